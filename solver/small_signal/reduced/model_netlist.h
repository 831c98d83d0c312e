// A reduced model as a circuit for SPICE.
#pragma once

#include "solver/small_signal/dynamics/reduced_model.h"

// The subcircuit `device`. Its pins are the electrodes, the points, and the axes along which the base is shaken.
const char *reduced_netlist(Arena *arena, const Reduced *model);
