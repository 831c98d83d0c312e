// Text as people save and type it.
#pragma once

#include "support/arena.h"

#include <stdbool.h>

enum { MAX_TEXT_BYTES = 64 << 20 };

// Decodes UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark, to UTF-8 with \n line ends.
Status text_decode(Arena *arena, const char *name, const char *bytes, size_t length, char **text);
Status text_read(Arena *arena, const char *path, size_t size_limit, char **text);
bool text_is_utf8(const char *bytes, size_t length);

// The ASCII stand-in for a typographic space, minus or quotation mark at `text`, or 0; sets its length in bytes.
char text_plain_symbol(const char *text, int *length);
char *text_make_plain(char *text);                // puts them in place, and returns the new end
char *text_plain(Arena *arena, const char *text); // with those stand-ins, and trimmed

// Replaces full-width digits, letters and brackets, as East Asian keyboards type them. Not for names of files.
void text_make_narrow(char *text);

// Reads a decimal number, not "inf", "nan" or hexadecimal; returns its end, or `text` if there is none.
const char *text_number(const char *text, double *value);
char *text_of_number(Arena *arena, double value); // the shortest text that reads back the same

int text_distance(const char *a, const char *b); // edits from one to the other, whatever the letter case

// Collects the names that would have been right, for a message about a wrong one.
typedef struct {
  const char *wrong, *nearest;
  int distance, count;
  Buffer all;
} Suggestion;

Suggestion suggestion_create(Arena *arena, const char *wrong);
void suggestion_offer(Suggestion *suggestion, const char *name);
const char *suggestion_text(Suggestion *suggestion);

char *text_csv_field(Arena *arena, const char *text); // quoted where needed, and never a spreadsheet formula
char *text_xml(Arena *arena, const char *text);
char *text_shell_word(Arena *arena, const char *text);
