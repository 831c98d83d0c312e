// Agreement costs one reduction of an integer, which finds the lowest rank that has failed. Only if there is one does
// it broadcast its status and message.
#include "support/parallel.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

static const size_t LARGEST_MESSAGE = (size_t)1 << 30; // bytes; MPI counts them in an int

int parallel_rank(MPI_Comm comm) {
  int rank = 0;
  return MPI_Comm_rank(comm, &rank) == MPI_SUCCESS ? rank : 0;
}

int parallel_size(MPI_Comm comm) {
  int size = 1;
  return MPI_Comm_size(comm, &size) == MPI_SUCCESS ? size : 1;
}

Status parallel_agree(MPI_Comm comm, Status status) {
  const int nobody = INT_MAX;
  int first = status ? parallel_rank(comm) : nobody;
  TRY_MPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm));
  if (first == nobody) return status;
  struct {
    Status status;
    char message[STATUS_MESSAGE_SIZE];
  } failure = {status, ""};
  snprintf(failure.message, sizeof failure.message, "%s", status_message());
  TRY_MPI(MPI_Bcast(&failure, sizeof failure, MPI_BYTE, first, comm));
  FAIL(failure.status, "%s", failure.message);
}

Status parallel_reduce(MPI_Comm comm, MPI_Op operation, double *values, int count) {
  TRY_MPI(MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, operation, comm));
  return 0;
}

Status parallel_share(MPI_Comm comm, void *data, size_t bytes) {
  TRY_MPI(MPI_Bcast(data, (int)bytes, MPI_BYTE, 0, comm));
  return 0;
}

Status parallel_pass(MPI_Comm comm, int other, void *data, size_t bytes) {
  const int tag = 0;
  for (size_t done = 0; done < bytes; done += LARGEST_MESSAGE) {
    char *piece = (char *)data + done;
    const int count = (int)(bytes - done < LARGEST_MESSAGE ? bytes - done : LARGEST_MESSAGE);
    if (parallel_rank(comm) == 0)
      TRY_MPI(MPI_Send(piece, count, MPI_BYTE, other, tag, comm));
    else
      TRY_MPI(MPI_Recv(piece, count, MPI_BYTE, 0, tag, comm, MPI_STATUS_IGNORE));
  }
  return 0;
}

Status parallel_share_text(Arena *arena, MPI_Comm comm, const char **text) {
  const char *original = parallel_rank(comm) == 0 ? *text : NULL;
  int length = original ? (int)strlen(original) : -1;
  TRY_MPI(MPI_Bcast(&length, 1, MPI_INT, 0, comm));
  if (length < 0) {
    *text = NULL;
    return 0;
  }
  char *copy = original ? arena_text(arena, original, (size_t)length) : NEW(arena, char, length + 1);
  TRY_MPI(MPI_Bcast(copy, length, MPI_CHAR, 0, comm));
  *text = copy;
  return 0;
}

Status parallel_gather(Arena *arena, MPI_Comm comm, const void *items, int count, size_t size, void **all, int *total) {
  const int ranks = parallel_size(comm);
  int *counts = NEW(arena, int, ranks);
  int *starts = NEW(arena, int, ranks + 1);
  TRY_MPI(MPI_Gather(&count, 1, MPI_INT, counts, 1, MPI_INT, 0, comm));
  for (int rank = 0; rank < ranks; rank++) starts[rank + 1] = starts[rank] + counts[rank];
  *total = starts[ranks];
  *all = arena_allocate(arena, (size_t)*total, size);
  MPI_Datatype item = MPI_DATATYPE_NULL;
  TRY_MPI(MPI_Type_contiguous((int)size, MPI_BYTE, &item));
  TRY_MPI(MPI_Type_commit(&item));
  TRY_MPI(MPI_Gatherv(items, count, item, *all, counts, starts, item, 0, comm));
  TRY_MPI(MPI_Type_free(&item));
  return 0;
}
