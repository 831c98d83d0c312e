// What is checked and reviewed before a transient. Its steps are taken by dynamics/motion.c.
//
// A transient's loads are waveforms, so the review first finds the strongest frequencies of each. At those it tries the
// elements and the length of the step. Then it looks at the ringing that follows a jump.
#include "solver/small_signal/analysis/transient_analysis.h"

#include "solver/small_signal/dynamics/modes.h"
#include "solver/small_signal/review/element_review.h"
#include "solver/small_signal/review/resolution_review.h"
#include "solver/small_signal/review/ringing_review.h"
#include "solver/small_signal/review/step_review.h"
#include "support/parallel.h"

// The review of the step takes a harmonic response. With a fluid that needs a complex factor, which has several times
// the memory of the transient's own.
enum { MOST_UNKNOWNS_WITH_FLUID = 50000 };

// `warned_of_elements` is shared by all stages, so that this warning comes once.
static Status review_stage_in(Arena *scratch, const Discretization *discretization, System *system, const Stage *stage,
                              const Warnings *warnings, bool *warned_of_elements) {
  Spectrum *spectra = NEW(scratch, Spectrum, stage->waveform_count);
  const bool can_try_step =
      system && (!system->problem->has[SOUND] || system->unknowns->total <= MOST_UNKNOWNS_WITH_FLUID);
  const double slowest_omega = 2 * M_PI / stage_duration(stage);
  bool warned_of_step = false;
  for (int w = 0; w < stage->waveform_count; w++) {
    Spectrum *spectrum = &spectra[w];
    TRY_TOGETHER(discretization->comm, spectrum_find(discretization, stage, stage->waveforms[w], spectrum));
    const double omega = spectrum->tone_count ? spectrum->tones[0].omega : slowest_omega;
    if (spectrum->tone_count) TRY(review_wavelengths(discretization, omega / (2 * M_PI), warnings));
    TRY(review_elements_by_trial(system, omega, (Instant){stage, spectrum->low_time},
                                 (Instant){stage, spectrum->high_time}, warnings, warned_of_elements));
    if (can_try_step && spectrum->tone_count && !warned_of_step)
      TRY(trial_unless_impossible(review_driven_step(system, stage, spectrum, warnings, &warned_of_step)));
  }
  if (!stage->waveform_count)
    TRY(review_elements_by_trial(system, slowest_omega, UNLOADED, (Instant){stage, 0}, warnings, warned_of_elements));
  return system && !warned_of_step ? review_ringing(system, stage, spectra, warnings) : 0;
}

static Status review_stage(const Discretization *discretization, System *system, const Stage *stage,
                           const Warnings *warnings, bool *warned_of_elements) {
  WITH_SCRATCH(review_stage_in(scratch, discretization, system, stage, warnings, warned_of_elements));
}

static Status review_loads(const Discretization *discretization, System *system, const Warnings *warnings) {
  const Problem *problem = discretization->problem;
  bool warned_of_elements = false;
  for (const Stage *stage = problem->stages; stage < problem->stages + problem->stage_count; stage++)
    TRY(trial_unless_impossible(review_stage(discretization, system, stage, warnings, &warned_of_elements)));
  return 0;
}

// A transient has no highest frequency, so a fixed number of modes is damped.
static Status add_modal_damping(System *system) { return modal_damping_find(system, 0); }

const LinearAnalysis TRANSIENT_ANALYSIS = {
    .check = task_check_points, .prepare_review = add_modal_damping, .review_loads = review_loads};
