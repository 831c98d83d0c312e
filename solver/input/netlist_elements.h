// A netlist's elements, as those of the case.
#pragma once

#include "solver/input/netlist_instance.h"

// Fills the empty group `element` from an R, C, L, V, I, D or S card, and refuses any other.
Status card_read_element(Instance *instance, const Card *card, Setting *element);
