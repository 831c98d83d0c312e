// Steps of length h turn a vibration of frequency ω into one of (2/h) atan(ωh/2), which is lower by about (ωh)²/12.
// That matters if it is more than the half width ζ of the resonance.
//
// The vibration of the device is the lowest mode that the jump excites. Inverse iteration from the jump leads to it,
// and Rayleigh's quotient gives its ω. Those of the circuit are its poles, with the device as a capacitor.
#include "solver/small_signal/review/ringing_review.h"

#include "solver/small_signal/reduced/poles.h"
#include "solver/small_signal/reduced/reduction.h"
#include "solver/small_signal/review/step_review.h"
#include "solver/small_signal/review/trial_load.h"
#include "solver/store/start.h"
#include "support/si_prefix.h"

// The shift of frequency that gets a warning, which 18 steps per period have.
static const double MOST_SHIFT = 0.01;

// Per period. They leave a shift of 0.1 %.
static const double ADVISED_STEPS = 60;

// A change within the first step is a jump from this share of the largest response on.
static const double JUMPING = 0.6;

// Each round of inverse iteration weakens a higher mode by the square of the ratio of the frequencies. A warning needs
// only a rough ω.
enum { ITERATIONS = 2 };

// The highest mode of a model sets how far its poles are sought. So the capacitor gets one that does not couple: at
// this ωh, far beyond what the step resolves, and overdamped, so that it is no vibration itself.
static const double DUMMY_ANGLE = 100;
static const double DUMMY_DAMPING_RATIO = 2;

typedef struct {
  Arena *arena;
  System *system;
  const Stage *stage;
  const Spectrum *spectra; // per waveform of the stage
  TrialSystem trial;       // at a rate so low that it is nearly static
} Ringing;

// Returns whether it has warned. Whoever chooses the generalised-α method wants it to remove what is far too fast for
// the step.
static bool warn_of_vibration(const Ringing *ringing, const char *what, double omega, double damping_ratio,
                              const Warnings *warnings) {
  const double angle = omega * ringing->stage->step;
  const double shift = 1 - 2 * atan(angle / 2) / angle;
  const bool is_removed = angle > M_PI && ringing->system->problem->input->linear.spectral_radius < 1;
  if (!(shift > fmax(MOST_SHIFT, damping_ratio)) || is_removed) return false;
  warnings_add(warnings,
               "the step of \"%s\" is too coarse for the ringing of the %s at about %s: with %.3g steps per period, "
               "its frequency comes out %.0f %% too low. Take step = \"%g s\".",
               ringing->stage->name, what, with_prefix(ringing->arena, omega / (2 * M_PI), "Hz"), 2 * M_PI / angle,
               100 * shift, review_round_step(2 * M_PI / (omega * ADVISED_STEPS)));
  return true;
}

static Status respond(const Ringing *ringing, Instant from, Instant to, Vec *x) {
  TrialLoad load;
  TRY(trial_load_create(ringing->arena, ringing->system, from, to, &load));
  return trial_respond(ringing->arena, &ringing->trial, &load, x);
}

// The length of a solution without its potentials.
static Status measure_motion(const System *system, Vec x, double *length) {
  TRY(VecPointwiseMult(system->work, x, system->mechanical));
  return VecNorm(system->work, NORM_2, length);
}

// The change from the state at the stage's start to the equilibrium under the loads of its first step.
static Status find_first_jump(const Ringing *ringing, Vec *jump) {
  const Discretization *discretization = ringing->system->discretization;
  const Problem *problem = discretization->problem;
  const Stage *stage = ringing->stage;
  const Instant before = stage == problem->stages ? UNLOADED : (Instant){stage - 1, stage_duration(stage - 1)};
  TRY(respond(ringing, before, (Instant){stage, stage->step}, jump));
  if (before.stage || !problem->input->initial.from.place) return 0;
  State state = state_create(ringing->arena, discretization);
  json_t *record = NULL;
  if (start_read(ringing->arena, discretization, &state, &record, NULL) != 0)
    return VecZeroEntries(*jump); // a run that resumes may have lost the run that it started from
  TRY(unknowns_pick(ringing->system->unknowns, state.values, ringing->system->work));
  return VecAXPY(*jump, -1, ringing->system->work);
}

// Clears `is_jump` unless a motion of this length is a large part of the response to the loads at a time.
static Status compare_with_response(const Ringing *ringing, double length, double time, bool *is_jump) {
  Vec response = NULL;
  double response_length = 0;
  TRY(respond(ringing, UNLOADED, (Instant){ringing->stage, time}, &response));
  TRY(measure_motion(ringing->system, response, &response_length));
  if (!(length > JUMPING * response_length)) *is_jump = false;
  return 0;
}

