// A netlist's independent sources, as elements of the case.
#pragma once

#include "solver/input/netlist_instance.h"

// Adds the waveform and the phasor of a V or I card to an element that has its name, type and nodes.
Status card_read_source(Instance *instance, const Card *card, Setting *element);
