#include "solver/small_signal/dynamics/system.h"

#include "solver/device/free_modes.h"
#include "support/parallel.h"
#include "support/random.h"

#include <string.h>

Status system_create_vector(Arena *arena, const System *system, Vec *vector) {
  TRY(unknowns_create_vector(arena, system->unknowns, vector));
  return VecZeroEntries(*vector);
}

Part *system_part(System *system, RateLaw law, Role role, bool of_fluid) {
  for (Part *part = system->parts; part < system->parts + system->part_count && law.lag == 0; part++)
    if (part->law.power == law.power && part->law.imaginary == law.imaginary && part->law.lag == 0 &&
        part->role == role && part->of_fluid == of_fluid)
      return part;
  APPEND(system->arena, system->parts, system->part_count, ((Part){law, role, of_fluid}));
  return &system->parts[system->part_count - 1];
}

static void release_matrix(void *matrix) { (void)MatDestroy(&(Mat){matrix}); }

Status system_add_matrix(System *system, Part *part, Mat matrix) {
  if (!part->matrix) return arena_defer(system->arena, release_matrix, part->matrix = matrix), 0;
  TRY(MatAXPY(part->matrix, 1, matrix, DIFFERENT_NONZERO_PATTERN));
  return MatDestroy(&matrix);
}

// Each term has a vector of its own: from PETSc 3.21 on, VecMDot is wrong for a list that names one vector twice.
Status system_add_rank(System *system, Part *part, double weight, Vec vector) {
  int count = part->rank;
  Vec copy = NULL;
  TRY(system_create_vector(system->arena, system, &copy));
  TRY(VecCopy(vector, copy));
  APPEND(system->arena, part->vectors, count, copy);
  APPEND(system->arena, part->weights, part->rank, weight);
  return 0;
}

Status part_apply(const Part *part, Vec x, Vec product) {
  TRY(part->matrix ? MatMult(part->matrix, x, product) : VecZeroEntries(product));
  if (!part->rank) return 0;
  double shares[part->rank];
  TRY(VecMDot(x, part->rank, part->vectors, shares));
  for (int k = 0; k < part->rank; k++) shares[k] *= part->weights[k];
  return VecMAXPY(product, part->rank, shares, part->vectors);
}

Status system_subtract(const System *system, const double *weights, Vec x, Vec sum) {
  for (int k = 0; k < system->part_count; k++) {
    if (weights[k] == 0) continue;
    TRY(part_apply(&system->parts[k], x, system->work));
    TRY(VecAXPY(sum, -weights[k], system->work));
  }
  return 0;
}

void system_weigh(const System *system, double complex rate, double *real, double *imaginary) {
  for (int k = 0; k < system->part_count; k++) {
    const double complex factor = rate_factor(&system->parts[k].law, rate);
    real[k] = creal(factor);
    if (imaginary) imaginary[k] = cimag(factor);
  }
}

// The number by which an unknown draws its random value. The signs of the modes follow from these values, so they must
// stay the same from release to release: sound draws as P's first component, which no case has beside it.
static uint64_t draw_number(const System *system, int key) {
  const Layout *layout = &system->problem->layout;
  const int nodes = system->discretization->part->nodes.total;
  if (!system->problem->has[SOUND]) return (uint64_t)key;
  if (key >= nodes * layout->count) return (uint64_t)(key - nodes);
  const int node = key / layout->count;
  int component = key % layout->count;
  if (component == layout->first[SOUND]) component = layout->polarization;
  if (component == layout->potential) component--;
  return (uint64_t)node * (uint64_t)(layout->count - 1) + (uint64_t)component;
}

Status system_fill_randomly(const System *system, uint64_t seed, Vec x) {
  const Unknowns *unknowns = system->unknowns;
  for (int k = 0; k < unknowns->owned; k++)
    system->slots[unknowns->first_slot[k]] =
        sqrt(3) * random_signed(seed, draw_number(system, unknowns->keys[unknowns->first_slot[k]]), 0);
  TRY(unknowns_pick(unknowns, system->slots, x));
  return VecPointwiseMult(x, x, system->free);
}

Status system_expand(const System *system, Vec x, double *values) {
  TRY(unknowns_expand(system->unknowns, x, system->zeros, values));
  return system->pinned ? free_modes_remove(system->discretization, values) : 0;
}

Status system_read_probes(const System *system, const double *values, double *readings) {
  const Discretization *discretization = system->discretization;
  const Problem *problem = discretization->problem;
  const int components = problem->layout.count;
  for (int k = 0; k < problem->probe_count * components; k++) {
    const Location *probe = &discretization->probe_locations[k / components];
    const Cell *cell = probe->cell == NONE ? NULL : &discretization->part->mesh->cells[probe->cell];
    double lacking = 0;
    readings[k] = 0;
    for (int a = 0; cell && a < cell->element->node_count; a++) {
      if (!(discretization->nodes[cell->nodes[a]].components >> k % components & 1))
        lacking += fabs(probe->shape[0][a]);
      readings[k] += probe->shape[0][a] * values[node_slot(discretization, cell->nodes[a], k % components)];
    }
    readings[k] *= lacking < 1e-4 ? component_unit(problem, k % components) : 0;
  }
  return parallel_reduce(discretization->comm, MPI_SUM, readings, problem->probe_count * components);
}