// The change of the equilibrium in the jump of a waveform, or else at the stage's start. NULL if the loads change
// smoothly.
static Status find_jump(const Ringing *ringing, Vec *jump) {
  const Stage *stage = ringing->stage;
  const Spectrum *spectra = ringing->spectra;
  for (int w = 0; w < stage->waveform_count; w++) {
    const double time = spectra[w].jump_time;
    if (time > 0) return respond(ringing, (Instant){stage, time - stage->step}, (Instant){stage, time}, jump);
  }
  double length = 0;
  bool is_jump = true;
  TRY(find_first_jump(ringing, jump));
  TRY(measure_motion(ringing->system, *jump, &length));
  TRY(compare_with_response(ringing, length, stage->step, &is_jump));
  for (int w = 0; w < stage->waveform_count; w++) {
    TRY(compare_with_response(ringing, length, spectra[w].low_time, &is_jump));
    TRY(compare_with_response(ringing, length, spectra[w].high_time, &is_jump));
  }
  if (!is_jump) *jump = NULL;
  return 0;
}

// Turns a shape into the lowest mode in it, with unit mass. It has none if it moves no mass.
static Status iterate_to_mode(const Ringing *ringing, Mode *mode, bool *found) {
  const System *system = ringing->system;
  double mass = 0;
  double stiffness = 0;
  *found = false;
  for (int round = 0; round < ITERATIONS; round++) {
    TRY(part_apply(&system->parts[INERTIA], mode->shape, system->work));
    TRY(VecCopy(system->work, mode->shape));
    TRY(factor_solve(ringing->trial.multiport.factor, mode->shape, NULL));
    TRY(part_apply(&system->parts[INERTIA], mode->shape, system->work));
    TRY(VecDot(mode->shape, system->work, &mass));
    if (!(mass > 0)) return 0;
    TRY(VecScale(mode->shape, 1 / sqrt(system->energy * mass)));
  }
  TRY(part_apply(&system->parts[STIFFNESS], mode->shape, system->work));
  TRY(VecDot(mode->shape, system->work, &stiffness));
  mode->omega = sqrt(fabs(system->energy * stiffness));
  *found = true;
  return 0;
}

static Status review_device(const Ringing *ringing, const Warnings *warnings, bool *warned) {
  const System *system = ringing->system;
  Mode mode = {0};
  bool found = false;
  double damping_ratio = 0;
  if (!system->parts[INERTIA].matrix || system->problem->has[SOUND]) return 0;
  TRY(find_jump(ringing, &mode.shape));
  if (mode.shape) TRY(iterate_to_mode(ringing, &mode, &found));
  if (!found) return 0;
  TRY(mode_damping_ratio(system, &mode, &damping_ratio));
  *warned = warn_of_vibration(ringing, "device", mode.omega, damping_ratio, warnings);
  return 0;
}

static Status review_poles(const Ringing *ringing, const Warnings *warnings) {
  enum { POLE_FREQUENCY, POLE_DAMPING_RATIO }; // the columns of reduced_find_poles()
  const System *system = ringing->system;
  const int count = system->problem->electrode_count;
  Problem in_stage = *system->problem; // the poles are those of a problem's first stage
  in_stage.stages += ringing->stage - in_stage.stages;
  Reduced model = reduced_create(ringing->arena, &in_stage);
  ReducedMode *dummy = reduced_add_mode(ringing->arena, &model);
  dummy->omega = DUMMY_ANGLE / ringing->stage->step;
  dummy->damping_ratio = DUMMY_DAMPING_RATIO;
  for (int e = 0; e < count; e++)
    for (int f = 0; f < count; f++)
      model.capacitance[e * count + f] = creal(ringing->trial.multiport.matrix[e * system->port_count + f]);
  Sheet poles = {ringing->arena};
  TRY(reduced_find_poles(ringing->arena, &in_stage, &model, &poles));
  for (int r = 0; r < poles.row_count; r++) {
    const double omega = 2 * M_PI * sheet_at(&poles, r, POLE_FREQUENCY);
    if (warn_of_vibration(ringing, "circuit", omega, sheet_at(&poles, r, POLE_DAMPING_RATIO), warnings)) break;
  }
  return 0;
}

// It needs an inductor, and loads that are constant or have a waveform that jumps or has no tone.
static bool circuit_may_ring(const Stage *stage, const Spectrum *spectra) {
  if (!stage->wiring) return false;
  const Circuit *circuit = stage->wiring->circuit;
  bool jumps = !stage->waveform_count;
  bool has_inductor = false;
  for (int w = 0; w < stage->waveform_count; w++) jumps |= spectra[w].jump_time > 0 || !spectra[w].tone_count;
  for (int b = 0; b < circuit->branch_count; b++) has_inductor |= circuit->branches[b].law.type == INDUCTOR;
  return jumps && has_inductor;
}

static Status review_in(Arena *scratch, System *system, const Stage *stage, const Spectrum *spectra,
                        const Warnings *warnings) {
  Ringing ringing = {.arena = scratch, .system = system, .stage = stage, .spectra = spectra};
  bool warned = false;
  TRY(trial_system_create(scratch, system, 1 / stage_duration(stage), &ringing.trial));
  TRY(review_device(&ringing, warnings, &warned));
  return !warned && circuit_may_ring(stage, spectra) ? review_poles(&ringing, warnings) : 0;
}

Status review_ringing(System *system, const Stage *stage, const Spectrum *spectra, const Warnings *warnings) {
  WITH_SCRATCH(review_in(scratch, system, stage, spectra, warnings));
}
