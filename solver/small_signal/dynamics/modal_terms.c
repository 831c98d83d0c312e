// A reduced model as a system, so that every analysis can run it. The unknowns are the electrodes' voltages V and the
// modes' amplitudes q. In the symbols of reduced_model.h,
//
//          [ −C_p − G/p         −Qᵀ       ]             [     0     ]
//   A(p) = [     −Q       ω² + 2ζω p + p² ],        b = [ Φ F − Γ a ],
//
// whose residual in the rows of V is the charge. Rank 0 sets all entries.
#include "solver/small_signal/dynamics/modal_terms.h"

#include "solver/small_signal/dynamics/reduced_model.h"

// An index runs over the electrodes, and then over the modes.
static PetscInt row_of(const System *system, int index) {
  const Discretization *discretization = system->discretization;
  const int mode = index - system->problem->electrode_count;
  const int slot = mode < 0 ? electrode_slot(discretization, index) : discretization->first_mode_slot + mode;
  return system->unknowns->global[system->unknowns->of_slot[slot]];
}

// The coefficient of p^power in A, in SI. It is taken from the lower triangle.
static double entry_of(const Reduced *model, int power, int row, int column) {
  const int count = model->electrode_count;
  const int i = PetscMax(row, column);
  const int j = PetscMin(row, column);
  if (i < count) {
    if (power == -1) return -model->conductance[i * count + j];
    return power == 0 ? -model->capacitance[i * count + j] : 0;
  }
  const ReducedMode *mode = &model->modes[i - count];
  if (j < count) return power == 0 ? -mode->ports[j] : 0;
  if (i != j) return 0;
  switch (power) {
  case 0: return mode->omega * mode->omega;
  case 1: return 2 * mode->damping_ratio * mode->omega;
  case 2: return 1;
  default: return 0;
  }
}

static bool has_power(const Reduced *model, int power) {
  for (int i = 0; i < model->electrode_count + model->mode_count; i++)
    for (int j = 0; j <= i; j++)
      if (entry_of(model, power, i, j) != 0) return true;
  return false;
}

static Status set_entries(const System *system, const Reduced *model, int power, Mat matrix) {
  const int size = model->electrode_count + model->mode_count;
  const double volt = scale_potential(&system->problem->scales);
  for (int i = 0; i < size; i++)
    for (int j = 0; j < size; j++) {
      const double row_unit = i < model->electrode_count ? volt : 1;
      const double column_unit = j < model->electrode_count ? volt : 1;
      const double value = row_unit * column_unit * entry_of(model, power, i, j);
      if (value != 0 || i == j) TRY(MatSetValue(matrix, row_of(system, i), row_of(system, j), value, INSERT_VALUES));
    }
  return 0;
}

static Status add_term(System *system, const Reduced *model, int power, Role role) {
  const Unknowns *unknowns = system->unknowns;
  const int size = model->electrode_count + model->mode_count;
  if (!has_power(model, power)) return 0;
  Mat matrix = NULL;
  TRY(MatCreateAIJ(unknowns->comm, unknowns->owned, unknowns->owned, size, size, unknowns->owned, NULL,
                   size - unknowns->owned, NULL, &matrix));
  if (system->discretization->part->rank == 0) TRY(set_entries(system, model, power, matrix));
  TRY(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  TRY(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return system_add_matrix(system, system_find_part(system, (RateLaw){.power = power}, role, false), matrix);
}

// Φ for each point, and −Γ for each axis.
static Status set_loads(System *system, const Reduced *model) {
  double *per_mode = system->slots + system->discretization->first_mode_slot;
  system_clear_slots(system);
  for (int p = model->electrode_count; p < system->port_count; p++) {
    for (int m = 0; m < model->mode_count; m++) per_mode[m] = model->modes[m].ports[p];
    TRY(unknowns_pick(system->unknowns, system->slots, system->ports[p]));
  }
  for (int i = 0; i < 3; i++) {
    for (int m = 0; m < model->mode_count; m++) per_mode[m] = -model->modes[m].participation[i];
    TRY(unknowns_pick(system->unknowns, system->slots, system->base_loads[i]));
  }
  return 0;
}

Status modal_terms_add(System *system) {
  const Problem *problem = system->problem;
  Reduced model;
  TRY(reduced_read(system->arena, problem, &model));
  TRY(add_term(system, &model, -1, LEAKAGE));
  TRY(add_term(system, &model, 0, STIFFNESS));
  TRY(add_term(system, &model, 1, DAMPING));
  TRY(add_term(system, &model, 2, INERTIA));
  TRY(set_loads(system, &model));
  if (!problem->traits->is_equilibrium) return 0;
  for (int m = 0; m < model.mode_count; m++)
    REQUIRE_AT(model.modes[m].omega > 0, problem->input->reduced.place,
               "a model with a rigid mode has no static state");
  return 0;
}
