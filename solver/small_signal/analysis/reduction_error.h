// The error of a reduced model against the full one. It is the largest relative error, over a range of frequencies, of
// any port's response to its own input: an electrode's admittance, or a working point's compliance.
#pragma once

#include "postproc/sheet.h"
#include "solver/small_signal/dynamics/projection.h"
#include "solver/small_signal/dynamics/reduced_model.h"

// The full model, and where it is compared.
typedef struct {
  const Problem *problem;
  Projection *projection;
  double lowest, highest; // ω
  bool is_lossless;
} FullModel;

typedef struct {
  double error, worst_omega;
  Sheet admittances; // of both models at the main electrode, for comparison.csv
} Comparison;

// The system must have all its damping. Collective.
Status full_model_create(Arena *arena, System *system, double lowest, double highest, FullModel *full);

// Collective.
Status full_model_compare(Arena *arena, const FullModel *full, const Reduced *model, Comparison *comparison);
