#include "solver/small_signal/dynamics/fields.h"

#include "solver/small_signal/dynamics/laws.h"
#include "solver/store/node_frames.h"
#include "support/parallel.h"

#include <string.h>

// The means over each cell, which follow the fields at the nodes.
enum { ELECTRIC_FIELD, STRAIN, STRESS, KIND_COUNT };

static const FrameField kinds[KIND_COUNT] = {[ELECTRIC_FIELD] = {"electric_field", true, 3, STORE_FLOAT},
                                             [STRAIN] = {"strain", true, 9, STORE_FLOAT},
                                             [STRESS] = {"stress", true, 9, STORE_FLOAT}};

static bool has_kind(const Problem *problem, int kind) {
  if (kind == STRESS && problem->input->ferroelectric) return false;
  return problem->has[kind == ELECTRIC_FIELD ? POTENTIAL : DISPLACEMENT];
}

// Those that any region has, as bits.
static unsigned shown_fields(const Problem *problem) {
  unsigned fields = 0;
  for (Field field = 0; field < MAX_FIELDS; field++)
    if (problem->has[field]) fields |= 1U << field;
  return fields;
}

static void add_arrays(Arena *arena, const Problem *problem, const char *suffix, Frames *frames) {
  node_frames_add_fields(arena, frames, shown_fields(problem), suffix);
  for (int kind = 0; kind < KIND_COUNT; kind++) {
    FrameField array = kinds[kind];
    array.name = arena_format(arena, "%s%s", array.name, suffix);
    if (has_kind(problem, kind)) node_frames_add_array(arena, frames, array);
  }
}

Frames linear_fields_create(Arena *arena, const Discretization *discretization, const char *folder, bool is_complex) {
  Frames frames = node_frames_create(arena, discretization, folder);
  add_arrays(arena, discretization->problem, is_complex ? "_real" : "", &frames);
  if (is_complex) add_arrays(arena, discretization->problem, "_imaginary", &frames);
  return frames;
}

typedef struct {
  const Discretization *discretization;
  double *arrays[KIND_COUNT]; // NULL for what the device lacks
  Status status;
} Filling;

static void add_point(const Filling *filling, int cell, double share, const LinearMatrix *matrix,
                      double arguments[LINEAR_SIZE]) {
  const Scales *scales = &filling->discretization->problem->scales;
  for (int k = 0; k < 9 && filling->arrays[STRAIN]; k++) {
    const int v = voigt_index(k / 3, k % 3);
    filling->arrays[STRAIN][9 * cell + k] += share * scales->strain * arguments[v] / (v < 3 ? 1 : 2);
    for (int j = 0; j < LINEAR_SIZE && filling->arrays[STRESS]; j++)
      filling->arrays[STRESS][9 * cell + k] += share * scale_stress(scales) * matrix->m[v][j] * arguments[j];
  }
  for (int i = 0; i < 3 && filling->arrays[ELECTRIC_FIELD]; i++)
    filling->arrays[ELECTRIC_FIELD][3 * cell + i] -= share * scales->field * arguments[VOIGT_SIZE + i];
}

static void store_cell_means(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  (void)fluxes;
  Filling *filling = context;
  const Discretization *discretization = filling->discretization;
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  const bool varies = law_varies(problem, batch->region), placed = varies || problem->geometry == AXISYMMETRIC;
  LinearMatrix matrix = {{{0}}};
  Lanes volume = {0};
  for (int q = 0; q < batch->element->point_count; q++) volume += batch->weight[q];
  for (int k = 0; k < batch->element->point_count * batch->cell_count && !filling->status; k++) {
    const int lane = k % batch->cell_count, q = k / batch->cell_count;
    const ElementMap map = placed ? mesh_map(mesh, &mesh->cells[batch->cell[lane]], q) : (ElementMap){0};
    double arguments[LINEAR_SIZE];
    if (varies || !k) filling->status = law_matrix(problem, batch->region, map.position, &matrix);
    linear_arguments(&problem->layout, problem->regions[batch->region].components, &jets[q],
                     law_hoop(problem, map.position), lane, arguments);
    add_point(filling, batch->cell[lane], batch->weight[q][lane] / volume[lane], &matrix, arguments);
  }
}

Status linear_fields_fill(const Discretization *discretization, const double *values, const double *rates,
                          double rate_factor, bool imaginary, Frames *frames) {
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  const ShownState state = {values, rates, rate_factor};
  Filling filling = {discretization};
  FrameField *array = frames->fields + (imaginary ? frames->field_count / 2 : 0);
  array = node_frames_fill(discretization, shown_fields(problem), &state, array);
  for (int kind = 0; kind < KIND_COUNT; kind++) {
    if (!has_kind(problem, kind)) continue;
    memset(array->values, 0, (size_t)mesh->cell_count * (size_t)array->width * sizeof(double));
    filling.arrays[kind] = array->values;
    array++;
  }
  assembly_sweep(discretization->space.assembly, &(Sweep){store_cell_means, &filling, ~0U, 0}, values, NULL);
  return parallel_agree(discretization->comm, filling.status);
}
