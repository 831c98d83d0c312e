// The state of another run on the mesh that it had, from which any mesh of the same body can be filled. Every function
// that returns a Status is collective.
#pragma once

#include "solver/device/state.h"

typedef struct {
  Mesh *whole;                    // the stored mesh; an outline on all ranks but 0
  Discretization *discretization; // the case's fields and electrodes on that, without loads; it serves plan_refine too
  State state;                    // without a past
} StoredState;

// The mesh of a checkpoint, on rank 0. One of format 1 has no cells, which then come from the case in its run's folder.
// Fails with BAD_INPUT if there is none.
Status stored_state_find_mesh(Arena *arena, MPI_Comm comm, const char *path, Mesh **whole);

// Reads a checkpoint on its mesh, which is `stored->whole`, in the terms of the problem of `target`. Fails as
// checkpoint_read does, and with BAD_INPUT if the target's mesh is of another body. The arena owns the result.
Status stored_state_read(Arena *arena, const Discretization *target, const char *path, StoredState *stored,
                         json_t **description);

// Sets a state on any mesh of the body.
Status stored_state_transfer(const StoredState *stored, const Discretization *target, State *state);

// The most by which P of such a state misses the stored P at a stored node, over the spontaneous polarization.
Status stored_state_measure_loss(const StoredState *stored, const Discretization *target, const State *state,
                                 double *loss);
