// Matches the regions of a case with those of its mesh. A constant that varies in space is checked at every Gauss
// point, and is given one typical value for what needs a single number, such as the scales of the solver.
#include "solver/model/regions.h"

#include "solver/model/conductors.h"
#include "solver/model/fields.h"
#include "solver/model/names.h"
#include "support/parallel.h"
#include "support/sets.h"

#include <string.h>

// The values of a constant at the Gauss points of a region.
typedef struct {
  double least, most, sum, count;
} Samples;

static Status check_constant(const Formula *formula, double value, const double x[3]) {
  const AllowedSign sign = place_allowed_sign(formula->source);
  if (sign == ANY_SIGN) return 0;
  const bool may_vanish = sign == AT_LEAST_ZERO;
  REQUIRE_AT(value > 0 || (may_vanish && value == 0), formula->source,
             "%g at (%g, %g, %g) m is out of range: it must be %s", value, x[0], x[1], x[2],
             may_vanish ? "at least 0" : "above 0");
  return 0;
}

static Status sample_constant(const Mesh *whole, int region, const Formula *formula, Samples *samples) {
  *samples = (Samples){.least = INFINITY, .most = -INFINITY};
  for (const Cell *cell = whole->cells; cell < whole->cells + whole->cell_count; cell++) {
    if (cell->region != region) continue;
    for (int q = 0; q < cell->element->point_count; q++) {
      const ElementMap map = mesh_map(whole, cell, q);
      double value = 0;
      TRY(formula_value(formula, map.position, 0, &value));
      TRY(check_constant(formula, value, map.position));
      samples->least = fmin(samples->least, value);
      samples->most = fmax(samples->most, value);
      samples->sum += value;
      samples->count++;
    }
  }
  return 0;
}

// The mean of a coefficient of the energy. Any other constant counts with the value that is hardest on the solver.
static double typical_value(int constant, const Samples *samples) {
  if (constant >= COEFFICIENT) return samples->sum / samples->count;
  return constant == PERMITTIVITY || constant == INVERSE_MOBILITY ? samples->least : samples->most;
}

static Status find_typical_constants(const Mesh *whole, int number, Region *region) {
  for (int k = 0; k < CONSTANT_COUNT; k++) {
    const Formula *formula = region->material->varying[k];
    if (!formula) continue;
    Samples samples;
    TRY(sample_constant(whole, number, formula, &samples));
    region->medium.constant[k] = typical_value(k, &samples);
  }
  return 0;
}

static Status assign_material(Problem *problem, const Mesh *whole, const Material *material) {
  int number = 0;
  TRY(find_region(problem->input, whole, material->region, material->name, &number));
  Region *region = &problem->regions[number];
  REQUIRE_AT(!region->material, material->region, "this region has a material already, by its other name");
  region->material = conductors_stand_in(problem, material);
  region->medium = region->material->medium;
  TRY_ON_ROOT(problem->comm, find_typical_constants(whole, number, region));
  return parallel_share(problem->comm, region->medium.constant, sizeof region->medium.constant);
}

static void mark_film(Problem *problem) {
  Field film = DISPLACEMENT;
  if (problem->has[POTENTIAL]) film = POTENTIAL;
  if (problem->has[POLARIZATION]) film = POLARIZATION;
  for (int r = 0; r < problem->region_count; r++)
    problem->regions[r].is_film = problem->regions[r].has[film] || !problem->has[film];
}

Status regions_assign(Problem *problem, Mesh *whole) {
  const Case *input = problem->input;
  if (mesh_file_lacks_groups(input, whole) && input->material_count == 1)
    whole->region_names[0] = input->materials[0].name; // it is whatever the case calls it
  for (int r = 0; r < whole->region_count; r++)
    APPEND(problem->arena, problem->regions, problem->region_count, (Region){.parent = r});
  for (int m = 0; m < input->material_count; m++) TRY(assign_material(problem, whole, &input->materials[m]));
  for (int r = 0; r < whole->region_count; r++)
    REQUIRE_AT(problem->regions[r].material, input->regions_place, "the mesh's region \"%s\" needs a material",
               whole->region_names[r]);
  TRY(fields_lay_out(problem));
  mark_film(problem);
  return 0;
}

int *regions_connect(Arena *arena, const Problem *problem, const Mesh *whole, Field field) {
  int *parents = NEW(arena, int, whole->node_count);
  memcpy(parents, whole->partner, (size_t)whole->node_count * sizeof *parents);
  for (const Cell *cell = whole->cells; cell < whole->cells + whole->cell_count; cell++) {
    if (!problem->regions[cell->region].has[field]) continue;
    for (int a = 1; a < cell->element->node_count; a++) set_unite(parents, cell->nodes[0], cell->nodes[a]);
  }
  return parents;
}
