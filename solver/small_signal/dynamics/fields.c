#include "solver/small_signal/dynamics/fields.h"

#include "solver/small_signal/dynamics/laws.h"
#include "support/parallel.h"

#include <string.h>

enum { PRESSURE_FIELD = FIELD_COUNT, ELECTRIC_FIELD, STRAIN, STRESS, KIND_COUNT };

static const FrameField kinds[KIND_COUNT] = {[DISPLACEMENT] = {"displacement", false, 3},
                                             [POLARIZATION] = {"polarization", false, 3},
                                             [POTENTIAL] = {"potential", false, 1},
                                             [PRESSURE_FIELD] = {"pressure", false, 1},
                                             [ELECTRIC_FIELD] = {"electric_field", true, 3},
                                             [STRAIN] = {"strain", true, 9},
                                             [STRESS] = {"stress", true, 9}};

static bool has_kind(const Problem *problem, int kind) {
  if (kind == STRESS && problem->input->ferroelectric) return false;
  return kind == PRESSURE_FIELD ? problem->fluid_unit > 0
                                : problem->has[kind < FIELD_COUNT       ? kind
                                               : kind == ELECTRIC_FIELD ? POTENTIAL
                                                                        : DISPLACEMENT];
}

Frames linear_fields_create(Arena *arena, const Discretization *discretization, const char *folder, bool is_complex) {
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  int *region_of = NEW(arena, int, problem->region_count), *grain_of = NEW(arena, int, problem->region_count);
  for (int r = 0; r < problem->region_count; r++)
    region_of[r] = problem->regions[r].parent, grain_of[r] = problem->regions[r].grain;
  Frames frames = {discretization->part, folder, region_of, grain_of};
  for (int k = 0; k < (1 + is_complex) * KIND_COUNT; k++) {
    FrameField field = kinds[k % KIND_COUNT];
    if (!has_kind(problem, k % KIND_COUNT)) continue;
    if (is_complex) field.name = arena_format(arena, "%s_%s", field.name, k < KIND_COUNT ? "real" : "imaginary");
    field.precision = STORE_FLOAT;
    field.values = NEW(arena, double, (field.on_cells ? mesh->cell_count : mesh->node_count) * field.width);
    APPEND(arena, frames.fields, frames.field_count, field);
  }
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
    linear_arguments(&problem->layout, problem->regions[batch->region].law.components, &jets[q],
                     law_hoop(problem, map.position), lane, arguments);
    add_point(filling, batch->cell[lane], batch->weight[q][lane] / volume[lane], &matrix, arguments);
  }
}

Status linear_fields_fill(const Discretization *discretization, const double *values, const double *rates,
                          double rate_factor, bool imaginary, Frames *frames) {
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  const Layout *layout = &problem->layout;
  Filling filling = {discretization};
  FrameField *field = frames->fields + (imaginary ? frames->field_count / 2 : 0);
  for (int kind = 0; kind < KIND_COUNT; kind++) {
    if (!has_kind(problem, kind)) continue;
    filling.arrays[kind] =
        memset(field->values, 0,
               (size_t)(field->on_cells ? mesh->cell_count : mesh->node_count) * (size_t)field->width * sizeof(double));
    field++;
  }
  for (int s = 0; s < mesh->node_count * layout->count; s++) {
    const int n = s / layout->count, c = s % layout->count;
    const bool fluid = problem->fluid_unit > 0 && c == layout->polarization;
    const int kind = fluid ? PRESSURE_FIELD : (int)layout_field(layout, c), first = kind == DISPLACEMENT ? 0
                                                                                    : kind == POLARIZATION
                                                                                        ? layout->polarization
                                                                                        : c;
    if (discretization->nodes[n].components >> c & 1 && filling.arrays[kind])
      filling.arrays[kind][n * kinds[kind].width + c - first] =
          (fluid ? rate_factor * rates[s] : values[s]) * component_unit(problem, c);
  }
  assembly_sweep(discretization->space.assembly, &(Sweep){store_cell_means, &filling, ~0U, 0}, values, NULL);
  return parallel_agree(discretization->comm, filling.status);
}
