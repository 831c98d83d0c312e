// Evaluates the formulas of a stage that are the same all over a region or an electrode. What must be known of a
// formula over the whole stage is found by sampling it at the multiples of the golden ratio, modulo 1: those fill an
// interval evenly, and unlike equal steps cannot all fall on the zeros of a periodic load.
#include "solver/model/stage_loads.h"

static const double GOLDEN_SECTION = 0.6180339887; // (√5 − 1)/2

// The range of the other strains of a case. A larger one is most likely a percentage that lacks its sign.
static const double LARGEST_EIGENSTRAIN = 0.5;

// Corners are looked for in windows of one step. Each reaches back by this share of a step, so that a corner on the
// edge of one lies inside the next.
static const double WINDOW_OVERLAP = 0.01;

// An accuracy sets no ceiling on the step, so there a cycle has at least so many windows. It is a choice.
static const double LEAST_WINDOWS_PER_CYCLE = 64;

// A corner within this many TIME_RESOLUTION of the end of a search is that end, and so leaves no sliver of a step.
static const double END_MARGIN = 10;

double sample_time(double duration, int k, int count) {
  return k < count ? fmod(k * GOLDEN_SECTION, 1) * duration : duration;
}

bool electrode_is_held(const Problem *problem, const Stage *stage, int electrode) {
  if (stage->drives[electrode].terminal == DRIVEN) return true;
  if (stage->drives[electrode].terminal == WIRED) return wiring_leader(stage->wiring, electrode) == NONE;

  // Of a body whose electrodes all float, the first is held.
  for (int e = 0; e < problem->electrode_count; e++) {
    if (problem->electrodes[e].body != problem->electrodes[electrode].body) continue;
    const Terminal terminal = stage->drives[e].terminal;
    if (e < electrode || terminal == DRIVEN || terminal == WIRED) return false;
  }
  return true;
}

Status drive_charge(const Problem *problem, const Drive *drive, double before, double time, double *charge) {
  *charge = before;
  if (drive->terminal != CHARGED) return 0;
  TRY(formula_load(drive->formula, NULL, time, charge));
  *charge /= scale_charge(&problem->scales);
  return 0;
}

static Status evaluate_temperature(const Problem *problem, const Stage *stage, double time, double *temperature) {
  *temperature = problem->temperature;
  if (!stage->temperature) return 0;
  TRY(formula_load(stage->temperature, NULL, time, temperature));
  REQUIRE_AT(*temperature > 0, stage->temperature->source, "%g K at t = %g s is out of range: it must be above 0",
             *temperature, time);
  return 0;
}

static Status evaluate_eigenstrain(const Problem *problem, const Formula *const formulas[VOIGT_SIZE], double time,
                                   double scaled[VOIGT_SIZE]) {
  for (int v = 0; v < VOIGT_SIZE; v++) {
    if (!formulas[v]) continue;
    double strain = 0;
    TRY(formula_load(formulas[v], NULL, time, &strain));
    REQUIRE_AT(fabs(strain) < LARGEST_EIGENSTRAIN, formulas[v]->source,
               "a strain of %g is far beyond the small-strain model; 1 %% is 0.01", strain);
    scaled[v] = strain / problem->scales.strain;
  }
  return 0;
}

Status stage_conditions(const Problem *problem, const Stage *stage, double time, double step,
                        StepConditions *conditions) {
  double temperature = 0;
  TRY(evaluate_temperature(problem, stage, time, &temperature));
  for (int r = 0; r < problem->region_count; r++) {
    conditions[r] = (StepConditions){.inverse_step = step > 0 ? 1 / step : 0,
                                     .leakage_time = stage->leakage ? step : 0,
                                     .temperature = temperature,
                                     .out_of_plane_strain = problem->out_of_plane_strain / problem->scales.strain};
    TRY(evaluate_eigenstrain(problem, stage->eigenstrain[r], time, conditions[r].eigenstrain));
  }
  return 0;
}

double stage_typical_voltage(const Problem *problem, const Stage *stage) {
  double largest = problem->has[POLARIZATION] ? scale_potential(&problem->scales) : 0;
  for (int w = 0; w < stage->waveform_count; w++) {
    if (!formula_is_voltage(stage->waveforms[w])) continue;
    for (int k = 1; k <= LOAD_SAMPLES; k++) {
      double voltage = 0;
      const double time = sample_time(stage_duration(stage), k, LOAD_SAMPLES);
      const Status failed = formula_load(stage->waveforms[w], NULL, time, &voltage);
      if (!failed) largest = fmax(largest, fabs(voltage)); // a step that gets there reports the failure
    }
  }
  return largest;
}

// A load that also varies in space is looked at in the middle of the body.
double stage_next_corner(const Problem *problem, const Stage *stage, double from, double until) {
  if (!stage->waveform_count) return until;
  double centre[3];
  for (int i = 0; i < 3; i++) centre[i] = (problem->outline->lower[i] + problem->outline->upper[i]) / 2;

  const bool has_accuracy = problem->input->solver.accuracy > 0;
  const double window = has_accuracy ? fmin(stage->step, stage->period / LEAST_WINDOWS_PER_CYCLE) : stage->step;
  double first = until;
  for (long k = 0; from + (double)k * window < first; k++) {
    const double lower = k ? from + ((double)k - WINDOW_OVERLAP) * window : from;
    const double upper = fmin(from + (double)(k + 1) * window, first);
    for (int w = 0; w < stage->waveform_count; w++) {
      const double corner = formula_next_corner(stage->waveforms[w], centre, lower, upper);
      if (corner < upper) first = fmin(first, corner);
    }
  }
  return first < until * (1 - END_MARGIN * TIME_RESOLUTION) ? first : until;
}
