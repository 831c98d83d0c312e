// Puts a Motion into the table that a run calls. A step of it is one solve with a factor that it keeps, so it needs no
// preparation, is never taken again, and is too short to be worth interrupting. It books its own energy as it goes.
#include "solver/small_signal/analysis/transient_stepping.h"

#include "solver/small_signal/analysis/review.h"
#include "solver/small_signal/dynamics/linear_fields.h"
#include "solver/small_signal/dynamics/motion.h"

static Status create(Arena *arena, const Discretization *discretization, StopPoll stop, void **solver) {
  (void)stop;
  Motion *motion = NULL;
  TRY(motion_create(arena, discretization, &motion));
  *solver = motion;
  return 0;
}

static Status begin(void *motion, State *state, bool is_resumed) {
  if (!is_resumed) TRY(motion_charge_electrodes(motion, state));
  return motion_begin(motion, state);
}

static Status review(void *motion, const Warnings *warnings) {
  System *system = motion_system(motion);
  return review_case(system->discretization, system, warnings);
}

static Status solve_step(void *motion, const Step *step, State *state, StepResult *result, SolverCounts *counts) {
  (void)result;
  return motion_step(motion, step, state, counts);
}

static const Loads *last_loads(const void *motion) { return motion_loads(motion); }

static double count_unknowns(const void *motion) { return motion_unknowns(motion); }

static Status measure(void *motion, const State *state, const StepConditions *conditions, const Measures **measures) {
  (void)conditions;
  return motion_measure(motion, state, measures);
}

static Status measure_energy(void *motion, const State *state, const TakenStep *taken, StepEnergy *energy) {
  (void)state;
  (void)taken;
  *energy = *motion_energy(motion);
  return 0;
}

static Frames create_frames(Arena *arena, const Discretization *discretization, const char *folder) {
  return linear_fields_create(arena, discretization, folder, false);
}

// The pressure is the negative rate of a fluid's field.
static Status fill_frames(const Discretization *discretization, const State *state, const StepConditions *conditions,
                          Frames *frames) {
  (void)conditions;
  return linear_fields_fill(discretization, state->values, state->tracks[VELOCITY], -1, false, frames);
}

static Status complete_state(const void *motion, State *state) { return motion_store_moved_charge(motion, state); }

const SteppingAnalysis TRANSIENT_STEPPING = {
    .has_cheap_cycles = true,
    .solves_in_place = true,
    .always_balances_energy = true,
    .energy_terms = motion_energy_terms,
    .create = create,
    .begin = begin,
    .review = review,
    .solve_step = solve_step,
    .loads = last_loads,
    .count_unknowns = count_unknowns,
    .measure = measure,
    .measure_energy = measure_energy,
    .create_frames = create_frames,
    .fill_frames = fill_frames,
    .complete_state = complete_state,
};
