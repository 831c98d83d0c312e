// Turns a model that is made of open-circuit modes into the short-circuit form of reduced_model.h.
#pragma once

#include "solver/small_signal/dynamics/factor.h"
#include "solver/small_signal/dynamics/reduced_model.h"

// Before, the model's modes have the electrodes' voltages in place of their charges, and its capacitance has minus the
// modes' share Σ V V/Ω² of the elastance. `open` has the whole static elastance.
Status open_circuit_convert(Arena *arena, const Problem *problem, const OpenElectrodes *open, Reduced *model);
