// What all subcircuits for SPICE have in common. A mechanical pin has the force in N as its voltage against node 0, and
// the velocity in m/s as the current into it: grounded it is free, and open it is held.
#pragma once

#include "support/arena.h"

// Writes a comment that explains the pins, and the line .subckt with a pin for each port. Returns the pins' names.
const char **spice_begin_subcircuit(Buffer *out, const char *name, const char *const *ports, int count);
