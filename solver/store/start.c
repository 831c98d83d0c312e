// Finds and loads what initial.from names: a checkpoint file, or a run's folder. Of a folder it takes the state at the
// end of a stage or cycle, by default of the last stage.
#include "solver/store/start.h"

#include "solver/input/fingerprint.h"
#include "solver/store/checkpoint.h"
#include "solver/store/lineage.h"
#include "support/files.h"
#include "support/parallel.h"
#include "support/suggestion.h"

#include <string.h>

// The number, from 1, of the stage of a summary that is wanted by its name or number.
static Status find_stage(Arena *arena, const json_t *stages, const Name *wanted, int *stage) {
  const int count = (int)json_array_size(stages);
  *stage = count;
  if (!wanted->place) return 0;
  Suggestion suggestion = suggestion_create(arena, wanted->text);
  for (int number = 1; number <= count; number++) {
    const char *name = json_text_at(json_array_get(stages, (size_t)number - 1), "name");
    if (!strcmp(wanted->text, name) || !strcmp(wanted->text, arena_format(arena, "%d", number))) {
      *stage = number;
      return 0;
    }
    suggestion_offer(&suggestion, name);
  }
  FAIL_AT(wanted->place, "that run has no stage \"%s\"; %s", wanted->text, suggestion_text(&suggestion));
}

static Status find_checkpoint(Arena *arena, const InitialSettings *initial, const char **path) {
  const FilePath *from = &initial->from;
  REQUIRE_AT(path_exists(from->path), from->place, "%s does not exist", from->path);
  if (!path_is_folder(from->path)) {
    REQUIRE_AT(!initial->stage.place && !initial->cycle, from->place,
               "a checkpoint file holds one state; leave out \"stage\" and \"cycle\"");
    *path = from->path;
    return 0;
  }
  json_t *summary = NULL;
  int stage = 0;
  REQUIRE_AT(!json_file_read(arena, path_join(arena, from->path, "summary.json"), &summary), from->place,
             "%s is not the folder of a run", from->path);
  TRY(find_stage(arena, json_object_get(summary, "stages"), &initial->stage, &stage));
  *path = checkpoint_of_stage(arena, from->path, stage, initial->cycle);
  REQUIRE_AT(path_exists(*path), from->place,
             "%s does not exist: that run has not come so far, or has not kept this state", *path);
  return 0;
}

// Whoever names a run's folder means that run's state.
static Status refuse_foreign_state(Arena *arena, const char *folder, const char *path, const json_t *description) {
  json_t *summary = NULL;
  if (!path_is_folder(folder)) return 0;
  TRY(json_file_read(arena, path_join(arena, folder, "summary.json"), &summary));
  const char *difference =
      lineage_find_foreign_case(arena, json_object_get(description, "run"), json_object_get(summary, "case"),
                                json_object_get(summary, "earlier_cases"));
  REQUIRE(!difference, BAD_INPUT, "%s is from another case than its folder:%s\nTo start from it, name the file itself.",
          path, difference);
  return 0;
}

Status start_load(Arena *arena, const Discretization *discretization, State *state, json_t **description,
                  json_t *fingerprint) {
  const InitialSettings *initial = &discretization->problem->input->initial;
  const FilePath *from = &initial->from;
  MPI_Comm comm = discretization->comm;
  if (!from->place) return state_set_initial(discretization, state);
  const char *path = NULL;
  fingerprint_set_start(fingerprint, NULL);
  TRY_TOGETHER(comm, find_checkpoint(arena, initial, &path));
  if (discretization->problem->with_own_law)
    TRY(state_set_further_fields(discretization, state)); // the file may lack them
  TRY_AT(checkpoint_read(arena, discretization, path, state, description), from->place);
  TRY_AT(parallel_agree(comm, refuse_foreign_state(arena, from->path, path, *description)), from->place);
  if (fingerprint) fingerprint_set_start(fingerprint, checkpoint_identity(arena, comm, path));
  return 0;
}

Status start_read(Arena *arena, const Discretization *discretization, State *state, json_t **record,
                  json_t *fingerprint) {
  json_t *description = NULL;
  TRY(start_load(arena, discretization, state, &description, fingerprint));
  *record = json_object_get(description, "run");
  return 0;
}

void start_set_eigenstrains(const Problem *problem, const json_t *record, StepConditions *conditions) {
  const json_t *eigenstrains = json_object_get(record, "eigenstrains");
  for (int r = 0; r < problem->region_count; r++)
    for (int v = 0; v < VOIGT_SIZE; v++) {
      const json_t *stored = json_array_get(eigenstrains, (size_t)r * VOIGT_SIZE + (size_t)v);
      conditions[r].eigenstrain[v] = json_number_value(stored) / problem->scales.strain;
    }
}
