// `ferrogen example`: lists the example cases, or copies one, with the files of the same name that it needs.
#pragma once

#include "support/arena.h"

#include <stdbool.h>

Status examples_print(Arena *arena);
Status example_copy(Arena *arena, const char *name, const char *folder, bool overwrite);
