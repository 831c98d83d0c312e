#include "solver/run/schedule.h"

#include "solver/device/loads.h"

#include "meshes/built_in.h"

int schedule_cycles_done(const Schedule *schedule, const Stage *stage) {
  return (int)floor(schedule->time / stage->period * (1 + TIME_RESOLUTION));
}

bool schedule_at_cycle_end(const Schedule *schedule, const Stage *stage) {
  return schedule->time > 0 && schedule->time == schedule_cycles_done(schedule, stage) * stage->period;
}

static double first_step(const Problem *problem, const Stage *stage) {
  return fmin(stage->step,
              problem->relaxation_time > 0 ? fmax(problem->relaxation_time / 4, 1e-4 * stage->step) : stage->step / 16);
}

Step schedule_propose(Schedule *schedule, const Problem *problem, const Stage *stage, long number) {
  if (schedule->time >= schedule->segment_end) {
    schedule->segment_start = schedule->time;
    schedule->segment_end =
        stage_next_corner(problem, stage, schedule->time, (schedule_cycles_done(schedule, stage) + 1) * stage->period);
  }
  const double time = schedule->time, start = schedule->segment_start, end = schedule->segment_end;
  Step step = {stage, end, .previous_length = schedule->last_step, .smooth = time > start, .number = number};
  if (stage->adaptive) {
    if (schedule->next_step == 0) schedule->next_step = first_step(problem, stage);
    const double length = fmin(schedule->next_step, stage->step), pieces = count_pieces(end - time, length);
    if (pieces > 1) step.end = time + (pieces > 4 ? length : (end - time) / pieces); // no sliver before the end
    step.length = step.end - time;
  } else {
    const double pieces = count_pieces(end - start, stage->step),
                 next = round((time - start) / (end - start) * pieces) + 1;
    if (next < pieces) step.end = start + (end - start) * next / pieces;
    step.length = (end - start) / pieces;
    if (fabs(step.end - time - step.length) > 1e-6 * step.length)
      step.length = step.end - time; // resumed with another step
  }
  return step;
}

Decision schedule_judge(Schedule *schedule, const SolverSettings *settings, const Step *step,
                        const StepResult *result) {
  const double least =
      fmax(settings->min_step > 0 ? settings->min_step : 1e-9 * step->stage->step, 100 * TIME_RESOLUTION * step->end);
  const bool can_shrink = step->stage->adaptive && step->length > least * (1 + 1e-6);
  if (result->outcome != STEP_SOLVED) {
    schedule->next_step = fmax(least, step->length / 4);
    return can_shrink ? RETRY : GIVE_UP;
  }
  if (step->stage->adaptive) {
    // The local error grows with the square of the step.
    const double excess = fmax(result->polarization_error, result->charge_error) / settings->step_tolerance;
    const double factor = fmax(0.2, fmin(2, 0.9 / sqrt(excess + 1e-30)));
    const bool shortened = step->length < schedule->next_step && factor >= 1; // by a landing
    schedule->next_step =
        fmax(least, fmin(step->stage->step, fmax(factor * step->length, shortened ? schedule->next_step : 0)));
    if (excess > 4 && can_shrink) return RETRY;
  }
  schedule->time = step->end;
  schedule->last_step = step->length;
  return ACCEPT;
}
