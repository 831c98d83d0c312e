// The part of a checkpoint that holds its mesh, and the forest whose leaves that is. Every function is collective.
#pragma once

#include "solver/device/discretization.h"
#include "solver/store/checkpoint_tables.h"

// Must be the first to write to the file.
Status checkpoint_mesh_write(FieldFile *file, const Discretization *discretization);

// Reads all of this part but the coordinates, for the file's checksum alone.
Status checkpoint_mesh_skim(FieldFile *file);

// These two must be the first to read from the file. See checkpoint_read_mesh and checkpoint_read_forest.
Status checkpoint_mesh_read(Arena *arena, FieldFile *file, Mesh **whole);
Status checkpoint_mesh_read_forest(Arena *arena, FieldFile *file, const Roots *roots, Forest **forest);

// A forest as a table, and the reverse. Only rank 0 has forests and roots; the other ranks pass and get NULL.
Status forest_write_table(Tables *tables, const char *name, const Forest *forest);
Status forest_of_table(Arena *arena, const FieldFile *file, Table table, const Roots *roots, Forest **forest);
