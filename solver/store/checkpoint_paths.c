// The names of the files in a run's folder `checkpoints`. A step's number has ten digits, so that the names sort.
#include "solver/store/checkpoint_paths.h"

#include "support/files.h"

const char *checkpoint_of_step(Arena *arena, const char *folder, long step) {
  return path_join(arena, folder, arena_format(arena, "checkpoints/step-%010ld.h5", step));
}

const char *checkpoint_of_stage(Arena *arena, const char *folder, int stage, int cycle) {
  if (cycle == END_OF_STAGE) return path_join(arena, folder, arena_format(arena, "checkpoints/stage-%d.h5", stage));
  return path_join(arena, folder, arena_format(arena, "checkpoints/stage-%d-cycle-%d.h5", stage, cycle));
}

Status checkpoint_list(Arena *arena, const char *folder, const char ***paths, int *count) {
  const char *inner = path_join(arena, folder, "checkpoints");
  char **names = NULL;
  TRY(folder_list(arena, inner, "step-*.h5", &names, count));
  *paths = NEW(arena, const char *, *count);
  for (int k = 0; k < *count; k++) (*paths)[k] = path_join(arena, inner, names[k]);
  return 0;
}
