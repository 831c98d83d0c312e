// Where the running program and its data files are.
#pragma once

#include "support/arena.h"

const char *installation_program(Arena *arena);

// Finds a file or folder by its path in the source tree, such as "configs/materials".
Status installation_path(Arena *arena, const char *name, const char **path);
