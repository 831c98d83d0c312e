// Symbols and numbers in UTF-8 text, as people type them or paste them from a datasheet. A typographic symbol is a
// space, minus, quotation mark or multiplication sign outside ASCII; its plain symbol is the one in ASCII.
#pragma once

#include "support/arena.h"

#include <stdbool.h>

// The plain symbol for the typographic one at the start of `text`, whose length in bytes it sets. For anything else it
// returns 0, with a length of 1.
char text_plain_symbol(const char *text, int *length);

// Replaces typographic symbols in place, and returns the text's new end.
char *text_make_plain(char *text);

// A copy with plain symbols, and without white space at either end.
char *text_plain(Arena *arena, const char *text);

// Replaces, in place, the full-width digits, letters and brackets that East Asian keyboards type. Not for paths.
void text_make_narrow(char *text);

// Reads a decimal number and returns its end. If there is none, as in "inf" and "nan", it returns `text` and leaves the
// value. Of a hexadecimal number it reads only the 0.
const char *text_number(const char *text, double *value);

// The number with the fewest digits, of 15 to 17, that read back the same. Final zeros are left out.
char *text_of_number(Arena *arena, double value);
