// Converts between the moved charge of a State, which lies on nodes and electrodes, and the rows of a linear system.
// Both have the sign and the unit of a residual of Gauss's law.
#include "solver/small_signal/dynamics/moved_charge.h"

#include <string.h>

static Status add_conducted(const System *system, const Vec *forces, double factor, Vec sum) {
  for (int k = 0; k < system->part_count; k++)
    if (system->parts[k].role == LEAKAGE) TRY(VecAXPY(sum, factor, forces[k]));
  return 0;
}

Status moved_charge_inherit(const System *system, const Vec *forces, const State *state, MovedCharge *moved) {
  const Discretization *discretization = system->discretization;
  const Problem *problem = discretization->problem;
  *moved = (MovedCharge){system};
  TRY(system_create_vector(system->arena, system, &moved->inherited));
  TRY(system_create_vector(system->arena, system, &moved->total));
  system_clear_slots(system);
  for (int n = 0; n < discretization->part->mesh->node_count; n++)
    system->slots[node_slot(discretization, n, problem->layout.potential)] = state->moved[n];
  if (discretization->part->rank == 0)
    for (int e = 0; e < problem->electrode_count; e++)
      system->slots[electrode_slot(discretization, e)] = state->injected[e];
  TRY(unknowns_restrict(system->unknowns, system->slots, moved->inherited));
  TRY(add_conducted(system, forces, -1, moved->inherited));
  if (!state->lacks_moved_charge) return 0;
  // Only the electrodes' rows are known. In the others, G ∫φ dt has to stand.
  TRY(VecPointwiseMult(moved->total, moved->inherited, system->free));
  return VecAXPY(moved->inherited, -1, moved->total);
}

Status moved_charge_leaked(const MovedCharge *moved, const Vec *forces, double *leaked) {
  const System *system = moved->system;
  const int count = system->problem->electrode_count;
  TRY(VecCopy(moved->inherited, moved->total));
  TRY(add_conducted(system, forces, 1, moved->total));
  TRY(VecMDot(moved->total, count, system->ports, leaked));
  for (int e = 0; e < count; e++) leaked[e] *= -system->energy;
  return 0;
}

static bool is_of_electrode(const System *system, int unknown) {
  for (int e = 0; e < system->problem->electrode_count; e++)
    if (system->unknowns->of_slot[electrode_slot(system->discretization, e)] == unknown) return true;
  return false;
}

// Each potential's charge goes to one node that has it.
static Status store_at_nodes(const MovedCharge *moved, double *per_node) {
  const System *system = moved->system;
  const Layout *layout = &system->problem->layout;
  const int nodes = system->discretization->part->mesh->node_count;
  const double *total = NULL;
  memset(per_node, 0, (size_t)nodes * sizeof *per_node);
  if (!problem_has_mesh(system->problem)) return 0;
  TRY(VecGetArrayRead(moved->total, &total));
  for (int k = 0; k < system->unknowns->owned; k++) {
    const int node = system->unknowns->first_slot[k] / layout->count;
    const int component = system->unknowns->first_slot[k] % layout->count;
    if (node < nodes && component == layout->potential && !is_of_electrode(system, k)) per_node[node] = total[k];
  }
  return VecRestoreArrayRead(moved->total, &total);
}

Status moved_charge_store(const MovedCharge *moved, const Vec *forces, State *state) {
  const Problem *problem = moved->system->problem;
  TRY(moved_charge_leaked(moved, forces, state->injected));
  for (int e = 0; e < problem->electrode_count; e++) state->injected[e] /= -scale_charge(&problem->scales);
  state->lacks_moved_charge = false;
  return store_at_nodes(moved, state->moved);
}
