// A failure may be one rank's alone, while the others wait for it in a collective call. So the ranks end by a barrier
// that does not block. If all reach it, they agree on one status and print one message. If not, the rank that has
// failed prints its own, and aborts the rest.
#include "solver/cli/runtime.h"

#include "solver/store/stop.h"
#include "support/parallel.h"
#include "support/process.h"

#include <math.h>
#include <slepcsys.h>
#include <stdlib.h>
#include <unistd.h>

// How long a rank that has failed waits for the others, in s: a generous time for those that fail with it to arrive.
static const double SHUTDOWN_PATIENCE = 10;
enum { POLL_MICROSECONDS = 1000 };

// For nothing but the ending, so that it cannot meet another message. It is null until MPI has started.
static MPI_Comm shutdown_comm = MPI_COMM_NULL;

// PETSc calls this for each function that an error passes through. The first is where it arose.
static PetscErrorCode record_petsc_error(MPI_Comm comm, int line, const char *function, const char *file,
                                         PetscErrorCode code, PetscErrorType type, const char *message, void *context) {
  (void)comm;
  (void)line;
  (void)file;
  (void)context;
  if (type == PETSC_ERROR_INITIAL)
    status_record("PETSc stopped in %s: %s", function, message && *message ? message : "no reason given");
  return code;
}

// None of these replaces what the user has set.
static void set_library_defaults(void) {
  if (!process_is_launched()) { // alone, Open MPI needs no helper process and no network
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    setenv("OMPI_MCA_orte_create_session_dirs", "0", 0); // all lone processes would create and remove the same one
  }
  setenv("HDF5_USE_FILE_LOCKING", "FALSE", 0); // files are published whole, and cluster file systems often cannot lock
  setenv("OMPI_MCA_sharedfp", "^sm,lockedfile", 0); // HDF5 has no use for the files of a shared file pointer
}

Status runtime_start(int count, char **words) {
  process_remember_environment();
  arena_keep_freed_memory();
  set_library_defaults();
  int thread_support = 0;
  REQUIRE(MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &thread_support) == MPI_SUCCESS, SOLVER_FAILED,
          "MPI cannot start");
  TRY_MPI(MPI_Comm_dup(MPI_COMM_WORLD, &shutdown_comm));
  TRY(PetscOptionsSetValue(NULL, "-no_signal_handler", NULL));
  TRY(PetscPushErrorHandler(record_petsc_error, NULL));
  TRY(SlepcInitialize(&count, &words, NULL, NULL));
  stop_listen(); // MPI may have put handlers of its own in place
  return 0;
}

// Our own statuses are exit statuses already. Each of PETSc's becomes the nearest of them.
static int exit_status(Status status) {
  switch (status) {
  case 0:
  case BAD_INPUT:
  case IO_FAILED:
  case STOPPED_EARLY: return status;
  case PETSC_ERR_ARG_UNKNOWN_TYPE:
  case PETSC_ERR_ARG_OUTOFRANGE:
  case PETSC_ERR_SUP:
  case PETSC_ERR_USER:
  case PETSC_ERR_USER_INPUT: return BAD_INPUT; // from PETSc's options
  case PETSC_ERR_FILE_OPEN:
  case PETSC_ERR_FILE_READ:
  case PETSC_ERR_FILE_WRITE: return IO_FAILED;
  default: return SOLVER_FAILED;
  }
}

static void print_message(Status status) {
  fflush(stdout);
  if (status) fprintf(stderr, "ferrogen: %s\n", status_message());
}

// Whether all ranks come to the end. One that has not failed waits without limit.
static bool all_ranks_arrive(bool failed) {
  MPI_Request request = MPI_REQUEST_NULL;
  if (MPI_Ibarrier(shutdown_comm, &request) != MPI_SUCCESS) return false;
  const double deadline = failed ? seconds_running() + SHUTDOWN_PATIENCE : INFINITY;
  while (seconds_running() < deadline) {
    int done = 0;
    if (MPI_Test(&request, &done, MPI_STATUS_IGNORE) != MPI_SUCCESS) return false;
    if (done) return true;
    usleep(POLL_MICROSECONDS);
  }
  return false;
}

// Returns the status, or a failure of its own after a success. After an error of PETSc or of a file, the libraries
// may be in no state to end.
static Status end_libraries(Status status) {
  const bool is_orderly = status <= SOLVER_FAILED || status == STOPPED_EARLY;
  if (is_orderly && SlepcFinalize() && !status) {
    status = SOLVER_FAILED;
    print_message(status);
  }
  if (status != IO_FAILED) MPI_Finalize(); // HDF5 would try again to close a file that it could not write
  return status;
}

int runtime_finish(Status status) {
  if (shutdown_comm == MPI_COMM_NULL) {
    print_message(status);
    return exit_status(status);
  }
  if (!all_ranks_arrive(status != 0)) {
    print_message(status);
    MPI_Abort(MPI_COMM_WORLD, exit_status(status));
  }
  status = parallel_agree(shutdown_comm, status);
  if (parallel_rank(shutdown_comm) == 0) print_message(status);
  return exit_status(end_libraries(status));
}
