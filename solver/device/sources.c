#include "solver/device/sources.h"

#include "solver/device/free_modes.h"
#include "solver/model/names.h"
#include "support/parallel.h"
#include "support/random.h"

typedef struct {
  const Formula *formula;
  int component;
  double factor; // from SI to the scaled residual's density
  double time;
  bool normal; // × the component of a solid's outward normal
} Density;

static void add_at_point(const Discretization *discretization, const Cell *cell, int point, int component,
                         double amount, double *external) {
  for (int a = 0; a < cell->element->node_count; a++)
    external[node_slot(discretization, cell->nodes[a], component)] += amount * cell->element->shape[point][0][a];
}

// ∫ f N over a cell or a facet
static Status integrate(const Discretization *discretization, const Cell *cell, Density density, double *external) {
  const Problem *problem = discretization->problem;
  for (int q = 0; q < cell->element->point_count && density.formula; q++) {
    const ElementMap map = mesh_map(discretization->part->mesh, cell, q);
    double value = 0;
    TRY(formula_load(density.formula, map.position, density.time, &value));
    if (density.normal) {
      const Mesh *mesh = discretization->part->mesh;
      double normal[3];
      mesh_facet_normal(mesh, cell, q, normal);
      value *=
          normal[density.component] * (problem->regions[mesh->cells[cell->region].region].has[DISPLACEMENT] ? 1 : -1);
    }
    add_at_point(discretization, cell, q, density.component,
                 density.factor * value * cell->element->weight[q] * map.measure /
                     pow(problem->scales.length, cell->element->dimension),
                 external);
  }
  return 0;
}

static Status integrate_boundary(const Discretization *discretization, int index, Density density, double *external) {
  const Boundary *boundary = &discretization->part->mesh->boundaries[index];
  for (const Cell *facet = boundary->facets; facet < boundary->facets + boundary->facet_count; facet++) {
    REQUIRE_AT(!density.formula || discretization->nodes[facet->nodes[0]].components >> density.component & 1,
               density.formula->source, "this boundary lies on a region that cannot take such a load");
    TRY(integrate(discretization, facet, density, external));
  }
  return 0;
}

Status sources_add_traction(const Discretization *discretization, const Traction *traction, double time, double share,
                            double *external) {
  const Problem *problem = discretization->problem;
  for (int i = 0; i < problem->layout.dimension; i++)
    TRY(integrate_boundary(discretization, traction->boundary,
                           (Density){traction->component[i], i, -share / scale_stress(&problem->scales), time},
                           external));
  return 0;
}

Status sources_add_surface(const Discretization *discretization, const Source *source, double time, double share,
                           double *external) {
  const Problem *problem = discretization->problem;
  const Scales *scales = &problem->scales;
  if (source->kind == WALL_VELOCITY)
    return integrate_boundary(
        discretization, source->target,
        (Density){source->formula, problem->layout.first[SOUND],
                  -share * problem->scales.sound / (scale_energy_density(scales) * scales->length), time},
        external);
  for (int i = 0; i < problem->layout.dimension; i++)
    TRY(integrate_boundary(discretization, source->target,
                           (Density){source->formula, i, share / scale_stress(scales), time, true}, external));
  return 0;
}

bool sources_add_at(const Discretization *discretization, const Location *place, int component, double amount,
                    double *external) {
  const Cell *cell = place->cell == NONE ? NULL : &discretization->part->mesh->cells[place->cell];
  double lacking = 0;
  for (int a = 0; cell && a < cell->element->node_count; a++) {
    if (!(discretization->nodes[cell->nodes[a]].components >> component & 1)) lacking += fabs(place->shape[0][a]);
    external[node_slot(discretization, cell->nodes[a], component)] += amount * place->shape[0][a];
  }
  return lacking < 1e-4;
}

static Status add_point_weights(const Discretization *discretization, int number, double *weights) {
  const WorkingPoint *point = &discretization->problem->points[number];
  const Problem *problem = discretization->problem;
  const double *direction = point->direction;
  const bool normal = direction[0] == 0 && direction[1] == 0 && direction[2] == 0;
  const Formula one = {point->source, 1};
  for (int i = 0; i < problem->layout.dimension; i++) {
    REQUIRE_AT(sources_add_at(discretization, &discretization->point_locations[number], i, direction[i], weights),
               point->source, "there is no solid here");
    if (point->boundary != NONE)
      TRY(integrate_boundary(discretization, point->boundary, (Density){&one, i, normal ? 1 : direction[i], 0, normal},
                             weights));
  }
  return 0;
}

