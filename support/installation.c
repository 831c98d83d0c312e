#include "support/installation.h"

#include "support/files.h"

const char *installation_program(Arena *arena) { return path_absolute(arena, "/proc/self/exe"); }

Status installation_path(Arena *arena, const char *name, const char **path) {
  const char *installed = path_join(arena, path_folder(arena, installation_program(arena)), FERROGEN_DATA_FROM_PROGRAM);
  const char *const roots[] = {installed, FERROGEN_SOURCE_FOLDER};
  for (int k = 0; k < COUNT_OF(roots); k++)
    if (path_exists(*path = path_join(arena, roots[k], name))) return 0;
  FAIL(IO_FAILED, "the installation is incomplete: %s is neither in %s nor in %s", name, roots[0], roots[1]);
}
