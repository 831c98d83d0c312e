// A reduced model in the forms that other programs read.
#pragma once

#include "solver/small_signal/dynamics/model.h"

const char *reduced_netlist(Arena *arena, const Reduced *model); // a SPICE subcircuit; in spice.c
Buffer reduced_state_space(Arena *arena, const Reduced *model);  // the bytes of a MATLAB file; in state_space.c
