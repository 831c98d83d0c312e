// Fixed steps cut each segment into equal pieces that are no longer than the stage's step.
//
// Adaptive steps follow the local error e of implicit Euler, which grows with the square of the step h. The step that
// would just meet the tolerance is therefore h √(tolerance/e), and the next one is a little shorter than that. This is
// the elementary controller of the textbooks on ordinary differential equations.
//
// With an accuracy the analysis says how much too long a step was, and the loads themselves limit the next
// (waveforms.c). After a jump of a load the steps begin anew, as at the start of a stage.
#include "solver/run/schedule.h"

#include "meshes/grid.h"
#include "solver/device/loads.h"
#include "solver/model/waveforms.h"

// The first adaptive step of a stage has no error to go by. It takes a share of the relaxation time, but no less than a
// share of the largest step; without a ferroelectric or an accuracy it takes a share of that. These are choices.
static const double FIRST_SHARE_OF_RELAXATION = 0.25;
static const double FIRST_LEAST_SHARE = 1e-4;
static const double FIRST_SHARE_OF_STEP = 1.0 / 16;

// The controller's margin, and the limits of its factor from one step to the next: customary values.
static const double SAFETY = 0.9;
static const double LEAST_FACTOR = 0.2;
static const double MOST_FACTOR = 2;

// With an accuracy, the steps after a jump may have to fall by many orders, and then to rise again. So the first may be
// cut by more. And a step whose error would allow a far longer one grows by more, with a wider margin. All are choices.
static const double LEAST_FACTOR_AFTER_JUMP = 1e-3;
static const double MOST_FAST_FACTOR = 10;
static const double FAST_SAFETY = 0.2;

// A step is taken again if its error is so many times the tolerance, which means that it was twice too long.
static const double REJECTED_EXCESS = 4;

// With an accuracy it is taken again if it was so many times too long, which makes its error about three times too
// large.
static const double REJECTED_LENGTH_EXCESS = 1.3;

// The factor after a solve that has failed, and so gives no error to go by. It is a choice.
static const double FACTOR_AFTER_FAILURE = 0.25;

// Keeps the factor finite for a step without error.
static const double TINY_EXCESS = 1e-30;

// The shortest step is solver.min_step, or else this share of the largest. It is always so many times the resolution of
// the time, so that its two ends are different instants.
static const double DEFAULT_LEAST_SHARE = 1e-9;
static const double LEAST_RESOLUTIONS = 100;

// Up to so many adaptive steps before a landing are made equal, so that no sliver is left for the last.
static const double EQUAL_LAST_STEPS = 4;

// Two lengths of a step are the same if they agree to this share. It is a generous margin for rounding.
static const double SAME_LENGTH = 1e-6;

int schedule_cycles_done(const Schedule *schedule, const Stage *stage) {
  return (int)floor(schedule->time / stage->period * (1 + TIME_RESOLUTION));
}

// A step that lands there ends on this very product, so the comparison may be exact.
bool schedule_at_cycle_end(const Schedule *schedule, const Stage *stage) {
  return schedule->time > 0 && schedule->time == schedule_cycles_done(schedule, stage) * stage->period;
}

// With an accuracy the largest step may be the whole stage, so only the least share of it is a short one.
static double first_length(const Problem *problem, const Stage *stage) {
  if (problem->relaxation_time == 0 && problem->input->solver.accuracy == 0) return FIRST_SHARE_OF_STEP * stage->step;
  return fmin(stage->step, fmax(FIRST_SHARE_OF_RELAXATION * problem->relaxation_time, FIRST_LEAST_SHARE * stage->step));
}

static void begin_segment(Schedule *schedule, const Problem *problem, const Stage *stage) {
  const double cycle_end = (schedule_cycles_done(schedule, stage) + 1) * stage->period;
  schedule->segment_start = schedule->time;
  schedule->segment_end = stage_next_corner(problem, stage, schedule->time, cycle_end);
  if (problem->input->solver.accuracy > 0 && waveforms_jump_at(problem, stage, schedule->time))
    schedule->next_step = fmin(schedule->next_step, first_length(problem, stage));
}

static double least_length(const SolverSettings *settings, const Step *step) {
  const double wanted = settings->min_step > 0 ? settings->min_step : DEFAULT_LEAST_SHARE * step->stage->step;
  return fmax(wanted, LEAST_RESOLUTIONS * TIME_RESOLUTION * step->end);
}

