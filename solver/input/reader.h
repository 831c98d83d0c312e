// Reads files in libconfig's syntax, and the changes that --set makes to them.
#pragma once

#include "solver/input/setting.h"

// Generous limits, which bound the time and the memory that a wrong or endless file can take.
enum { MAX_CASE_BYTES = 1 << 20, MAX_NESTING = 32, MAX_INCLUDE_DEPTH = 10, MAX_INCLUDES = 200, MAX_GROUP_SIZE = 2000 };

Status settings_read(Arena *arena, const char *path, Setting **root);

// As if the text stood in that file; or on the command line, if the file is NULL.
Status settings_parse(Arena *arena, const char *file, const char *text, Setting **root);

// `name` is a parameter or a dotted path, in which a list entry goes by its number from 1 or by its name.
// The value "none" removes the setting.
Status settings_assign(Setting *root, const char *name, const char *value);
Status settings_override(Setting *root, const char *assignment);        // "NAME=VALUE"
Status settings_find(Setting *root, const char *name, Setting **found); // creates what is missing
