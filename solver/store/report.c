#include "solver/store/report.h"

#include "support/files.h"
#include "support/installation.h"
#include "support/process.h"

#include <stdlib.h>

enum { MODULES_MISSING = 69, NOT_STARTED = 127 };

Status report_write(Arena *arena, const char *folder) {
  REQUIRE(path_exists(path_join(arena, folder, "summary.json")), BAD_INPUT,
          "%s is not a folder of results: it has no summary.json", folder);
  const char *package = NULL, *chosen = getenv("FERROGEN_PYTHON");
  TRY(installation_path(arena, "postproc/report", &package));
  // A distribution's modules belong to its own Python, which need not be the first on the PATH.
  const char *const interpreters[] = {chosen ? chosen : "/usr/bin/python3", "python3"};
  for (int k = 0; k < (chosen ? 1 : COUNT_OF(interpreters)); k++) {
    CommandLine line = {arena, 4, (const char *[]){interpreters[k], "-B", package, path_absolute(arena, folder)}};
    int status = 0;
    TRY(process_run(&line, NULL, &status));
    if (status == MODULES_MISSING || status == NOT_STARTED) continue;
    REQUIRE(!status, status == BAD_INPUT ? BAD_INPUT : IO_FAILED, "the report of %s could not be written", folder);
    return 0;
  }
  FAIL(IO_FAILED,
       "the report needs Python 3 with matplotlib and h5py; install them, or name such a Python in FERROGEN_PYTHON");
}
