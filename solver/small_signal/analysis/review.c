// Chooses the reviews that suit a case, and the loads and frequencies at which they try it.
#include "solver/small_signal/analysis/review.h"

#include "solver/small_signal/analysis/circuit_review.h"
#include "solver/small_signal/analysis/trial_load.h"
#include "support/parallel.h"

// The harmonic response of a fluid takes a complex factor, with several times the memory of the transient's own.
enum { MOST_UNKNOWNS_WITH_FLUID = 50000 };

// Elements are tried at both ends of a range that is wider than this ratio.
static const double WIDE_RANGE = 3;

Status review_model(const Discretization *discretization, const Warnings *warnings) {
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  for (int w = 0; w < mesh->warning_count; w++) warnings_add(warnings, "%s", mesh->warnings[w]);
  for (int k = 0; k < problem->input->idle_count; k++) warnings_add(warnings, "%s.", problem->input->idle_notes[k]);
  bool damped = false;
  FOR_EACH_ITEM(mode, problem->input->reduced.modes) { damped |= mode->damping_ratio > 0; }
  if (damped && problem->input->linear.damping_ratio > 0)
    warnings_add(warnings, "the modes are damped already, and the analysis adds its own damping to theirs.");
  review_circuit(problem, warnings);
  return review_materials(discretization, warnings);
}

// A trial is no part of the result. Where it cannot be made, as for a circuit with diodes or a load that is wrong at
// some later time, the analysis goes on and meets its own faults.
static Status unless_impossible(Status status) { return status == BAD_INPUT || status == SOLVER_FAILED ? 0 : status; }

static Status try_elements_in(Arena *scratch, System *system, double rate, Instant from, Instant to,
                              const Warnings *warnings, bool *warned) {
  TrialSystem trial;
  TrialLoad load;
  Vec x = NULL;
  TRY(trial_load_create(scratch, system, from, to, &load));
  TRY(trial_system_create(scratch, system, rate, &trial));
  TRY(trial_respond(scratch, &trial, &load, &x));
  return review_response(&trial.multiport, x, warnings, warned);
}

static Status try_elements(System *system, double rate, Instant from, Instant to, const Warnings *warnings,
                           bool *warned) {
  bool may_lock = false;
  if (!system || *warned || !system->problem->has[DISPLACEMENT] || system->problem->input->ferroelectric) return 0;
  TRY(review_may_lock(system->discretization, &may_lock));
  if (!may_lock && system->unknowns->total > FEW_UNKNOWNS) return 0;
  WITH_SCRATCH(unless_impossible(try_elements_in(scratch, system, rate, from, to, warnings, warned)));
}

static Status review_harmonic(const Discretization *discretization, System *system, const Warnings *warnings) {
  const Problem *problem = discretization->problem;
  const LinearSettings *linear = &problem->input->linear;
  const NumberList frequencies = linear->range.place ? linear->range : linear->frequencies;
  const double lowest = frequencies.items[0];
  const double highest = frequencies.items[frequencies.count - 1];
  const Instant loaded = {problem->stages};
  bool warned = false;
  TRY(review_wavelengths(discretization, highest, warnings));
  TRY(review_absorbers(discretization, lowest, warnings));
  TRY(try_elements(system, 2 * M_PI * highest, (Instant){NULL}, loaded, warnings, &warned));
  return highest > WIDE_RANGE * lowest
             ? try_elements(system, 2 * M_PI * lowest, (Instant){NULL}, loaded, warnings, &warned)
             : 0;
}

// `locks` tells whether an earlier stage has had that warning.
static Status review_stage_in(Arena *scratch, const Discretization *discretization, System *system, const Stage *stage,
                              const Warnings *warnings, bool *locks) {
  const Problem *problem = discretization->problem;
  Spectrum *spectra = NEW(scratch, Spectrum, stage->waveform_count);
  const bool is_affordable = system && (!problem->has[SOUND] || system->unknowns->total <= MOST_UNKNOWNS_WITH_FLUID);
  const double slowest = 2 * M_PI / stage_duration(stage);
  bool is_coarse = false;
  for (int w = 0; w < stage->waveform_count; w++) {
    Spectrum *spectrum = &spectra[w];
    TRY_TOGETHER(discretization->comm, spectrum_find(discretization, stage, stage->waveforms[w], spectrum));
    const double omega = spectrum->tone_count ? spectrum->tones[0].omega : slowest;
    if (spectrum->tone_count) TRY(review_wavelengths(discretization, omega / (2 * M_PI), warnings));
    TRY(try_elements(system, omega, (Instant){stage, spectrum->low_time}, (Instant){stage, spectrum->high_time},
                     warnings, locks));
    if (is_affordable && spectrum->tone_count && !is_coarse)
      TRY(unless_impossible(review_driven_step(system, stage, spectrum, warnings, &is_coarse)));
  }
  if (!stage->waveform_count) TRY(try_elements(system, slowest, (Instant){NULL}, (Instant){stage}, warnings, locks));
  return system && !is_coarse ? review_ringing(system, stage, spectra, warnings) : 0;
}

static Status review_stage(const Discretization *discretization, System *system, const Stage *stage,
                           const Warnings *warnings, bool *locks) {
  WITH_SCRATCH(unless_impossible(review_stage_in(scratch, discretization, system, stage, warnings, locks)));
}

static Status review_loads(const Discretization *discretization, System *system, const Warnings *warnings) {
  const Problem *problem = discretization->problem;
  const Analysis analysis = problem->input->analysis;
  bool locks = false;
  if (analysis == HARMONIC) return review_harmonic(discretization, system, warnings);
  if (analysis == STATIC) return try_elements(system, 0, (Instant){NULL}, (Instant){problem->stages}, warnings, &locks);
  for (int s = 0; s < problem->stage_count && !analysis; s++)
    TRY(review_inductors(discretization, &problem->stages[s], warnings));
  for (int s = 0; s < problem->stage_count && analysis == TRANSIENT; s++)
    TRY(review_stage(discretization, system, &problem->stages[s], warnings, &locks));
  return 0;
}

// The summary counts only the work of the analysis itself.
Status review_case(const Discretization *discretization, System *system, const Warnings *warnings) {
  TRY(review_model(discretization, warnings));
  if (!system) return review_loads(discretization, NULL, warnings);
  const double factorizations = system->factorizations;
  const double solves = system->solves;
  TRY(review_loads(discretization, system, warnings));
  system->factorizations = factorizations;
  system->solves = solves;
  return 0;
}
