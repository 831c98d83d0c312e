// A device with its circuit and its friction at one frequency.
#pragma once

#include "postproc/sheet.h"
#include "solver/small_signal/dynamics/far_field.h"
#include "solver/small_signal/dynamics/projection.h"
#include "solver/small_signal/dynamics/terminals.h"
#include "solver/small_signal/reduced/stack.h"

typedef struct {
  const Discretization *discretization;
  Projection *projection; // one of these two
  Stack *stack;
  FarField *far; // or NULL
  Vec fields[2];
  Terminals terminals;
  double complex rate, *matrix, *port_matrix, *inputs, *outputs; // as of a projection
  double complex *echo; // of a stack: the electrodes' voltages, then their charges
  bool is_electric;     // only voltages, charges and currents drive it, so it has an admittance
} Harmonic;

// `centre` is a typical ω. `system` is NULL for a stack.
Status harmonic_create(Arena *arena, const Discretization *discretization, System *system, double centre,
                       Harmonic **harmonic);
Status harmonic_solve(Harmonic *harmonic, double complex rate);
Status harmonic_find_fields(Harmonic *harmonic); // and the far field

double complex harmonic_admittance(const Harmonic *harmonic); // that the sources see
double complex
harmonic_driving_point(const Harmonic *harmonic); // Σ drive × response: it has every resonance that is driven

double harmonic_source_power(const Harmonic *harmonic); // of the electric ones
