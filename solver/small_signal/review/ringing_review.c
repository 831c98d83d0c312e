// Warns of a step that is too coarse for the free vibration after a jump of the loads or a release. Steps of length h
// lower its frequency by (ωh)²/12, which matters if that is more than the half width ζ of its resonance.
#include "solver/small_signal/review/ringing_review.h"

#include "solver/small_signal/reduced/reduction.h"
#include "solver/small_signal/review/si_prefix.h"
#include "solver/small_signal/review/step_review.h"
#include "solver/small_signal/review/trial_load.h"
#include "solver/store/start.h"

// The shift of frequency that gets a warning, which 18 steps per period have; the advised ones have 0.1 %.
static const double MOST_SHIFT = 0.01, ADVISED_STEPS = 60;

// A change within one step is a jump from this share of the largest response on.
static const double JUMPING = 0.6;

typedef struct {
  Arena *arena;
  System *system;
  const Stage *stage;
  double rate;
  TrialSystem trial;
} Ringer;

// The generalised-α method is chosen to remove what is far too fast for the step.
static bool warn_of_vibration(const Ringer *ringer, const char *what, double omega, double damping_ratio,
                              const Warnings *warnings) {
  const double angle = omega * ringer->stage->step;
  const double shift = 1 - 2 * atan(angle / 2) / angle;
  const bool is_removed = angle > M_PI && ringer->system->problem->input->linear.spectral_radius < 1;
  if (!(shift > fmax(MOST_SHIFT, damping_ratio)) || is_removed) return false;
  warnings_add(warnings,
               "the step of \"%s\" is too coarse for the ringing of the %s at about %s: with %.3g steps per period, "
               "its frequency comes out %.0f %% too low. Take step = \"%g s\".",
               ringer->stage->name, what, with_prefix(ringer->arena, omega / (2 * M_PI), "Hz"), 2 * M_PI / angle,
               100 * shift, review_round_step(2 * M_PI / (omega * ADVISED_STEPS)));
  return true;
}

static Status respond(const Ringer *ringer, Instant from, Instant to, Vec *x) {
  TrialLoad load;
  TRY(trial_load_create(ringer->arena, ringer->system, from, to, &load));
  return trial_respond(ringer->arena, &ringer->trial, &load, x);
}

static Status measure_motion(const System *system, Vec x, double *length) {
  TRY(VecPointwiseMult(system->work, x, system->mechanical));
  return VecNorm(system->work, NORM_2, length);
}

// The way from the state at the stage's start to the equilibrium under the loads of its first step.
static Status find_first_jump(const Ringer *ringer, Vec *jump) {
  const Discretization *discretization = ringer->system->discretization;
  const Problem *problem = discretization->problem;
  const Stage *stage = ringer->stage;
  const Instant before = stage == problem->stages ? (Instant){NULL} : (Instant){stage - 1, stage_duration(stage - 1)};
  TRY(respond(ringer, before, (Instant){stage, stage->step}, jump));
  if (before.stage || !problem->input->initial.from.place) return 0;
  State state = state_create(ringer->arena, discretization);
  if (start_read(ringer->arena, discretization, &state, &(json_t *){NULL}, NULL))
    return VecZeroEntries(*jump); // a run that resumes may have lost the run that it started from
  TRY(unknowns_pick(ringer->system->unknowns, state.values, ringer->system->work));
  return VecAXPY(*jump, -1, ringer->system->work);
}

// Sets NULL if the loads change smoothly.
static Status find_jump(const Ringer *ringer, const Spectrum *spectra, Vec *jump) {
  const Stage *stage = ringer->stage;
  double lengths[2] = {0};
  Vec swing = NULL;
  for (int w = 0; w < stage->waveform_count; w++)
    if (spectra[w].jump_time > 0)
      return respond(ringer, (Instant){stage, spectra[w].jump_time - stage->step},
                     (Instant){stage, spectra[w].jump_time}, jump);
  TRY(find_first_jump(ringer, jump));
  TRY(measure_motion(ringer->system, *jump, &lengths[0]));
  for (int w = -1; w < 2 * stage->waveform_count; w++) {
    const double time = w < 0 ? stage->step : w % 2 ? spectra[w / 2].high_time : spectra[w / 2].low_time;
    TRY(respond(ringer, (Instant){NULL}, (Instant){stage, time}, &swing));
    TRY(measure_motion(ringer->system, swing, &lengths[1]));
    if (!(lengths[0] > JUMPING * lengths[1])) *jump = NULL;
  }
  return 0;
}

