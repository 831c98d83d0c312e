// Products with the parts of A(p) = Σ g_k(p) A_k, and the ways between a system's vectors and the mesh.
#include "solver/small_signal/dynamics/system_parts.h"

#include "solver/device/free_modes.h"
#include "support/parallel.h"
#include "support/random.h"

#include <string.h>

// A probe reads a field only if the nodes that lack it have less than this weight in its interpolation. So one on the
// border of the field's region reads it from either side. The number is a generous margin for the probe's position.
static const double MOST_LACKING_WEIGHT = 1e-4;

Status system_create_vector(Arena *arena, const System *system, Vec *vector) {
  TRY(unknowns_create_vector(arena, system->unknowns, vector));
  return VecZeroEntries(*vector);
}

void system_clear_slots(const System *system) {
  memset(system->slots, 0, (size_t)system->discretization->space.slot_count * sizeof *system->slots);
}

static bool can_share_part(const RateLaw *first, const RateLaw *second) {
  return first->lag == 0 && second->lag == 0 && first->power == second->power && first->imaginary == second->imaginary;
}

Part *system_find_part(System *system, RateLaw law, Role role, bool of_fluid) {
  for (Part *part = system->parts; part < system->parts + system->part_count; part++)
    if (can_share_part(&part->law, &law) && part->role == role && part->of_fluid == of_fluid) return part;
  APPEND(system->arena, system->parts, system->part_count, ((Part){law, role, of_fluid}));
  return &system->parts[system->part_count - 1];
}

static void release_matrix(void *matrix) { (void)MatDestroy(&(Mat){matrix}); }

Status system_add_matrix(System *system, Part *part, Mat matrix) {
  if (!part->matrix) {
    part->matrix = matrix;
    arena_defer(system->arena, release_matrix, matrix);
    return 0;
  }
  TRY(MatAXPY(part->matrix, 1, matrix, DIFFERENT_NONZERO_PATTERN));
  return MatDestroy(&matrix);
}

// Each term has a vector of its own: from PETSc 3.21 on, VecMDot is wrong for a list that names one vector twice.
Status system_add_rank(System *system, Part *part, double weight, Vec vector) {
  int vector_count = part->rank;
  Vec copy = NULL;
  TRY(system_create_vector(system->arena, system, &copy));
  TRY(VecCopy(vector, copy));
  APPEND(system->arena, part->vectors, vector_count, copy);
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
// stay the same from release to release. They are counted as if a node had no component for sound, which draws by the
// number of P's first component: no case has both fields.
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

// A number that is uniform on (−1, 1) has the variance 1/3.
Status system_fill_randomly(const System *system, uint64_t seed, Vec x) {
  const Unknowns *unknowns = system->unknowns;
  for (int k = 0; k < unknowns->owned; k++) {
    const int slot = unknowns->first_slot[k];
    system->slots[slot] = sqrt(3) * random_signed(seed, draw_number(system, unknowns->keys[slot]), 0);
  }
  TRY(unknowns_pick(unknowns, system->slots, x));
  return VecPointwiseMult(x, x, system->free);
}

Status system_expand(const System *system, Vec x, double *values) {
  TRY(unknowns_expand(system->unknowns, x, system->zeros, values));
  return system->pinned ? free_modes_remove(system->discretization, values) : 0;
}

// It is 0 on the ranks that do not have the probe's cell.
static double read_probe(const Discretization *discretization, const Location *probe, int component,
                         const double *values) {
  if (probe->cell == NONE) return 0;
  const Cell *cell = &discretization->part->mesh->cells[probe->cell];
  double lacking_weight = 0;
  double reading = 0;
  for (int a = 0; a < cell->element->node_count; a++) {
    const int node = cell->nodes[a];
    if (!(discretization->nodes[node].components >> component & 1)) lacking_weight += fabs(probe->shape[0][a]);
    reading += probe->shape[0][a] * values[node_slot(discretization, node, component)];
  }
  return reading * (lacking_weight < MOST_LACKING_WEIGHT ? component_unit(discretization->problem, component) : 0);
}

Status system_read_probes(const System *system, const double *values, double *readings) {
  const Discretization *discretization = system->discretization;
  const int probes = system->problem->probe_count;
  const int components = system->problem->layout.count;
  for (int p = 0; p < probes; p++)
    for (int c = 0; c < components; c++)
      readings[p * components + c] = read_probe(discretization, &discretization->probe_locations[p], c, values);
  return parallel_reduce(discretization->comm, MPI_SUM, readings, probes * components);
}

// Gram and Schmidt's classical method. A second pass takes out what rounding has left in the first.
Status vector_orthonormalize(Vec vector, int count, Vec *basis, double *length, double *rest) {
  const int passes = count > 0 ? 2 : 0;
  double shares[count + 1];
  TRY(VecNorm(vector, NORM_2, length));
  for (int pass = 0; pass < passes; pass++) {
    TRY(VecMDot(vector, count, basis, shares));
    for (int k = 0; k < count; k++) shares[k] *= -1;
    TRY(VecMAXPY(vector, count, shares, basis));
  }
  return VecNormalize(vector, rest);
}
