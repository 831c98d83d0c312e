#include "solver/cli/runtime.h"

#include "solver/store/stop.h"
#include "support/parallel.h"
#include "support/process.h"

#include <slepcsys.h>
#include <stdlib.h>
#include <unistd.h>

static MPI_Comm farewell = MPI_COMM_NULL; // for nothing but the ending, so that it cannot meet another message

static PetscErrorCode record_petsc_error(MPI_Comm comm, int line, const char *function, const char *file,
                                         PetscErrorCode code, PetscErrorType type, const char *message, void *context) {
  (void)comm, (void)line, (void)file, (void)context;
  if (type == PETSC_ERROR_INITIAL)
    status_record("PETSc stopped in %s: %s", function, message && *message ? message : "no reason given");
  return code;
}

Status runtime_start(int count, char **words) {
  process_remember_environment();
  arena_keep_freed_memory();
  if (!process_is_launched()) { // alone, Open MPI needs no helper process and no network
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    setenv("OMPI_MCA_orte_create_session_dirs", "0", 0); // all lone processes would create and remove the same one
  }
  setenv("HDF5_USE_FILE_LOCKING", "FALSE", 0); // files are published whole, and cluster file systems often cannot lock
  setenv("OMPI_MCA_sharedfp", "^sm,lockedfile", 0); // HDF5 has no use for the files of a shared file pointer
  REQUIRE(MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &(int){0}) == MPI_SUCCESS, SOLVER_FAILED,
          "MPI cannot start");
  TRY_MPI(MPI_Comm_dup(MPI_COMM_WORLD, &farewell));
  TRY(PetscOptionsSetValue(NULL, "-no_signal_handler", NULL));
  TRY(PetscPushErrorHandler(record_petsc_error, NULL));
  TRY(SlepcInitialize(&count, &words, NULL, NULL));
  stop_listen(); // MPI may have put handlers of its own in place
  return 0;
}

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

// Whether all ranks come to the end. One that has failed alone waits only a moment for the others.
static bool all_arrive(bool failed) {
  MPI_Request request = MPI_REQUEST_NULL;
  int done = 0;
  if (MPI_Ibarrier(farewell, &request) != MPI_SUCCESS) return false;
  for (const double deadline = seconds_running() + 10; !done && (!failed || seconds_running() < deadline);) {
    if (MPI_Test(&request, &done, MPI_STATUS_IGNORE) != MPI_SUCCESS) return false;
    if (!done) usleep(1000);
  }
  return done;
}

int runtime_finish(Status status) {
  if (farewell == MPI_COMM_NULL) return print_message(status), exit_status(status);
  if (!all_arrive(status != 0)) {
    print_message(status);
    MPI_Abort(MPI_COMM_WORLD, exit_status(status));
  }
  status = parallel_agree(farewell, status);
  if (parallel_rank(farewell) == 0) print_message(status);
  const bool orderly = !status || status == STOPPED_EARLY || status <= SOLVER_FAILED;
  if (orderly && SlepcFinalize() && !status) print_message(status = SOLVER_FAILED);
  if (status != IO_FAILED) MPI_Finalize(); // HDF5 would try again to close a file that it could not write
  return exit_status(status);
}
