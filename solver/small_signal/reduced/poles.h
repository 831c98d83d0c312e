// The damped vibrations of a reduced model together with its circuit.
#pragma once

#include "postproc/sheet.h"
#include "solver/small_signal/dynamics/reduced_model.h"

// Adds a row with the frequency |p|/2π and the damping ratio of each pole p that swings, from the lowest on. The
// problem's first stage must have a circuit. Refuses diodes and controlled switches, and fails if the model has no true
// mode.
Status reduced_find_poles(Arena *arena, const Problem *problem, const Reduced *model, Sheet *sheet);
