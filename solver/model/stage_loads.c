#include "solver/model/stage_loads.h"

#include "solver/input/schema.h"

#include <string.h>

bool electrode_is_held(const Problem *problem, const Stage *stage, int electrode) {
  if (stage->drives[electrode].terminal == DRIVEN) return true;
  if (stage->drives[electrode].terminal == WIRED) return wiring_leader(stage->wiring, electrode) == NONE;
  for (int e = 0; e < problem->electrode_count; e++)
    if (problem->electrodes[e].body == problem->electrodes[electrode].body &&
        (e < electrode || stage->drives[e].terminal == DRIVEN || stage->drives[e].terminal == WIRED))
      return false;
  return true;
}

Status stage_conditions(const Problem *problem, const Stage *stage, double time, double step,
                        StepConditions *conditions) {
  double temperature = problem->temperature;
  if (stage->temperature) TRY(formula_load(stage->temperature, NULL, time, &temperature));
  REQUIRE_AT(!stage->temperature || temperature > 0, stage->temperature->source,
             "%g K at t = %g s is out of range: it must be above 0", temperature, time);
  for (int r = 0; r < problem->region_count; r++) {
    conditions[r] = (StepConditions){.inverse_step = step > 0 ? 1 / step : 0,
                                     .leakage_time = stage->leakage ? step : 0,
                                     .temperature = temperature,
                                     .out_of_plane_strain = problem->out_of_plane_strain / problem->scales.strain};
    for (int v = 0; v < VOIGT_SIZE; v++) {
      const Formula *formula = stage->eigenstrain[r][v];
      double strain = 0;
      if (!formula) continue;
      TRY(formula_load(formula, NULL, time, &strain));
      REQUIRE_AT(fabs(strain) < 0.5, formula->source,
                 "a strain of %g is far beyond the small-strain model; 1 %% is 0.01", strain);
      conditions[r].eigenstrain[v] = strain / problem->scales.strain;
    }
  }
  return 0;
}

// What an electrode's terminal has delivered by a time, if the stage prescribes that.
Status drive_charge(const Problem *problem, const Drive *drive, double before, double time, double *charge) {
  *charge = before;
  if (drive->terminal != CHARGED) return 0;
  TRY(formula_load(drive->formula, NULL, time, charge));
  *charge /= scale_charge(&problem->scales);
  return 0;
}

// In step with no period.
double sample_time(const Stage *stage, int k) {
  return (k < SAMPLES ? fmod(k * 0.6180339887, 1) : 1) * stage_duration(stage);
}

double stage_typical_voltage(const Problem *problem, const Stage *stage) {
  double largest = problem->has[POLARIZATION] ? scale_potential(&problem->scales) : 0, value = 0;
  for (int w = 0; w < stage->waveform_count; w++) {
    const char *unit = stage->waveforms[w]->source->key->unit;
    for (int k = 1; k <= SAMPLES && unit && !strcmp(unit, "V"); k++)
      if (!formula_load(stage->waveforms[w], NULL, sample_time(stage, k), &value)) largest = fmax(largest, fabs(value));
  }
  return largest;
}

double stage_next_corner(const Problem *problem, const Stage *stage, double from, double until) {
  const Mesh *mesh = problem->outline;
  const double centre[3] = {(mesh->lower[0] + mesh->upper[0]) / 2, (mesh->lower[1] + mesh->upper[1]) / 2,
                            (mesh->lower[2] + mesh->upper[2]) / 2};
  const double end = until;
  for (long k = 0; stage->waveform_count && from + (double)k * stage->step < until; k++) {
    // Windows overlap, so that a corner on the edge of one lies inside the next.
    const double lower = k ? from + ((double)k - 0.01) * stage->step : from,
                 upper = fmin(from + (double)(k + 1) * stage->step, until);
    for (int w = 0; w < stage->waveform_count; w++) {
      const double corner = formula_next_corner(stage->waveforms[w], centre, lower, upper);
      if (corner < upper) until = fmin(until, corner);
    }
  }
  return until < end * (1 - 10 * TIME_RESOLUTION) ? until : end;
}
