// Meshes and shapes in other formats than those that Ferrogen reads.
#pragma once

#include "support/arena.h"

// If a file's content is of a known format, fails with BAD_INPUT, its name and a command that converts it.
Status foreign_refuse(Arena *arena, const char *path, const char *bytes, size_t length);

// The command with which Gmsh saves a mesh of its own in a format that is read.
const char *foreign_resave_command(Arena *arena, const char *path);
