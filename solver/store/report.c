// Runs the report with the Python that FERROGEN_PYTHON names. Without that it tries the distribution's, and then the
// first on the PATH: a distribution's modules belong to its own Python, which need not be that one.
#include "solver/store/report.h"

#include "support/files.h"
#include "support/installation.h"
#include "support/process.h"

#include <stdlib.h>

// The exit statuses after which another Python is worth trying. postproc/report/__main__.py gives the first.
enum { MODULES_MISSING = 69, NOT_STARTED = 127 };

static Status run_package(Arena *arena, const char *python, const char *package, const char *folder, int *exit_status) {
  CommandLine line = {.arena = arena};
  command_add(&line, python);
  command_add(&line, "-B"); // it writes no bytecode into the installation
  command_add(&line, package);
  command_add(&line, path_absolute(arena, folder));
  return process_run(&line, NULL, exit_status);
}

static bool python_is_unfit(int exit_status) { return exit_status == MODULES_MISSING || exit_status == NOT_STARTED; }

Status report_write(Arena *arena, const char *folder) {
  REQUIRE(path_exists(path_join(arena, folder, "summary.json")), BAD_INPUT,
          "%s is not a folder of results: it has no summary.json", folder);
  const char *package = NULL;
  TRY(installation_path(arena, "postproc/report", &package));
  const char *chosen = getenv("FERROGEN_PYTHON");
  int exit_status = 0;
  TRY(run_package(arena, chosen ? chosen : "/usr/bin/python3", package, folder, &exit_status));
  if (!chosen && python_is_unfit(exit_status)) TRY(run_package(arena, "python3", package, folder, &exit_status));
  REQUIRE(!python_is_unfit(exit_status), IO_FAILED,
          "the report needs Python 3 with matplotlib and h5py; install them, or name such a Python in FERROGEN_PYTHON");
  REQUIRE(exit_status == 0, exit_status == BAD_INPUT ? BAD_INPUT : IO_FAILED, "the report of %s could not be written",
          folder);
  return 0;
}
