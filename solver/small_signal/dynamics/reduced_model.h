// A reduced model: a device as mass-normalised short-circuit modes, in SI. With the electrodes' voltages V, the forces
// F at the working points and the acceleration a of the base, the amplitude q of each mode obeys
//
//   q̈ + 2ζω q̇ + ω² q = Σ Q V + Σ Φ F − Γ·a.
//
// The electrodes have the charges Σ Q q + C_p V + ∫ G V dt, and the points the displacements Σ Φ q. C_p is the residual
// capacitance, which the modes leave of the static one. No function here is collective.
#pragma once

#include "solver/device/discretization.h"

#include <complex.h>

typedef struct {
  double omega;            // ω, in rad/s; 0 for a rigid motion
  double damping_ratio;    // ζ
  double *ports;           // Q per electrode in C/(m √kg), then Φ per point in 1/√kg
  double participation[3]; // Γ, in √kg
  bool is_residual;        // it is no mode of the device, but stands for the static part of those that are left out
} ReducedMode;

typedef struct {
  int electrode_count, point_count, mode_count;
  const char **names;      // of the electrodes, then the points
  double (*directions)[3]; // per point

  // C_p in F and G in S, between all electrodes. These are Maxwell's matrices, whose rows add up to zero.
  double *capacitance, *conductance;

  ReducedMode *modes;
  double valid_up_to; // in Hz, or 0 if that is not known
  bool is_shaken[3];  // along each axis, by the case

  // Of a fit: what lay in series with the second electrode, in Ω and H. Only the netlist holds it.
  double lead_resistance, lead_inductance;

  const char *remark; // one line on what the files leave out, or NULL
} Reduced;

// With the problem's ports, zero matrices and no mode.
Reduced reduced_create(Arena *arena, const Problem *problem);

// A mode of zeros. The pointer holds until the next call.
ReducedMode *reduced_add_mode(Arena *arena, Reduced *model);

// From the case's group `reduced`. Refuses lists of a wrong length, and matrices that are not symmetric or not passive.
Status reduced_read(Arena *arena, const Problem *problem, Reduced *model);

// As a case file with that group.
const char *reduced_text(Arena *arena, const Reduced *model);

// The output of one port per input of another, at the rate p = iω, while all other inputs are zero.
double complex reduced_response(const Reduced *model, int output, int input, double complex rate);

// Of all but the first, the one to whose capacitance the modes add most. The branches are those of its admittance.
int reduced_main_electrode(const Reduced *model);
