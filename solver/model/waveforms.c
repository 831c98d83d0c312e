// A step sees a load only at its ends, and a history joins its rows by straight lines. So a load must stay near its
// chord within each step, by a share of its swing, which is its range over the present cycle.
//
// A sine of the amplitude A leaves the chord by A (ωΔt)²/8. Its peaks are missed by as much, and the area of a loop is
// too small by the share (ωΔt)²/6. A straight ramp asks for nothing.
#include "solver/model/waveforms.h"

#include "solver/model/stage_loads.h"

// A load may leave its chord by this share of the accuracy times its swing. A sine's peaks are then right to 0.3 of the
// accuracy and its loops to 0.4, which leaves the rest to the response.
static const double SHARE_OF_ACCURACY = 0.15;

// A cycle is looked at so many times, and a step in proportion, but no less than the second number. Both are choices. A
// smooth pulse that is much shorter than the distance of two samples may be missed.
enum { SAMPLES_PER_CYCLE = 4096, LEAST_SAMPLES_PER_STEP = 5 };

// A cut takes the deviation to go with the square of the step, with a margin. That fails across a whole pulse, so one
// cut is limited.
static const double CUT_MARGIN = 0.95;
static const double DEEPEST_CUT = 0.25;

// A load's value after a time is taken this many TIME_RESOLUTION later, which is beyond the uncertainty of a corner.
static const double JUST_AFTER = 30;

// Shares of a load's size. The first is a generous margin for rounding. A jump below the second does not matter at any
// accuracy.
static const double ROUNDING = 1e-9;
static const double LEAST_JUMP = 1e-5;

// A load that also varies in space is looked at in this place within the body's bounds, where no symmetry makes it
// zero.
static const double PLACE[3] = {0.618, 0.586, 0.732};

// Not a number where the formula fails.
static double load_at(const Problem *problem, const Formula *waveform, double time) {
  const double *lower = problem->outline->lower;
  const double *upper = problem->outline->upper;
  double position[3];
  for (int i = 0; i < 3; i++) position[i] = lower[i] + PLACE[i] * (upper[i] - lower[i]);
  double value = 0;
  return formula_load(waveform, position, time, &value) ? NAN : value;
}

static double just_after(const Stage *stage, double time) {
  return time + JUST_AFTER * TIME_RESOLUTION * (time > 0 ? time : stage->period);
}

// From so many samples of the cycle in which a time lies.
static double find_swing(const Problem *problem, const Stage *stage, const Formula *waveform, double time, int count) {
  const double cycle_start = floor(just_after(stage, time) / stage->period) * stage->period;
  double least = INFINITY;
  double most = -INFINITY;
  for (int k = 1; k <= count; k++) {
    const double value = load_at(problem, waveform, cycle_start + sample_time(stage->period, k, count));
    least = fmin(least, value);
    most = fmax(most, value);
  }
  return most - least;
}

bool waveforms_jump_at(const Problem *problem, const Stage *stage, double time) {
  if (time == 0) return true;
  for (int w = 0; w < stage->waveform_count; w++) {
    const Formula *waveform = stage->waveforms[w];
    const double before = load_at(problem, waveform, time);
    const double after = load_at(problem, waveform, just_after(stage, time));
    const double size = fmax(fabs(before), find_swing(problem, stage, waveform, time, LOAD_SAMPLES));
    const double drift = load_at(problem, waveform, just_after(stage, just_after(stage, time))) - after;
    if (fabs(after - drift - before) > LEAST_JUMP * fmax(size, fabs(drift) / ROUNDING)) return true;
  }
  return false;
}

// The load's largest distance from its chord; 0 if that is only rounding.
static double find_deviation(const Problem *problem, const Stage *stage, const Formula *waveform, double start,
                             double length) {
  const double from = just_after(stage, start);
  const double span = start + length - from;
  const double first = load_at(problem, waveform, from);
  const double last = load_at(problem, waveform, start + length);
  const int count = LEAST_SAMPLES_PER_STEP + (int)(SAMPLES_PER_CYCLE * length / stage->period);
  double deviation = 0;
  for (int k = 1; k <= count; k++) {
    const double share = sample_time(1, k, count + 1);
    const double chord = first + share * (last - first);
    deviation = fmax(deviation, fabs(load_at(problem, waveform, from + share * span) - chord));
  }
  return deviation > ROUNDING * fmax(fabs(first), fabs(last)) ? deviation : 0;
}

static double cut_for(const Problem *problem, const Stage *stage, const Formula *waveform, double start, double length,
                      double least) {
  double deviation = find_deviation(problem, stage, waveform, start, length);
  if (deviation == 0) return length;
  const double share = SHARE_OF_ACCURACY * problem->input->solver.accuracy;
  if (deviation <= share * find_swing(problem, stage, waveform, start, LOAD_SAMPLES)) return length; // saves the search
  const double allowed = share * fmax(deviation, find_swing(problem, stage, waveform, start, SAMPLES_PER_CYCLE));
  while (deviation > allowed && length > least) {
    length = fmax(least, length * fmax(DEEPEST_CUT, CUT_MARGIN * sqrt(allowed / deviation)));
    deviation = find_deviation(problem, stage, waveform, start, length);
  }
  return length;
}

double waveforms_cut_step(const Problem *problem, const Stage *stage, double start, double length, double least) {
  for (int w = 0; w < stage->waveform_count; w++)
    length = cut_for(problem, stage, stage->waveforms[w], start, length, least);
  return length;
}
