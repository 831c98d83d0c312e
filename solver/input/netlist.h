// SPICE netlists of resistors, capacitors, inductors, independent sources, diodes, voltage-controlled switches and
// subcircuits of those. A netlist means what it means to ngspice, or it is refused.
#pragma once

#include "support/status.h"

typedef struct Setting Setting;

// Turns the file that circuit.netlist names, and those that it includes, into keys of `circuit`, and its .param into
// parameters that the case lacks. They replace those of an earlier netlist. The case needs none of the files
// afterwards.
Status netlist_import(Setting *root);

// The same for the text of a netlist, which is used up. `root` must have a group `circuit`. `file` is named in
// messages, and the files that the text includes are found relative to it.
Status netlist_parse(Setting *root, const char *file, char *text);
