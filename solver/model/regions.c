// From the regions of a case to laws on the mesh: materials, grains, orientations, and constants that vary in space.
#include "solver/model/regions.h"

#include "meshes/voronoi.h"
#include "physics/crystal.h"
#include "solver/model/conductors.h"
#include "solver/model/fields.h"
#include "solver/model/names.h"
#include "support/parallel.h"
#include "support/random.h"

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

static Status read_orientation(const Setting *region, Rotation *rotation) {
  const Setting *given = setting_member(region, "orientation");
  double angles[3] = {0}, *angle = angles;
  REQUIRE_AT(!given || given->count == 1 || given->count == 3, given, "one angle or three are expected");
  FOR_EACH_SETTING(entry, given) *angle++ = entry->number;
  *rotation = rotation_of_euler_angles(angles);
  return 0;
}

static Rotation orient_grain(const Layout *layout, const Setting *grains, int grain, Rotation rotation) {
  const uint64_t seed = random_mix(1, (uint64_t)setting_number(grains, "seed", 0)), place = (uint64_t)grain;
  const bool planar = layout->polar_count == 2;
  double angles[3] = {M_PI * random_signed(seed, place, 0)}, up[3] = {0}, tilt[3] = {0};
  if (!planar) angles[1] = acos(random_signed(seed, place, 1)), angles[2] = M_PI * random_signed(seed, place, 2);
  if (setting_is(grains, "texture", "random")) return rotation_of_euler_angles(angles);
  up[layout->dimension - 1] = 1;
  const Rotation about_up = rotation_about(up, setting_is(grains, "texture", "fibre") ? angles[0] : 0);
  rotation = rotation_product(&about_up, &rotation);
  for (int i = planar ? 2 : 0; i < 3; i++) tilt[i] = random_normal(seed, place, (uint64_t)i + 2);
  const Rotation tilted =
      rotation_about(tilt, setting_number(grains, "spread", 0) * hypot(hypot(tilt[0], tilt[1]), tilt[2]));
  return rotation_product(&tilted, &rotation);
}

static Status add_grains(Problem *problem, int region) {
  const Setting *source = problem->regions[region].material->region, *grains = setting_member(source, "grains");
  Rotation rotation;
  TRY(read_orientation(source, &rotation));
  problem->regions[region].orientation = rotation;
  if (!grains) return 0;
  const int count = (int)setting_number(grains, "count", 0);
  for (int g = 0; g < count; g++) {
    Region grain = problem->regions[region];
    grain.grain = g + 1;
    grain.orientation = orient_grain(&problem->layout, grains, g, rotation);
    if (g)
      APPEND(problem->arena, problem->regions, problem->region_count, grain);
    else
      problem->regions[region] = grain;
  }
  return 0;
}

static Status phases_in_stage(const Crystal *crystal, const Setting *stage, double usual, unsigned *phases) {
  enum { SAMPLES = 32 };
  const Setting *given = setting_member(stage, "temperature");
  const double span =
      setting_number(stage, "duration", setting_number(stage, "period", 0) * setting_number(stage, "cycles", 1));
  for (int k = given && formula_varies(given->formula) ? 1 : SAMPLES; k <= SAMPLES; k++) {
    double temperature = usual;
    if (given)
      TRY(formula_load(given->formula, NULL, span * (k < SAMPLES ? fmod(k * 0.6180339887, 1) : 1), &temperature));
    *phases |= 1U << crystal_phase(crystal, temperature);
  }
  return 0;
}

static Status find_phases(const Problem *problem, const Region *region, unsigned *phases) {
  *phases = 0;
  FOR_EACH_SETTING(entry, setting_member(region->material->region, "domains"))
  for (Phase phase = TETRAGONAL; phase < PHASE_COUNT; phase++)
    *phases |= (unsigned)!strcmp(entry->text, phase_name(phase)) << phase;
  if (*phases) return 0;
  Crystal *crystal = crystal_create(&region->medium, &region->material->scales);
  Status status = 0;
  *phases = 1U << crystal_phase(crystal, problem->temperature);
  FOR_EACH_SETTING(stage, case_group(problem->input, "stages")) {
    if (!status && setting_member(stage, "temperature"))
      status = phases_in_stage(crystal, stage, problem->temperature, phases);
  }
  crystal_destroy(crystal);
  if (*phases == 1U << PARAELECTRIC) *phases = 1U << TETRAGONAL;
  return status;
}

