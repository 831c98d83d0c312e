// Where the running program and its data files are.
#pragma once

#include "support/arena.h"

// The absolute path of the program, as it was at the first call. It lasts as long as the process.
const char *installation_program(Arena *arena);

// Finds a file or folder by its path in the source tree, such as "configs/materials". IO_FAILED if it is missing.
Status installation_path(Arena *arena, const char *name, const char **path);