Status sources_weigh_point(const Discretization *discretization, int number, double *weights) {
  const WorkingPoint *point = &discretization->problem->points[number];
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  TRY_TOGETHER(discretization->comm, add_point_weights(discretization, number, weights));
  if (point->boundary == NONE) return 0;
  const Boundary *boundary = &mesh->boundaries[point->boundary];
  double area = 0;
  for (const Cell *facet = boundary->facets; facet < boundary->facets + boundary->facet_count; facet++)
    area += mesh_cell_volume(mesh, facet) / pow(problem->scales.length, facet->element->dimension);
  TRY(parallel_reduce(discretization->comm, MPI_SUM, &area, 1));
  REQUIRE_AT(area > 0, point->source, "this boundary has no area");
  for (int s = 0; s < discretization->space.slot_count; s++) weights[s] /= area;
  return 0;
}

static Status add_region_load(Discretization *discretization, int region, const char *key, Field field, double factor) {
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  const Setting *given = setting_member(problem->regions[region].material->region, key);
  const unsigned components = layout_components(&problem->layout, field);
  if (!given) return 0;
  REQUIRE_AT(problem->regions[region].has[field], given, "this region has no elastic constants");
  REQUIRE_AT(given->kind == SETTING_VALUE || given->count == count_bits(components), given,
             "%d components are expected", count_bits(components));
  for (int k = 0; k < count_bits(components); k++) {
    const Density density = {(given->first ? setting_entry(given, k) : given)->formula, __builtin_ctz(components) + k,
                             factor, 0};
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
      if (cell->region == region) TRY(integrate(discretization, cell, density, discretization->fixed_loads));
  }
  return 0;
}

static Status add_fixed_loads(Discretization *discretization) {
  const Problem *problem = discretization->problem;
  const Scales *scales = &problem->scales;
  for (int r = 0; r < problem->region_count; r++) {
    TRY(add_region_load(discretization, r, "body_force", DISPLACEMENT, -scales->length / scale_stress(scales)));
    TRY(add_region_load(discretization, r, "built_in_field", POLARIZATION, -1 / scales->field));
    TRY(add_region_load(discretization, r, "space_charge", POTENTIAL, scales->length / scales->polarization));
  }
  FOR_EACH_SETTING(entry, case_group(problem->input, "surface_charge")) {
    int boundary = 0;
    TRY(find_boundary(discretization->part->mesh, entry, entry->name, &boundary));
    TRY(integrate_boundary(discretization, boundary,
                           (Density){entry->formula, problem->layout.potential, 1 / scales->polarization, 0},
                           discretization->fixed_loads));
  }
  return 0;
}

Status sources_fix(Discretization *discretization) {
  const Problem *problem = discretization->problem;
  const FreeMode *mode = NULL;
  discretization->fixed_loads = NEW(discretization->arena, double, discretization->space.slot_count);
  TRY_TOGETHER(discretization->comm, add_fixed_loads(discretization));
  if (!problem->traits->feels_constant_loads) return 0;
  TRY(free_modes_check(discretization, discretization->fixed_loads, &mode));
  if (mode && mode->field == DISPLACEMENT && problem->traits->has_inertia) return 0; // it falls
  REQUIRE_AT(!mode, case_group(problem->input, "regions"), "the fixed %s do not balance, and nothing holds %s",
             mode->field == POTENTIAL ? "charges" : "forces", free_mode_description(discretization->arena, mode));
  return 0;
}

void sources_add_thermal_noise(const Discretization *discretization, uint64_t seed, double temperature, double step,
                               double *external) {
  const Problem *problem = discretization->problem;
  const Assembly *assembly = discretization->space.assembly;
  const MeshPart *part = discretization->part;
  const double thermal_energy =
      BOLTZMANN * temperature / (scale_energy_density(&problem->scales) * problem->scales.volume);
  for (const Batch *batch = assembly->batches; batch < assembly->batches + assembly->batch_count; batch++)
    for (int q = 0; q < batch->element->point_count && problem->regions[batch->region].has[POLARIZATION]; q++) {
      const Lanes deviation = lanes_sqrt(2 * thermal_energy / step *
                                         constants_at(discretization, batch, q)[INVERSE_MOBILITY] * batch->weight[q]);
      for (int lane = 0; lane < batch->cell_count; lane++)
        for (int i = 0; i < problem->layout.polar_count; i++)
          add_at_point(discretization, &part->mesh->cells[batch->cell[lane]], q, problem->layout.polarization + i,
                       deviation[lane] * random_normal(seed, (uint64_t)part->cell_number[batch->cell[lane]],
                                                       (uint64_t)q * 3 + (uint64_t)i),
                       external);
    }
}
