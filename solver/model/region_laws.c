// Turns each region's energy from the crystal's axes into those of the mesh, and compiles it to the scaled law of
// physics/phase_field.h.
//
// The domain types of a ferroelectric are the polar directions of its phases. Unless the case names those, they are the
// phases that the free crystal has at any temperature of the run.
#include "solver/model/region_laws.h"

#include "physics/crystal.h"
#include "solver/model/grains.h"
#include "solver/model/stage_loads.h"
#include "solver/model/wall_scales.h"

enum { ALL_AXES = 7 }; // as bits

// Adds a bit for each phase that a stage with a temperature of its own goes through.
static Status add_phases_of_stage(const Crystal *crystal, const StageSettings *stage, unsigned *phases) {
  const double duration = stage->period * (stage->cycles ? stage->cycles : 1);
  const int first = formula_varies(stage->temperature) ? 1 : TEMPERATURE_SAMPLES;
  for (int k = first; k <= TEMPERATURE_SAMPLES; k++) {
    double temperature = 0;
    TRY(formula_load(stage->temperature, NULL, sample_time(duration, k, TEMPERATURE_SAMPLES), &temperature));
    *phases |= 1U << crystal_phase(crystal, temperature);
  }
  return 0;
}

static Status find_phases_of_run(const Problem *problem, const Crystal *crystal, unsigned *phases) {
  *phases = 1U << crystal_phase(crystal, problem->temperature);
  FOR_EACH_ITEM(stage, problem->input->stages) {
    if (stage->temperature) TRY(add_phases_of_stage(crystal, stage, phases));
  }
  if (*phases == 1U << PARAELECTRIC) *phases = 1U << TETRAGONAL; // strain or a field may still polarize it
  return 0;
}

static Status find_phases(const Problem *problem, const Region *region, unsigned *phases) {
  *phases = region->material->settings.domains;
  if (*phases) return 0;
  Crystal *crystal = crystal_create(&region->medium, &region->material->scales);
  const Status status = find_phases_of_run(problem, crystal, phases);
  crystal_destroy(crystal);
  return status;
}

// The strains of a region that are no unknowns, but that the case makes differ from zero; as bits in Voigt's order.
static unsigned prescribed_strains(const Problem *problem, const Mesh *whole, const Region *region) {
  unsigned strains = problem->out_of_plane_strain != 0 ? 1U << voigt_index(2, 2) : 0;
  FOR_EACH_ITEM(stage, problem->input->stages) {
    FOR_EACH_ITEM(eigenstrain, stage->eigenstrain) {
      if (mesh_find_region(whole, eigenstrain->name) != region->parent) continue;
      for (int v = 0; v < VOIGT_SIZE; v++)
        if (eigenstrain->component[v]) strains |= 1U << v;
    }
  }
  return strains;
}

// A uniaxial crystal, and a linear material with a definition, have their constants about the axis z. In a 2D model
// that axis must be turned to point up, along y.
static bool needs_turning_upright(const Problem *problem, const Material *material) {
  const bool has_own_axis = material->uniaxial || (material->definition && !material->medium.has[POLARIZATION]);
  return has_own_axis && problem->layout.dimension == 2;
}

static void release_law(void *law) { phase_field_law_release(law); }

static Status create_law(const Problem *problem, const Mesh *whole, Region *region) {
  const Material *material = region->material;
  const bool is_turned = needs_turning_upright(problem, material);
  REQUIRE_AT(!material->plane_strain_only || (is_turned && problem->geometry == PLANE_STRAIN), material->region,
             "this material's constants are known for plane strain only");
  const Rotation upright = rotation_about((double[3]){1, 0, 0}, is_turned ? -M_PI / 2 : 0);
  const Rotation rotation = rotation_product(&region->orientation, &upright);
  Medium medium = region->medium;
  medium.energy = polynomial_in_arena(problem->arena, rotation_of_energy(&rotation, &region->medium.energy));
  rotation_of_gradient(&rotation, region->medium.gradient_shape, medium.gradient_shape);

  arena_defer(problem->arena, release_law, &region->law);
  const unsigned strains = prescribed_strains(problem, whole, region);
  const bool fits = phase_field_law_create(&medium, &problem->layout, &problem->scales, strains, &region->law);
  REQUIRE_AT(fits, material->region, "the energy has too many terms");
  return 0;
}

static DomainTypes find_domain_types(const Layout *layout, const Region *region, unsigned phases) {
  const unsigned polar_axes = region->material->uniaxial ? 1U << (layout->dimension - 1) : ALL_AXES;
  return domain_types_create(phases, polar_axes, &region->orientation, layout->polar_count);
}

// β P₀/E_c, in s.
static double relaxation_time(const Region *region) {
  const Scales *scales = &region->material->scales;
  return region->medium.constant[INVERSE_MOBILITY] * scales->polarization / scales->field;
}

Status region_laws_create(Problem *problem, const Mesh *whole) {
  const int named_count = problem->region_count;
  unsigned *phases = NEW(problem->arena, unsigned, named_count);
  for (int r = 0; r < named_count; r++) {
    const bool is_polar = problem->regions[r].medium.has[POLARIZATION];
    if (is_polar) TRY(find_phases(problem, &problem->regions[r], &phases[r]));
    if (is_polar && !problem->traits->is_linear) TRY(wall_scales_find(problem, &problem->regions[r]));
    TRY(grains_add(problem, r));
  }
  for (Region *region = problem->regions; region < problem->regions + problem->region_count; region++) {
    TRY(create_law(problem, whole, region));
    if (!region->medium.has[POLARIZATION]) continue;
    region->domains = find_domain_types(&problem->layout, region, phases[region->parent]);
    const double time = relaxation_time(region);
    if (problem->relaxation_time == 0 || time < problem->relaxation_time) problem->relaxation_time = time;
  }
  return 0;
}