// The strains of a region that are no unknowns, but that the case makes differ from zero.
static unsigned prescribed_strains(const Problem *problem, const Mesh *whole, const Region *region) {
  unsigned mask = problem->out_of_plane_strain != 0 ? 1U << voigt_index(2, 2) : 0;
  FOR_EACH_SETTING(stage, case_group(problem->input, "stages"))
  FOR_EACH_SETTING(entry, setting_member(stage, "eigenstrain"))
  for (int v = 0; v < VOIGT_SIZE && mesh_find_region(whole, entry->name) == region->parent; v++)
    mask |= (unsigned)(setting_member(entry, voigt_name(v)) != NULL) << v;
  return mask;
}

static void release_law(void *law) { phase_field_law_release(law); }

static Status create_law(Problem *problem, const Mesh *whole, Region *region, unsigned phases) {
  const Material *material = region->material;
  const bool polar_axis = material->uniaxial || (material->definition && !material->medium.has[POLARIZATION]);
  const bool lying = polar_axis && problem->layout.dimension == 2; // its z axis must point up, along y
  REQUIRE_AT(setting_number(material->definition, "plane_strain_only", 0) == 0 ||
                 (lying && problem->geometry == PLANE_STRAIN),
             material->region, "this material's constants are known for plane strain only");
  const Rotation upright = rotation_about((double[3]){1, 0, 0}, lying ? -M_PI / 2 : 0),
                 rotation = rotation_product(&region->orientation, &upright);
  Medium turned = region->medium;
  turned.energy = polynomial_in_arena(problem->arena, rotation_of_energy(&rotation, &region->medium.energy));
  rotation_of_gradient(&rotation, region->medium.gradient_shape, turned.gradient_shape);
  arena_defer(problem->arena, release_law, &region->law);
  REQUIRE_AT(phase_field_law_create(&turned, &problem->layout, &problem->scales,
                                    prescribed_strains(problem, whole, region), &region->law),
             region->material->region, "the energy has too many terms");
  if (!turned.has[POLARIZATION]) return 0;
  region->domains = domain_types_create(phases, region->material->uniaxial ? 1U << (problem->layout.dimension - 1) : 7,
                                        &region->orientation, problem->layout.polar_count);
  const double time = region->medium.constant[INVERSE_MOBILITY] * region->material->scales.polarization /
                      region->material->scales.field;
  if (problem->relaxation_time == 0 || time < problem->relaxation_time) problem->relaxation_time = time;
  return 0;
}

Status regions_create_laws(Problem *problem, const Mesh *whole) {
  const int named = problem->region_count;
  unsigned *phases = NEW(problem->arena, unsigned, named);
  for (int r = 0; r < named; r++) {
    if (problem->regions[r].medium.has[POLARIZATION]) TRY(find_phases(problem, &problem->regions[r], &phases[r]));
    TRY(add_grains(problem, r));
  }
  for (int r = 0; r < problem->region_count; r++)
    TRY(create_law(problem, whole, &problem->regions[r], phases[problem->regions[r].parent]));
  return 0;
}

void regions_cut_grains(const Problem *problem, Mesh *whole) {
  for (int r = 0; r < problem->outline->region_count; r++) {
    const Setting *grains = setting_member(problem->regions[r].material->region, "grains");
    if (!grains) continue;
    mesh_split_into_grains(whole, r, (int)setting_number(grains, "count", 0),
                           (uint64_t)setting_number(grains, "seed", 0), problem->periodic_axes);
  }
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
