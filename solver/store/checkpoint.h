// A checkpoint is one HDF5 file with a state and a record of how far its run has come. It is in SI and in the mesh's
// own order of nodes, so neither the scales nor the number of ranks matter. checkpoint.c tells the format. Every
// function here is collective.
#pragma once

#include "solver/adaptation/first_pattern.h"
#include "solver/store/checkpoint_paths.h"

// The file appears whole or not at all. `record` is a JSON object, which is stored as it is.
Status checkpoint_write(const Discretization *discretization, const State *state, const json_t *record,
                        const char *path);

// Fills the state, and gives the file's description, which holds the record as "run". Fails with IO_FAILED if the file
// is damaged, and with BAD_INPUT if it is from a newer version or another mesh. The state is then spoilt.
Status checkpoint_read(Arena *arena, const Discretization *discretization, const char *path, State *state,
                       json_t **description);

// The whole mesh of a file on rank 0, and its outline on the others, for problem_adopt_mesh. checkpoint_read then fits
// the discretization of that. Adopting it cuts the grains anew, by the middle of each stored cell. The mesh is NULL on
// all ranks if the file holds none, as in format 1. Fails as checkpoint_read does.
Status checkpoint_read_mesh(Arena *arena, MPI_Comm comm, const char *path, Mesh **whole);

// The forest of a file from a run whose mesh adapts, for discretization_refine. It grows on a copy of the roots of
// `like`, which are cut as the stored ones were. It is NULL on all ranks but 0. Fails as checkpoint_read does, and with
// IO_FAILED if the file has no forest that fits.
Status checkpoint_read_forest(Arena *arena, const Discretization *like, const char *path, Forest **forest);

// Replaces a first pattern by that of such a file, once checkpoint_read has found it whole on this discretization.
Status checkpoint_read_first_pattern(const Discretization *discretization, const char *path, FirstPattern *pattern);

// A phrase with the checksum that a file states, which identifies its content; NULL if it cannot be read.
const char *checkpoint_identity(Arena *arena, MPI_Comm comm, const char *path);
