// A reduced model as a system. Rank 0 sets all entries.
#include "solver/small_signal/dynamics/model.h"
#include "solver/small_signal/dynamics/system.h"

static PetscInt row_of(const System *system, int index) {
  const Discretization *discretization = system->discretization;
  const Problem *problem = discretization->problem;
  const int mode = index - problem->electrode_count;
  return system->unknowns->global[system->unknowns->of_slot[mode < 0 ? electrode_slot(discretization, index)
                                                                     : discretization->first_mode_slot + mode]];
}

// The indices run over the electrodes and then the modes, with i ≥ j.
static double entry_of(const Reduced *model, int power, int i, int j) {
  const int count = model->electrode_count;
  if (i < count)
    return power == 0 ? -model->capacitance[i * count + j] : power == -1 ? -model->conductance[i * count + j] : 0;
  const ReducedMode *mode = &model->modes[i - count];
  if (j < count) return power ? 0 : -mode->ports[j];
  return i != j || power < 0 ? 0
         : power == 0        ? mode->omega * mode->omega
         : power == 1        ? 2 * mode->damping_ratio * mode->omega
                             : 1;
}

static Status add_term(System *system, const Reduced *model, int power, Role role) {
  const Unknowns *unknowns = system->unknowns;
  const int size = model->electrode_count + model->mode_count;
  bool any = false;
  for (int k = 0; k < size * size; k++) any |= k % size <= k / size && entry_of(model, power, k / size, k % size) != 0;
  if (!any) return 0;
  Mat matrix = NULL;
  TRY(MatCreateAIJ(unknowns->comm, unknowns->owned, unknowns->owned, size, size, unknowns->owned, NULL,
                   size - unknowns->owned, NULL, &matrix));
  for (int k = 0; k < size * size && system->discretization->part->rank == 0; k++) {
    const int i = k / size, j = k % size;
    const double unit = pow(scale_potential(&system->problem->scales),
                            (i < model->electrode_count) + (j < model->electrode_count)),
                 value = unit * (i >= j ? entry_of(model, power, i, j) : entry_of(model, power, j, i));
    if (value != 0 || i == j) TRY(MatSetValue(matrix, row_of(system, i), row_of(system, j), value, INSERT_VALUES));
  }
  TRY(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  TRY(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return system_add_matrix(system, system_part(system, (RateLaw){power}, role, false), matrix);
}

Status modal_terms_add(System *system) {
  static const Role roles[] = {LEAKAGE, STIFFNESS, DAMPING, INERTIA};
  const Discretization *discretization = system->discretization;
  const Problem *problem = discretization->problem;
  Reduced model;
  TRY(reduced_read(system->arena, problem, &model));
  for (int k = 0; k < COUNT_OF(roles); k++) TRY(add_term(system, &model, k - 1, roles[k]));
  for (int k = 0; k < model.point_count + 3; k++) {
    const int port = model.electrode_count + k, axis = k - model.point_count;
    for (int s = 0; s < discretization->space.slot_count; s++) {
      const ReducedMode *mode =
          s < discretization->first_mode_slot ? NULL : &model.modes[s - discretization->first_mode_slot];
      system->slots[s] = !mode ? 0 : axis < 0 ? mode->ports[port] : -mode->participation[axis];
    }
    TRY(unknowns_pick(system->unknowns, system->slots, axis < 0 ? system->ports[port] : system->base_loads[axis]));
  }
  for (int m = 0; m < model.mode_count && problem->traits->is_equilibrium; m++)
    REQUIRE_AT(model.modes[m].omega > 0, problem->input->reduced.place,
               "a model with a rigid mode has no static state");
  return 0;
}
