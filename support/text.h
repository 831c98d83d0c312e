// Text as people save and type it.
#pragma once

#include "support/arena.h"
#include "support/suggestion.h"
#include "support/text_encoding.h"
#include "support/text_quoting.h"

#include <stdbool.h>

// The ASCII stand-in for a typographic space, minus or quotation mark at `text`, or 0; sets its length in bytes.
char text_plain_symbol(const char *text, int *length);
char *text_make_plain(char *text);                // puts them in place, and returns the new end
char *text_plain(Arena *arena, const char *text); // with those stand-ins, and trimmed

// Replaces full-width digits, letters and brackets, as East Asian keyboards type them. Not for names of files.
void text_make_narrow(char *text);

// Reads a decimal number, not "inf", "nan" or hexadecimal; returns its end, or `text` if there is none.
const char *text_number(const char *text, double *value);
char *text_of_number(Arena *arena, double value); // the shortest text that reads back the same
