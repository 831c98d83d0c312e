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
  for (int k = 0; k < COUNT_OF(roots); k++)
    if (path_exists(*path = path_join(arena, roots[k], name))) return 0;
  FAIL(IO_FAILED, "the installation is incomplete: %s is neither in %s nor in %s", name, roots[0], roots[1]);
}
