// From the regions of a case to laws on the mesh: materials, grains, orientations, and constants that vary in space.
#include "solver/model/regions.h"

#include "solver/model/conductors.h"
#include "solver/model/fields.h"
#include "solver/model/names.h"
#include "support/parallel.h"

#include <string.h>

// A constant that varies is checked at every Gauss point. For the solver's scales it counts with its least value if
// that is the harder case, else with its largest.
static Status find_typical_constants(const Mesh *whole, int region, Region *target) {
  for (int k = 0; k < CONSTANT_COUNT; k++) {
    const Formula *formula = target->material->varying[k];
    double least = INFINITY, most = -INFINITY, sum = 0, count = 0, value = 0;
    for (const Cell *cell = whole->cells; formula && cell < whole->cells + whole->cell_count; cell++)
      for (int q = 0; q < cell->element->point_count && cell->region == region; q++) {
        const ElementMap map = mesh_map(whole, cell, q);
        TRY(formula_value(formula, map.position, 0, &value));
        REQUIRE_AT(k >= COEFFICIENT || value > 0 || (k >= STRENGTH && value == 0), formula->source,
                   "%g at (%g, %g, %g) m is out of range: it must be %s", value, map.position[0], map.position[1],
                   map.position[2], k >= STRENGTH ? "at least 0" : "above 0");
        least = fmin(least, value), most = fmax(most, value), sum += value, count++;
      }
    if (formula)
      target->medium.constant[k] = k >= COEFFICIENT                             ? sum / count
                                   : k == PERMITTIVITY || k == INVERSE_MOBILITY ? least
                                                                                : most;
  }
  return 0;
}

static void mark_film(Problem *problem) {
  Field film = DISPLACEMENT;
  if (problem->has[POTENTIAL]) film = POTENTIAL;
  if (problem->has[POLARIZATION]) film = POLARIZATION;
  for (int r = 0; r < problem->region_count; r++)
    problem->regions[r].is_film = problem->regions[r].has[film] || !problem->has[film];
}

Status regions_assign(Problem *problem, Mesh *whole) {
  const Setting *group = case_group(problem->input, "regions");
  if (setting_member(case_group(problem->input, "mesh"), "file") && whole->region_count == 1 &&
      !whole->region_tags[0] && group->count == 1)
    whole->region_names[0] = group->first->name; // a mesh without groups is whatever the case calls it
  for (int r = 0; r < whole->region_count; r++)
    APPEND(problem->arena, problem->regions, problem->region_count, (Region){.parent = r});
  const Material *material = problem->input->materials;
  FOR_EACH_SETTING(entry, group) {
    int r = 0;
    TRY(find_region(whole, entry, entry->name, &r));
    REQUIRE_AT(!problem->regions[r].material, entry, "this region has a material already, by its other name");
    problem->regions[r].material = conductors_stand_in(problem, material++);
    problem->regions[r].medium = problem->regions[r].material->medium;
    TRY_ON_ROOT(problem->comm, find_typical_constants(whole, r, &problem->regions[r]));
    TRY(parallel_share(problem->comm, problem->regions[r].medium.constant, sizeof material->medium.constant));
  }
  for (int r = 0; r < whole->region_count; r++)
    REQUIRE_AT(problem->regions[r].material, group, "the mesh's region \"%s\" needs a material",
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
