// SPICE's numbers and expressions, as expressions of the case.
#pragma once

#include "solver/input/netlist_instance.h"
#include "solver/input/netlist_numbers.h"

// Translates `text`. Functions and the parameters of subcircuits are written out, and those of the main circuit stay
// names. Errors name the card.
Status netlist_translate(Instance *instance, const Card *card, const char *text, Quantity quantity, const char **value);

// Translates one word of a card, and refuses it if it is missing or is no value.
Status card_value(Instance *instance, const Card *card, int index, Quantity quantity, const char **value);
bool card_has_value_at(Instance *instance, const Card *card, int index); // a number, an expression or a parameter
