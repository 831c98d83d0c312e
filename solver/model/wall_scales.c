// Takes the 180° wall of the free crystal at the lowest temperature of the run, where walls are narrowest.
//
// A crystal that is paraelectric even there may still be polarized by strain or by a field. It gets the wall of the
// quartic energy α P²/2 + b P⁴/4 that has its scales: with P₀ and the coercive field E_c, that has |α| = 3√3 E_c/(2P₀)
// and the width 2 √(2G/|α|).
#include "solver/model/wall_scales.h"

#include "physics/crystal.h"
#include "solver/model/stage_loads.h"

// The finest accuracy needs a hundredth of the width with linear elements. Far less than that is a slip of the unit.
static const double LEAST_SIZE_PER_WIDTH = 1e-3;

static Status find_lowest_temperature(const Problem *problem, double *lowest) {
  *lowest = INFINITY;
  FOR_EACH_ITEM(stage, problem->input->stages) {
    const double duration = stage->period * (stage->cycles ? stage->cycles : 1);
    for (int k = 1; k <= TEMPERATURE_SAMPLES; k++) {
      double temperature = problem->temperature;
      if (stage->temperature)
        TRY(formula_load(stage->temperature, NULL, sample_time(duration, k, TEMPERATURE_SAMPLES), &temperature));
      *lowest = fmin(*lowest, temperature);
    }
  }
  return 0;
}

static Status find_scales(const Problem *problem, Region *region) {
  const Scales *scales = &region->material->scales;
  double temperature = 0;
  TRY(find_lowest_temperature(problem, &temperature));
  Crystal *crystal = crystal_create(&region->medium, scales);
  const Prediction predicted = crystal_predict(crystal, temperature);
  crystal_destroy(crystal);
  if (predicted.wall_width > 0) {
    region->wall_width = predicted.wall_width;
    region->spontaneous = predicted.polarization / problem->scales.polarization;
    return 0;
  }
  const double alpha = 3 * sqrt(3) * scales->field / (2 * scales->polarization);
  region->wall_width = 2 * sqrt(2 * region->medium.constant[GRADIENT] / alpha);
  region->spontaneous = scales->polarization / problem->scales.polarization;
  return 0;
}

Status wall_scales_find(const Problem *problem, Region *region) {
  const MeshSettings *mesh = &problem->input->mesh;
  TRY(find_scales(problem, region));
  REQUIRE_AT(mesh->finest == 0 || mesh->finest >= LEAST_SIZE_PER_WIDTH * region->wall_width, mesh->adapt_place,
             "\"finest\" is %g nm, less than a thousandth of the walls' width of %.2g nm; check its unit",
             1e9 * mesh->finest, 1e9 * region->wall_width);
  return 0;
}
