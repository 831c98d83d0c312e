// A field E pulls on a 180° wall with the pressure 2 P_s E. The drag on a wall P_s tanh(2x/w) of the speed v is
// β v ∫ |∂P/∂x|² dx = 8 β v P_s² / (3w), so
//
//   v = 3 w E / (4 β P_s).
//
// A voltage counts as the field that it gives over the gap between its electrodes. A strain or a stress counts as the
// field that is the same multiple of the material's scale.
#include "solver/model/wall_speed.h"

#include "meshes/vector.h"
#include "solver/model/stage_loads.h"

// A load that varies in space is looked at in the middle of the body. A step that gets to a load which is no number
// reports that.
static double load_at(const Problem *problem, const Formula *formula, double time) {
  double centre[3];
  for (int i = 0; i < 3; i++) centre[i] = (problem->outline->lower[i] + problem->outline->upper[i]) / 2;
  double value = 0;
  return formula && !formula_load(formula, centre, time, &value) ? value : 0;
}

// Between the bounding boxes. Where those meet, the film's least extent stands for it.
static double gap_between(const Problem *problem, const Electrode *first, const Electrode *second) {
  double apart[3] = {0};
  double thickness = INFINITY;
  for (int i = 0; i < problem->layout.dimension; i++) {
    apart[i] = fmax(0, fmax(first->lower[i] - second->upper[i], second->lower[i] - first->upper[i]));
    thickness = fmin(thickness, problem->film_upper[i] - problem->film_lower[i]);
  }
  return vector_length(apart) > 0 ? vector_length(apart) : thickness;
}

// An electrode in a circuit may get the largest of the voltages that vary.
static double voltage_between(const Problem *problem, const Stage *stage, const Drive *first, const Drive *second,
                              double time) {
  if (first->terminal == DRIVEN && second->terminal == DRIVEN)
    return fabs(load_at(problem, first->formula, time) - load_at(problem, second->formula, time));
  if (first->terminal != WIRED && second->terminal != WIRED) return 0;
  double largest = 0;
  for (int w = 0; w < stage->waveform_count; w++)
    if (formula_is_voltage(stage->waveforms[w]))
      largest = fmax(largest, fabs(load_at(problem, stage->waveforms[w], time)));
  return largest;
}

static double field_of_electrodes(const Problem *problem, const Stage *stage, double time) {
  double field = 0;
  for (int e = 0; e < problem->electrode_count; e++)
    for (int other = 0; other < e; other++) {
      const double voltage = voltage_between(problem, stage, &stage->drives[e], &stage->drives[other], time);
      field = fmax(field, voltage / gap_between(problem, &problem->electrodes[e], &problem->electrodes[other]));
    }
  return field;
}

static double field_of_forces(const Problem *problem, const Stage *stage, double time) {
  const Scales *scales = &problem->scales;
  double share = 0;
  for (int r = 0; r < problem->region_count; r++)
    for (int v = 0; v < VOIGT_SIZE; v++)
      share = fmax(share, fabs(load_at(problem, stage->eigenstrain[r][v], time)) / scales->strain);
  for (int k = 0; k < stage->traction_count; k++)
    for (int i = 0; i < 3; i++)
      share = fmax(share, fabs(load_at(problem, stage->tractions[k].component[i], time)) / scale_stress(scales));
  return share * scales->field;
}

static double built_in_field(const Problem *problem, const Region *region) {
  const FormulaList *components = &region->material->settings.built_in_field;
  double field = 0;
  for (int i = 0; i < components->count; i++) field = hypot(field, load_at(problem, components->items[i], 0));
  return field;
}

double wall_speed_estimate(const Problem *problem, const Stage *stage, const Region *region) {
  double field = built_in_field(problem, region);
  for (int k = 1; k <= LOAD_SAMPLES; k++) {
    const double time = sample_time(stage_duration(stage), k, LOAD_SAMPLES);
    field = fmax(field, fmax(field_of_electrodes(problem, stage, time), field_of_forces(problem, stage, time)));
  }
  const double spontaneous = region->spontaneous * problem->scales.polarization;
  return 3 * region->wall_width * field / (4 * region->medium.constant[INVERSE_MOBILITY] * spontaneous);
}
