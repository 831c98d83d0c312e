#include "solver/store/start.h"

#include "solver/store/checkpoint.h"
#include "solver/store/lineage.h"
#include "support/files.h"
#include "support/parallel.h"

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
  const Problem *problem = discretization->problem;
  const InitialSettings *initial = &problem->input->initial;
  const Place *from = initial->from.place;
  if (!from) return state_set_initial(discretization, state);
  const char *path = NULL;
  json_object_del(fingerprint, "initial.from");
  json_object_del(fingerprint, "initial.stage");
  json_object_del(fingerprint, "initial.cycle");
  TRY_TOGETHER(discretization->comm, checkpoint_find_start(arena, initial, &path));
  TRY_AT(checkpoint_read(arena, discretization, path, state, description), from);
  TRY_AT(parallel_agree(discretization->comm, refuse_foreign_state(arena, initial->from.path, path, *description)),
         from);
  if (fingerprint)
    json_object_set_new(fingerprint, "initial.from",
                        json_string(checkpoint_identity(arena, discretization->comm, path)));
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
  for (int k = 0; k < VOIGT_SIZE * problem->region_count; k++)
    conditions[k / VOIGT_SIZE].eigenstrain[k % VOIGT_SIZE] =
        json_number_value(json_array_get(eigenstrains, (size_t)k)) / problem->scales.strain;
}
