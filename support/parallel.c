#include "support/parallel.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

int parallel_rank(MPI_Comm comm) {
  int rank = 0;
  return MPI_Comm_rank(comm, &rank) == MPI_SUCCESS ? rank : 0;
}

int parallel_size(MPI_Comm comm) {
  int size = 1;
  return MPI_Comm_size(comm, &size) == MPI_SUCCESS ? size : 1;
}

Status parallel_agree(MPI_Comm comm, Status status) {
  int first = status ? parallel_rank(comm) : INT_MAX;
  TRY_MPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm));
  if (first == INT_MAX) return status;
  struct {
    Status status;
    char message[4096];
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
  const size_t most = (size_t)1 << 30; // MPI counts in int
  for (size_t done = 0; done < bytes; done += most) {
    const int count = (int)(bytes - done < most ? bytes - done : most);
    TRY_MPI(parallel_rank(comm) ? MPI_Recv((char *)data + done, count, MPI_BYTE, 0, 0, comm, MPI_STATUS_IGNORE)
                                : MPI_Send((char *)data + done, count, MPI_BYTE, other, 0, comm));
  }
  return 0;
}

Status parallel_share_text(Arena *arena, MPI_Comm comm, const char **text) {
  const int root = parallel_rank(comm) == 0;
  int length = root && *text ? (int)strlen(*text) : -1;
  TRY_MPI(MPI_Bcast(&length, 1, MPI_INT, 0, comm));
  char *copy = length < 0      ? NULL
               : root && *text ? arena_text(arena, *text, (size_t)length)
                               : NEW(arena, char, length + 1);
  if (copy) TRY_MPI(MPI_Bcast(copy, length, MPI_CHAR, 0, comm));
  *text = copy;
  return 0;
}
