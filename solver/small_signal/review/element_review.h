// Warnings of elements that are too stiff for a solution, because they lock or are too coarse. They concern only linear
// solids on a mesh. All functions are collective, and set `warned` only ever to true.
#pragma once

#include "solver/small_signal/dynamics/modes.h"
#include "solver/small_signal/review/trial_load.h"
#include "solver/store/warnings.h"

// Judges the solution `x`, which the multiport's factor has given. It takes one more solve.
Status review_response(const Multiport *multiport, Vec x, const Warnings *warnings, bool *warned);

// Judges a trial solution for the change of the loads between two instants, at a real rate in 1/s. It does nothing if
// `system` is NULL or `warned` is set, nor for a large device whose elements are unlikely to lock.
Status review_elements_by_trial(System *system, double rate, Instant from, Instant to, const Warnings *warnings,
                                bool *warned);

// Judges the modes, which come from low to high, and the wavelengths of the last.
Status review_modes(const System *system, const Mode *modes, int count, const Warnings *warnings);
