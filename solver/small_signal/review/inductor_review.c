// The phase field steps its circuit by implicit Euler, which damps a resonance. At a frequency ω, steps of length h put
// the resistance ω²Lh/2 in series with an inductor, and as much with a capacitance that it resonates with. That of a
// ferroelectric is not known beforehand, so the sum ω²Lh of the largest inductor is held against the smallest resistor.
#include "solver/small_signal/review/inductor_review.h"

#include "solver/small_signal/review/spectrum.h"
#include "solver/small_signal/review/step_review.h"
#include "support/parallel.h"
#include "support/si_prefix.h"

// Of the false resistance over the true one: the share that gets a warning, and that of the step which is advised.
static const double MOST_SHARE = 0.1;
static const double ADVISED_SHARE = 0.01;

// The branch of a type whose value times `sign` is largest, or NULL.
static const Branch *find_extreme(const Circuit *circuit, BranchType type, double sign) {
  const Branch *found = NULL;
  for (const Branch *branch = circuit->branches; branch < circuit->branches + circuit->branch_count; branch++)
    if (branch->law.type == type && (!found || sign * branch->law.value > sign * found->law.value)) found = branch;
  return found;
}

static Status review_stage(const Discretization *discretization, const Stage *stage, const Branch *inductor,
                           double resistance, const Warnings *warnings) {
  for (int w = 0; w < stage->waveform_count; w++) {
    Spectrum spectrum;
    TRY_TOGETHER(discretization->comm, spectrum_find(discretization, stage, stage->waveforms[w], &spectrum));
    if (!spectrum.tone_count) continue;
    const double omega = spectrum.tones[0].omega;
    const double added = omega * omega * inductor->law.value * stage->step;
    // A load that lasts for a time T limits the amplitude as the resistance 2L/T does.
    const double own = resistance + 2 * inductor->law.value / spectrum.span;
    if (added <= MOST_SHARE * own) continue;
    warnings_add(warnings,
                 "the step of \"%s\" is too coarse for a resonance of the inductor %s: at %s it damps like a series "
                 "resistance of up to %s. If the circuit resonates there, take %s = \"%g s\".",
                 stage->name, inductor->name, with_prefix(discretization->arena, omega / (2 * M_PI), "Hz"),
                 with_prefix(discretization->arena, added, "ohm"), stage->adaptive ? "max_step" : "step",
                 review_round_step(stage->step * ADVISED_SHARE * own / added));
    break;
  }
  return 0;
}

Status review_inductors(const Discretization *discretization, const Warnings *warnings) {
  const Problem *problem = discretization->problem;
  const Branch *inductor = find_extreme(problem->circuit, INDUCTOR, 1);
  const Branch *resistor = find_extreme(problem->circuit, RESISTOR, -1);
  if (!inductor) return 0;
  for (const Stage *stage = problem->stages; stage < problem->stages + problem->stage_count; stage++)
    TRY(review_stage(discretization, stage, inductor, resistor ? resistor->law.value : 0, warnings));
  return 0;
}
