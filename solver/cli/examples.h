// `ferrogen example`: the cases that come with the program.
#pragma once

#include "support/arena.h"

#include <stdbool.h>

// Lists them, each with the first sentence of its opening comment.
Status examples_print(Arena *arena);

// Copies one into a folder, with the files of the same name that it needs. The name may have any letter case, and
// .cfg. Unless it may overwrite, it copies nothing if any of the files exists.
Status example_copy(Arena *arena, const char *name, const char *folder, bool overwrite);
