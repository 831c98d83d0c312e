#pragma once

#include "support/arena.h"

char *text_csv_field(Arena *arena, const char *text); // quoted where needed, and never a spreadsheet formula
char *text_xml(Arena *arena, const char *text);
char *text_shell_word(Arena *arena, const char *text);
