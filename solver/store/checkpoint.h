// A checkpoint is one HDF5 file with a state and a record of how far its run has come. It is in SI and in the mesh's
// own order of nodes, so neither the scales nor the number of ranks matter. checkpoint.c tells the format. Every
// function here is collective.
#pragma once

#include "solver/device/state.h"
#include "solver/store/checkpoint_paths.h"

// The file appears whole or not at all. `record` is a JSON object, which is stored as it is.
Status checkpoint_write(const Discretization *discretization, const State *state, const json_t *record,
                        const char *path);

// Fills the state, and gives the file's description, which holds the record as "run". Fails with IO_FAILED if the file
// is damaged, and with BAD_INPUT if it is from a newer version or another mesh. The state is then spoilt.
Status checkpoint_read(Arena *arena, const Discretization *discretization, const char *path, State *state,
                       json_t **description);

// A phrase with the checksum that a file states, which identifies its content; NULL if it cannot be read.
const char *checkpoint_identity(Arena *arena, MPI_Comm comm, const char *path);
