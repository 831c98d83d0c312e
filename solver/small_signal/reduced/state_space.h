// A reduced model as a state space, for MATLAB, Octave and SciPy.
#pragma once

#include "solver/small_signal/dynamics/reduced_model.h"

// The bytes of a MAT file with the matrices A, B, C, D and G in SI, and the names of the `inputs` and `outputs`.
Buffer reduced_state_space(Arena *arena, const Reduced *model);
