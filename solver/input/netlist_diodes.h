// A netlist's diodes, as elements of the case.
#pragma once

#include "solver/input/netlist_instance.h"

// Adds the keys that a D card and its model give to an element that has its name, type and nodes.
Status card_read_diode(Instance *instance, const Card *card, Setting *element);
