// Begins a subcircuit. The names of ports may hold any character, so those of the pins are made fit for SPICE.
#include "solver/small_signal/reduced/spice.h"

#include <ctype.h>

// The number keeps names apart that SPICE would take for the same.
static const char *pin_name(Arena *arena, int number, const char *name) {
  char *pin = arena_format(arena, "p%d_%.40s", number + 1, name);
  for (char *at = pin; *at; at++)
    if (!isalnum((unsigned char)*at)) *at = '_';
  return pin;
}

const char **spice_begin_subcircuit(Buffer *out, const char *name, const char *const *ports, int count) {
  const char **pins = NEW(out->arena, const char *, count);
  buffer_format(out,
                "* Written by Ferrogen " FERROGEN_VERSION
                ". Electrodes come first. A mechanical pin has the force as its voltage and the\n"
                "* velocity as its current: ground it to leave it free. A base pin has the acceleration as its "
                "voltage.\n.subckt %s",
                name);
  for (int p = 0; p < count; p++) {
    pins[p] = pin_name(out->arena, p, ports[p]);
    buffer_format(out, " %s", pins[p]);
  }
  buffer_format(out, "\n");
  return pins;
}
