// The warning of a step that is too coarse for the free vibration after a jump of the loads, or after a release.
#pragma once

#include "solver/small_signal/dynamics/system.h"
#include "solver/small_signal/review/spectrum.h"
#include "solver/store/warnings.h"

// Takes a spectrum for each waveform of the stage. It warns at most once, of the device or else of its circuit.
// Collective.
Status review_ringing(System *system, const Stage *stage, const Spectrum *spectra, const Warnings *warnings);
