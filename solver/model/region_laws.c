#include "solver/model/region_laws.h"

#include "physics/crystal.h"
#include "solver/model/grains.h"

#include <string.h>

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

Status region_laws_create(Problem *problem, const Mesh *whole) {
  const int named = problem->region_count;
  unsigned *phases = NEW(problem->arena, unsigned, named);
  for (int r = 0; r < named; r++) {
    if (problem->regions[r].medium.has[POLARIZATION]) TRY(find_phases(problem, &problem->regions[r], &phases[r]));
    TRY(grains_add(problem, r));
  }
  for (int r = 0; r < problem->region_count; r++)
    TRY(create_law(problem, whole, &problem->regions[r], phases[problem->regions[r].parent]));
  return 0;
}
