// The warning of a step of the phase field that damps a resonance of its circuit.
#pragma once

#include "solver/device/discretization.h"
#include "solver/store/warnings.h"

// Warns at most once for each stage. Collective.
Status review_inductors(const Discretization *discretization, const Warnings *warnings);
