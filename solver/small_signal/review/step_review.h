// The warning of a step that is too coarse for the resonances that a transient drives.
#pragma once

#include "solver/small_signal/dynamics/system.h"
#include "solver/small_signal/review/spectrum.h"
#include "solver/store/warnings.h"

// Reviews the stage's step for one of its waveforms, whose spectrum must have a tone. It sets `warned` only ever to
// true. Collective.
Status review_driven_step(System *system, const Stage *stage, const Spectrum *spectrum, const Warnings *warnings,
                          bool *warned);

// The largest round number that is not above a step, for advice.
double review_round_step(double step);
