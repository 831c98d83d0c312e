// A checkpoint is one HDF5 file: the state in SI and in the mesh's own node order, a JSON record of how far the run has
// come, a format version and a checksum.
#pragma once

#include "solver/device/state.h"

enum { CHECKPOINT_FORMAT = 1 };

Status checkpoint_write(const Discretization *discretization, const State *state, const json_t *record,
                        const char *path);

// Fails with IO_FAILED if the file is damaged, and with BAD_INPUT if it is from a newer version or another mesh.
// The description holds the record as "run".
Status checkpoint_read(Arena *arena, const Discretization *discretization, const char *path, State *state,
                       json_t **description);

// The checksum that a file states, which identifies its content; NULL if it cannot be read.
const char *checkpoint_identity(Arena *arena, MPI_Comm comm, const char *path);

enum { END_OF_STAGE = 0 }; // in place of a cycle

// Paths within a run's folder. Stages and cycles count from 1.
const char *checkpoint_of_step(Arena *arena, const char *folder, long step);
const char *checkpoint_of_stage(Arena *arena, const char *folder, int stage, int cycle);
Status checkpoint_list(Arena *arena, const char *folder, const char ***paths, int *count); // of steps, oldest first

// The file that the `initial` group of a case names.
Status checkpoint_find_start(Arena *arena, const InitialSettings *initial, const char **path);