// This and the next get a step that ends with the segment, and shorten it.
static void cut_adaptive_step(const Schedule *schedule, const Problem *problem, Step *step) {
  const SolverSettings *settings = &problem->input->solver;
  const double rest = schedule->segment_end - schedule->time;
  double length = fmin(schedule->next_step, step->stage->step);
  if (settings->accuracy > 0)
    length = waveforms_cut_step(problem, step->stage, schedule->time, fmin(length, rest), least_length(settings, step));
  const double pieces = count_pieces(rest, length);
  if (pieces > 1) step->end = schedule->time + (pieces > EQUAL_LAST_STEPS ? length : rest / pieces);
  step->length = step->end - schedule->time;
}

// The ends are counted from the segment's start, so that rounding does not add up, and all steps have exactly the same
// length, so that a factorization can serve them all. Only a run that was resumed with another step lies between two
// ends, and takes one odd step.
static void cut_fixed_step(const Schedule *schedule, Step *step) {
  const double start = schedule->segment_start;
  const double span = schedule->segment_end - start;
  const double pieces = count_pieces(span, step->stage->step);
  const double next = round((schedule->time - start) / span * pieces) + 1;
  if (next < pieces) step->end = start + span * next / pieces;
  step->length = span / pieces;
  const double actual = step->end - schedule->time;
  if (fabs(actual - step->length) > SAME_LENGTH * step->length) step->length = actual;
}

Step schedule_propose(Schedule *schedule, const Problem *problem, const Stage *stage, long number) {
  if (schedule->time >= schedule->segment_end) begin_segment(schedule, problem, stage);
  if (stage->adaptive && schedule->next_step == 0) schedule->next_step = first_length(problem, stage);
  Step step = {.stage = stage,
               .end = schedule->segment_end,
               .previous_length = schedule->last_step,
               .smooth = schedule->time > schedule->segment_start,
               .number = number};
  if (stage->adaptive)
    cut_adaptive_step(schedule, problem, &step);
  else
    cut_fixed_step(schedule, &step);
  return step;
}

// The factor that a step's error asks for, and whether that error is too large to accept.
static double find_factor(const Problem *problem, const Step *step, const StepResult *result, bool *is_too_long) {
  if (step_follows_accuracy(problem, step)) {
    *is_too_long = result->length_excess > REJECTED_LENGTH_EXCESS;
    return SAFETY / (result->length_excess + TINY_EXCESS);
  }
  const double excess = fmax(result->field_error, result->charge_error) / problem->input->solver.step_tolerance;
  *is_too_long = excess > REJECTED_EXCESS;
  return SAFETY / sqrt(excess + TINY_EXCESS);
}

static double limit_factor(const Problem *problem, const Step *step, double factor) {
  if (!step_follows_accuracy(problem, step)) return fmax(LEAST_FACTOR, fmin(MOST_FACTOR, factor));
  const double least = step_follows_jump(problem, step) ? LEAST_FACTOR_AFTER_JUMP : LEAST_FACTOR;
  const double most = fmax(MOST_FACTOR, fmin(MOST_FAST_FACTOR, FAST_SAFETY * factor));
  return fmax(least, fmin(most, factor));
}

// A good step that a landing or a load has cut short does not slow the next.
static double next_length(const Schedule *schedule, const Problem *problem, const Step *step, double factor) {
  double length = limit_factor(problem, step, factor) * step->length;
  if (step->length < schedule->next_step && factor >= 1) length = fmax(length, schedule->next_step);
  return fmin(step->stage->step, length);
}

Decision schedule_judge(Schedule *schedule, const Problem *problem, const Step *step, const StepResult *result) {
  const double least = least_length(&problem->input->solver, step);
  const bool can_shrink = step->stage->adaptive && step->length > least * (1 + SAME_LENGTH);
  if (result->outcome != STEP_SOLVED) {
    schedule->next_step = fmax(least, FACTOR_AFTER_FAILURE * step->length);
    return can_shrink ? RETRY : GIVE_UP;
  }
  if (step->stage->adaptive) {
    bool is_too_long = false;
    const double factor = find_factor(problem, step, result, &is_too_long);
    schedule->next_step = fmax(least, next_length(schedule, problem, step, factor));
    if (is_too_long && can_shrink) return RETRY;
  }
  schedule->time = step->end;
  schedule->last_step = step->length;
  return ACCEPT;
}