// Inverse iteration from the jump leads to the lowest mode that it excites, and Rayleigh's quotient gives its ω.
static Status review_body(const Ringer *ringer, const Spectrum *spectra, const Warnings *warnings, bool *warned) {
  enum { ITERATIONS = 2 };
  const System *system = ringer->system;
  Mode mode = {0};
  double mass = 0;
  double stiffness = 0;
  double damping_ratio = 0;
  if (!system->parts[INERTIA].matrix || system->problem->has[SOUND]) return 0;
  TRY(find_jump(ringer, spectra, &mode.shape));
  if (!mode.shape) return 0;
  for (int round = 0; round < ITERATIONS; round++) {
    TRY(part_apply(&system->parts[INERTIA], mode.shape, system->work));
    TRY(VecCopy(system->work, mode.shape));
    TRY(factor_solve(ringer->trial.multiport.factor, mode.shape, NULL));
    TRY(part_apply(&system->parts[INERTIA], mode.shape, system->work));
    TRY(VecDot(mode.shape, system->work, &mass));
    if (!(mass > 0)) return 0;
    TRY(VecScale(mode.shape, 1 / sqrt(system->energy * mass)));
  }
  TRY(part_apply(&system->parts[STIFFNESS], mode.shape, system->work));
  TRY(VecDot(mode.shape, system->work, &stiffness));
  mode.omega = sqrt(fabs(system->energy * stiffness));
  TRY(mode_damping_ratio(system, &mode, &damping_ratio));
  *warned = warn_of_vibration(ringer, "device", mode.omega, damping_ratio, warnings);
  return 0;
}

// The poles of a linear circuit with the device as a capacitor. A mode that neither couples nor vibrates sets how far
// they are sought.
static Status review_poles(const Ringer *ringer, const Warnings *warnings, bool *warned) {
  const System *system = ringer->system;
  const int count = system->problem->electrode_count;
  Problem in_stage = *system->problem;
  Reduced model = reduced_create(ringer->arena, &in_stage);
  ReducedMode *mode = reduced_add_mode(ringer->arena, &model);
  Sheet poles = {ringer->arena};
  in_stage.stages += ringer->stage - in_stage.stages;
  mode->omega = 100 / ringer->stage->step;
  mode->damping_ratio = 2;
  for (int e = 0; e < count; e++)
    for (int f = 0; f < count; f++)
      model.capacitance[e * count + f] = creal(ringer->trial.multiport.matrix[e * system->port_count + f]);
  TRY(reduced_find_poles(ringer->arena, &in_stage, &model, &poles));
  for (int r = 0; r < poles.row_count && !*warned; r++)
    *warned = warn_of_vibration(ringer, "circuit", 2 * M_PI * sheet_at(&poles, r, 0), sheet_at(&poles, r, 1), warnings);
  return 0;
}

static bool circuit_may_ring(const Stage *stage, const Spectrum *spectra) {
  bool jumps = !stage->waveform_count;
  bool has_inductor = false;
  for (int w = 0; w < stage->waveform_count; w++) jumps |= spectra[w].jump_time > 0 || !spectra[w].tone_count;
  for (int b = 0; stage->wiring && b < stage->wiring->circuit->branch_count; b++)
    has_inductor |= stage->wiring->circuit->branches[b].law.type == INDUCTOR;
  return jumps && has_inductor;
}

static Status review_in(Arena *scratch, System *system, const Stage *stage, const Spectrum *spectra,
                        const Warnings *warnings) {
  Ringer ringer = {scratch, system, stage, 1 / stage_duration(stage)};
  bool warned = false;
  TRY(trial_system_create(scratch, system, ringer.rate, &ringer.trial));
  TRY(review_body(&ringer, spectra, warnings, &warned));
  return !warned && circuit_may_ring(stage, spectra) ? review_poles(&ringer, warnings, &warned) : 0;
}

Status review_ringing(System *system, const Stage *stage, const Spectrum *spectra, const Warnings *warnings) {
  WITH_SCRATCH(review_in(scratch, system, stage, spectra, warnings));
}
