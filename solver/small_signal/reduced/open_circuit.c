// With open-circuit modes of the frequencies Ω and the voltages V_i, the electrodes' charges Q are the inputs:
//
//   q̈_i + Ω_i² q_i = −V_i·Q,        V = Σ V_i q_i + S Q.
//
// A charge alone gives the static elastance S − Σ V_i V_i/Ω_i², which fixes S. Solving the second equation for Q gives
// C_p = S⁻¹, the modes' charges −S⁻¹V_i, and the stiffness Ω² − Vᵀ S⁻¹ V. Its eigenvectors are the short-circuit modes.
#include "solver/small_signal/reduced/open_circuit.h"

#include "support/dense.h"

#include <string.h>

// The voltage of an open electrode counts against the first of its body, which takes the opposite charge.
static Status find_capacitance(Arena *arena, const Problem *problem, const OpenElectrodes *open, Reduced *model) {
  const int count = model->electrode_count;
  const int size = open->count;
  double *matrix = NEW(arena, double, size *size); // S, and then its inverse
  for (int i = 0; i < size; i++)
    for (int j = 0; j < size; j++)
      matrix[i * size + j] =
          open->elastance[i * size + j] - model->capacitance[open->electrodes[i] * count + open->electrodes[j]];
  REQUIRE(dense_invert(size, matrix, matrix), SOLVER_FAILED, "the residual elastance is singular");
  memset(model->capacitance, 0, (size_t)count * (size_t)count * sizeof *model->capacitance);
  for (int i = 0; i < size; i++)
    for (int j = 0; j < size; j++) {
      const int e = open->electrodes[i];
      const int f = open->electrodes[j];
      const int ground_of_e = electrode_first_of_body(problem, e);
      const int ground_of_f = electrode_first_of_body(problem, f);
      model->capacitance[e * count + f] += matrix[i * size + j];
      model->capacitance[ground_of_e * count + f] -= matrix[i * size + j];
      model->capacitance[e * count + ground_of_f] -= matrix[i * size + j];
      model->capacitance[ground_of_e * count + ground_of_f] += matrix[i * size + j];
    }
  return 0;
}

// −C_p V_i, per mode and electrode.
static double *find_charges(Arena *arena, const Reduced *model) {
  const int count = model->electrode_count;
  double *charges = NEW(arena, double, model->mode_count *count);
  for (int m = 0; m < model->mode_count; m++)
    for (int e = 0; e < count; e++)
      for (int f = 0; f < count; f++)
        charges[m * count + e] -= model->capacitance[e * count + f] * model->modes[m].ports[f];
  return charges;
}

static double *find_stiffness(Arena *arena, const Reduced *model, const double *charges) {
  const int count = model->electrode_count;
  const int size = model->mode_count;
  double *stiffness = NEW(arena, double, size *size);
  for (int i = 0; i < size; i++) {
    stiffness[i * size + i] = pow(model->modes[i].omega, 2);
    for (int j = 0; j < size; j++)
      for (int e = 0; e < count; e++) stiffness[i * size + j] += charges[i * count + e] * model->modes[j].ports[e];
  }
  return stiffness;
}

// Sums the open-circuit modes with these shares, into a mode that has its ω. Of the damping, only the diagonal is kept.
static void combine_modes(const Reduced *open, const double *charges, const double *shares, ReducedMode *mode) {
  const int count = open->electrode_count;
  for (int k = 0; k < open->mode_count; k++) {
    const ReducedMode *source = &open->modes[k];
    const double share = shares[k];
    for (int e = 0; e < count; e++) mode->ports[e] += share * charges[k * count + e];
    for (int p = count; p < count + open->point_count; p++) mode->ports[p] += share * source->ports[p];
    for (int i = 0; i < 3; i++) mode->participation[i] += share * source->participation[i];
    if (mode->omega > 0) mode->damping_ratio += share * share * source->damping_ratio * source->omega / mode->omega;
  }
}

// Both sets of modes rise in frequency, so the rigid ones stay first and the residual ones last.
Status open_circuit_convert(Arena *arena, const Problem *problem, const OpenElectrodes *open, Reduced *model) {
  TRY(find_capacitance(arena, problem, open, model));
  const Reduced before = *model;
  const int size = before.mode_count;
  const double *charges = find_charges(arena, &before);
  double *stiffness = find_stiffness(arena, &before, charges);
  double *squares = NEW(arena, double, size);
  REQUIRE(dense_symmetric_eigen(size, stiffness, NULL, squares), SOLVER_FAILED,
          "the short-circuit modes could not be found");
  const double *eigenvectors = stiffness;
  model->modes = NULL;
  model->mode_count = 0;
  for (int m = 0; m < size; m++) {
    ReducedMode *mode = reduced_add_mode(arena, model);
    mode->omega = before.modes[m].omega > 0 ? sqrt(fabs(squares[m])) : 0;
    mode->is_residual = before.modes[m].is_residual;
    combine_modes(&before, charges, eigenvectors + m * size, mode);
  }
  return 0;
}
