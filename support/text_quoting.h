// Makes any text safe to write into a file of another language, where it is to stand for itself.
#pragma once

#include "support/arena.h"

// One field of a CSV file, on one line, quoted where needed. A spreadsheet will not take it for a formula.
char *text_csv_field(Arena *arena, const char *text);

// The content of an XML element, or of an attribute in double quotes.
char *text_xml(Arena *arena, const char *text);

// One word of a POSIX shell, quoted where needed.
char *text_shell_word(Arena *arena, const char *text);
