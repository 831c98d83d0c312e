// A netlist together with the files that it includes.
#pragma once

#include "solver/input/netlist_cards.h"

// The cards of the main file, whose `text` is used up, with those of the files that .include and .lib name in their
// places. Refuses files that include themselves.
Status netlist_read_deck(Arena *arena, const char *file, char *text, Deck *deck);
