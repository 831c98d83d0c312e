// A device as mass-normalised short-circuit modes, in SI:
//
//   q̈ + 2ζω q̇ + ω² q = Σ Q V + Σ Φ F − Γ·a        charge = Σ Q q + C_p V + ∫ G V dt        way = Σ Φ q
#pragma once

#include "solver/device/discretization.h"

typedef struct {
  double omega, damping_ratio;
  double *ports; // Q per electrode, then Φ per point
  double participation[3];
  bool is_residual; // it stands for the static part of all modes that are left out
} ReducedMode;

typedef struct {
  int electrode_count, point_count, mode_count;
  const char **names;                // of the electrodes, then the points
  double (*directions)[3];           // per point
  double *capacitance, *conductance; // between all electrodes
  ReducedMode *modes;
  double valid_up_to; // in Hz, or 0 if that is not known
  bool is_shaken[3];  // along each axis, by the case
  // Of a fit: what lay in series with the second electrode. Only the netlist holds it.
  double lead_resistance, lead_inductance;
  const char *remark; // one line on what the files leave out, or NULL
} Reduced;

Reduced reduced_create(Arena *arena, const Problem *problem); // with its ports and no mode
ReducedMode *reduced_add_mode(Arena *arena, Reduced *model);
Status reduced_read(Arena *arena, const Problem *problem, Reduced *model); // from the case's group
const char *reduced_text(Arena *arena, const Reduced *model);              // as that group

// The output of one port per input of another.
double complex reduced_response(const Reduced *model, int output, int input, double complex rate);

// Of all but the first, the one to whose capacitance the modes add most. The branches are those of its admittance.
int reduced_main_electrode(const Reduced *model);
