// Looks for what would make a result far off although its equations are solved, and warns of it with the cure. All
// these functions are collective.
#pragma once

#include "solver/small_signal/analysis/spectrum.h"
#include "solver/small_signal/dynamics/modes.h"
#include "solver/store/warnings.h"

// All that can be told before the analysis itself, for the phase field too. `system` is that of a linear device, with
// its modal damping; without it, the reviews that take a solve are left out.
Status review_case(const Discretization *discretization, System *system, const Warnings *warnings);

// The part of that which holds for any loads.
Status review_model(const Discretization *discretization, const Warnings *warnings);

// Up to so many unknowns a factorisation takes a moment, so a review may spend one where it is unlikely to find much.
enum { FEW_UNKNOWNS = 20000 };

// material_review.c. An analysis without conduction is wrong for a region that screens within its time scale.
void review_conduction(const Problem *problem, double time_scale, const Warnings *warnings);
Status review_materials(const Discretization *discretization, const Warnings *warnings);

// resolution.c; the frequencies are in Hz
Status review_wavelengths(const Discretization *discretization, double frequency, const Warnings *warnings);
Status review_absorbers(const Discretization *discretization, double frequency, const Warnings *warnings);

// element_review.c. `x` is a solution by the multiport's factor, and the modes come from low to high. Here and below,
// `warned` is only ever set to true.
Status review_response(const Multiport *multiport, Vec x, const Warnings *warnings, bool *warned);
Status review_modes(const System *system, const Mode *modes, int count, const Warnings *warnings);
Status review_may_lock(const Discretization *discretization,
                       bool *may_lock); // a solid has linear elements or is nearly incompressible

// step_review.c, for one waveform of a stage
Status review_driven_step(System *system, const Stage *stage, const Spectrum *spectrum, const Warnings *warnings,
                          bool *warned);
double review_round_step(double step); // the next round number that is not larger

// inductor_review.c, for the phase field
Status review_inductors(const Discretization *discretization, const Stage *stage, const Warnings *warnings);

// ringing_review.c, with a spectrum per waveform of the stage
Status review_ringing(System *system, const Stage *stage, const Spectrum *spectra, const Warnings *warnings);
