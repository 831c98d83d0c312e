// Data files are sought first where an installation puts them, relative to the program so that it can be moved, and
// then in the source tree that the program was built from. CMake defines both places.
#include "support/installation.h"

#include "support/files.h"

#include <limits.h>
#include <stdio.h>

// Remembered, since the link leads nowhere once a new build has replaced the program.
const char *installation_program(Arena *arena) {
  static char path[PATH_MAX];
  if (!*path) snprintf(path, sizeof path, "%s", path_absolute(arena, "/proc/self/exe"));
  return path;
}

Status installation_path(Arena *arena, const char *name, const char **path) {
  const char *installed = path_join(arena, path_folder(arena, installation_program(arena)), FERROGEN_DATA_FROM_PROGRAM);
  const char *const roots[] = {installed, FERROGEN_SOURCE_FOLDER};
  for (int k = 0; k < COUNT_OF(roots); k++) {
    *path = path_join(arena, roots[k], name);
    if (path_exists(*path)) return 0;
  }
  FAIL(IO_FAILED, "the installation is incomplete: %s is neither in %s nor in %s", name, roots[0], roots[1]);
}
