// The fields at the nodes are those of solver/model/fields.c. From their slopes follow the strain ε, the electric field
// E = −∇φ and the stress σ = cᴱ ε − eᵀE. These jump from cell to cell, and are written as means over the Gauss points.
// The stress of a ferroelectric does not follow from a linear law, and is left out.
#include "solver/small_signal/dynamics/linear_fields.h"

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

// The next three add a Gauss point's share of the mean, from its scaled (ε, ∇φ). Tensors are written in full, by rows.

static void add_electric_field(const Scales *scales, double share, const double arguments[LINEAR_SIZE], double *field) {
  for (int i = 0; i < 3; i++) field[i] -= share * scales->field * arguments[VOIGT_SIZE + i];
}

// An engineering shear is twice the tensor's.
static void add_strain(const Scales *scales, double share, const double arguments[LINEAR_SIZE], double *strain) {
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      strain[3 * i + j] += share * scales->strain * arguments[voigt_index(i, j)] / (i == j ? 1 : 2);
}

static void add_stress(const Scales *scales, double share, const LinearMatrix *matrix,
                       const double arguments[LINEAR_SIZE], double *stress) {
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      for (int k = 0; k < LINEAR_SIZE; k++)
        stress[3 * i + j] += share * scale_stress(scales) * matrix->m[voigt_index(i, j)][k] * arguments[k];
}

static void add_point(const Filling *filling, int cell, double share, const LinearMatrix *matrix,
                      const double arguments[LINEAR_SIZE]) {
  const Scales *scales = &filling->discretization->problem->scales;
  double *const *arrays = filling->arrays;
  if (arrays[ELECTRIC_FIELD]) add_electric_field(scales, share, arguments, arrays[ELECTRIC_FIELD] + 3 * cell);
  if (arrays[STRAIN]) add_strain(scales, share, arguments, arrays[STRAIN] + 9 * cell);
  if (arrays[STRESS]) add_stress(scales, share, matrix, arguments, arrays[STRESS] + 9 * cell);
}

static void store_cell_means(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  (void)fluxes;
  Filling *filling = context;
  const Problem *problem = filling->discretization->problem;
  const Mesh *mesh = filling->discretization->part->mesh;
  const bool varies = law_varies(problem, batch->region);
  const bool needs_position = varies || problem->geometry == AXISYMMETRIC;
  LinearMatrix matrix = {{{0}}};
  Lanes volume = {0};
  for (int q = 0; q < batch->element->point_count; q++) volume += batch->weight[q];
  for (int q = 0; q < batch->element->point_count; q++)
    for (int lane = 0; lane < batch->cell_count; lane++) {
      if (filling->status) return;
      const int cell = batch->cell[lane];
      const ElementMap map = needs_position ? mesh_map(mesh, &mesh->cells[cell], q) : (ElementMap){0};
      const bool is_first = q == 0 && lane == 0;
      double arguments[LINEAR_SIZE];
      if (varies || is_first) filling->status = law_matrix(problem, batch->region, map.position, &matrix);
      linear_arguments(&problem->layout, problem->regions[batch->region].components, &jets[q],
                       law_hoop(problem, map.position), lane, arguments);
      add_point(filling, cell, batch->weight[q][lane] / volume[lane], &matrix, arguments);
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
