// SPICE's numbers, which may end in a suffix for a power of ten and then in a unit, as 4.7kOhm does.
#pragma once

#include "support/arena.h"

#include <stdbool.h>

// The letter A after a number is atto or ampere, so it matters what a value stands for.
typedef enum { ANY_QUANTITY, A_CURRENT, NOT_A_CURRENT } Quantity;

// In any letter case.
bool word_begins_with(const char *text, const char *start);

// The factor that the letters after a number stand for; 1 if they begin with no suffix.
double suffix_factor(const char *letters, Quantity quantity);

// Where a suffix and its unit end.
const char *suffix_end(const char *at);

// Whether all of a word is a finite number with its suffix. If so, sets it as a number of the case.
bool word_read_number(Arena *arena, const char *word, Quantity quantity, const char **value);
