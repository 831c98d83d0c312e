// What the ranks of an MPI communicator tell each other. Above all they must agree on failures, or one would wait for
// another that has given up. The root is rank 0. A collective function must be called by every rank.
#pragma once

#include "support/arena.h"

#include <mpi.h>

// Collective. Returns on every rank the status and message of the lowest rank that has failed, or 0 if none has.
Status parallel_agree(MPI_Comm comm, Status status);

// Collective forms of TRY: for a call that may fail on some ranks only, and for one that only the root makes.
#define TRY_TOGETHER(comm, call) TRY(parallel_agree(comm, call))
#define TRY_ON_ROOT(comm, call) TRY(parallel_agree(comm, parallel_rank(comm) ? 0 : (call)))

// This process's rank, and the number of ranks. Not collective.
int parallel_rank(MPI_Comm comm);
int parallel_size(MPI_Comm comm);

// Collective. Replaces each value, on every rank, by its sum, maximum or the like over the ranks.
Status parallel_reduce(MPI_Comm comm, MPI_Op operation, double *values, int count);

// Collective. Copies the root's data, of less than 2 GiB, to the other ranks.
Status parallel_share(MPI_Comm comm, void *data, size_t bytes);

// Collective. Points `text`, on every rank, to a copy of the root's text, or to NULL if the root's is NULL.
Status parallel_share_text(Arena *arena, MPI_Comm comm, const char **text);

// Copies the root's data, of any size, to the rank `other`. Only these two call it, with the same number of bytes.
Status parallel_pass(MPI_Comm comm, int other, void *data, size_t bytes);

// Collective. Joins the ranks' lists of items, each of `size` bytes, in the order of the ranks. Only the root gets
// them.
Status parallel_gather(Arena *arena, MPI_Comm comm, const void *items, int count, size_t size, void **all, int *total);
