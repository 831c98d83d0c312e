// Keeps the ranks of one opinion, so that none waits for another that has given up.
#pragma once

#include "support/arena.h"

#include <mpi.h>

// Returns on every rank the status and message of the first rank that failed.
Status parallel_agree(MPI_Comm comm, Status status);

#define TRY_TOGETHER(comm, call) TRY(parallel_agree(comm, call))
#define TRY_ON_ROOT(comm, call) TRY(parallel_agree(comm, parallel_rank(comm) ? 0 : (call)))

int parallel_rank(MPI_Comm comm);
int parallel_size(MPI_Comm comm);
Status parallel_reduce(MPI_Comm comm, MPI_Op operation, double *values, int count); // in place, on every rank
Status parallel_share(MPI_Comm comm, void *data, size_t bytes);                     // from rank 0 to all
Status parallel_pass(MPI_Comm comm, int other, void *data, size_t bytes);           // from rank 0 to one other
Status parallel_share_text(Arena *arena, MPI_Comm comm, const char **text);         // rank 0's, which may be NULL
