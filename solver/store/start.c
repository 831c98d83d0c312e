// Finds and loads what initial.from names: a checkpoint file, or a run's folder. Of a folder it takes the state at the
// end of a stage or cycle, by default of the last stage. A state that lies on the case's own mesh is read as it is, and
// any other on the mesh that it had; see stored_state.c.
#include "solver/store/start.h"

#include "solver/input/fingerprint.h"
#include "solver/store/carry_over.h"
#include "solver/store/checkpoint.h"
#include "solver/store/lineage.h"
#include "support/files.h"
#include "support/parallel.h"
#include "support/suggestion.h"

#include <string.h>

// A mesh that resolves a wall misses its P by about 1 % of the spontaneous polarization. Above this share it is said.
static const double NOTABLE_LOSS = 0.05;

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

// Meshes with the same nodes may still have other cells, such as triangles for quadrilaterals. The moved charge would
// then not fit.
static Status compare_cells(Arena *scratch, const Discretization *discretization, const char *path, bool *are_same) {
  const MeshPart *part = discretization->part;
  Mesh *whole = NULL;
  TRY(checkpoint_read_mesh(scratch, discretization->comm, path, &whole));
  if (!whole) return 0;
  unsigned kinds = 0;
  for (int c = 0; c < whole->cell_count; c++) kinds |= 1U << whole->cells[c].element->kind;
  *are_same = whole->cell_count == part->cells.total && kinds == part->kinds;
  return parallel_share(discretization->comm, are_same, sizeof *are_same);
}

static Status has_same_cells(const Discretization *discretization, const char *path, bool *are_same) {
  *are_same = true;
  WITH_SCRATCH(compare_cells(scratch, discretization, path, are_same));
}

static void release_source(void *start) { start_release(start); }

// `misfit` says why the file does not fit the case's own mesh.
static Status read_on_stored_mesh(Arena *arena, const Discretization *discretization, const char *path,
                                  const char *misfit, Start *start) {
  start->source_arena = arena_create();
  arena_defer(arena, release_source, start);
  StoredState *source = NEW(start->source_arena, StoredState, 1);
  json_t *description = NULL;
  const Status status = stored_state_find_mesh(start->source_arena, discretization->comm, path, &source->whole);
  if (status == BAD_INPUT && strcmp(status_message(), misfit) != 0) status_prefix("%s.\n", misfit);
  TRY(status);
  TRY(stored_state_read(start->source_arena, discretization, path, source, &description));
  start->description = json_in_arena(arena, json_incref(description));
  start->source = source;
  return 0;
}

// Whatever else is wrong with the file than its mesh is found again on the stored one.
static Status read_state(Arena *arena, const Discretization *discretization, const char *path, State *state,
                         Start *start) {
  if (discretization->problem->with_own_law)
    TRY(state_set_further_fields(discretization, state)); // the file may lack them
  const Status status = checkpoint_read(arena, discretization, path, state, &start->description);
  if (!problem_has_mesh(discretization->problem) || (status && status != BAD_INPUT)) return status;
  const char *misfit = arena_format(arena, "%s", status ? status_message() : "");
  bool fits = false;
  if (!status) TRY(has_same_cells(discretization, path, &fits));
  return fits ? 0 : read_on_stored_mesh(arena, discretization, path, misfit, start);
}

Status start_open(Arena *arena, const Discretization *discretization, State *state, Start *start, json_t *fingerprint) {
  const InitialSettings *initial = &discretization->problem->input->initial;
  const FilePath *from = &initial->from;
  MPI_Comm comm = discretization->comm;
  if (!from->place) return state_set_initial(discretization, state);
  const char *path = NULL;
  fingerprint_set_start(fingerprint, NULL);
  TRY_TOGETHER(comm, find_checkpoint(arena, initial, &path));
  TRY_AT(read_state(arena, discretization, path, state, start), from->place);
  TRY_AT(parallel_agree(comm, refuse_foreign_state(arena, from->path, path, start->description)), from->place);
  if (fingerprint) fingerprint_set_start(fingerprint, checkpoint_identity(arena, comm, path));
  return 0;
}

void start_release(Start *start) {
  arena_destroy(start->source_arena);
  start->source_arena = NULL;
  start->source = NULL;
}

// Adds a warning to those about the mesh, which the review of every analysis shows. A mesh that adapts needs none, as
// it will be refined to the stored pattern.
static Status warn_of_lost_walls(const StoredState *source, const Discretization *discretization, const State *state) {
  const Problem *problem = discretization->problem;
  Mesh *mesh = discretization->part->mesh;
  if (problem->input->mesh.adapt || !problem->has[POLARIZATION]) return 0;
  double loss = 0;
  TRY(stored_state_measure_loss(source, discretization, state, &loss));
  if (loss <= NOTABLE_LOSS) return 0;
  const char *cure = problem->traits->is_linear ? "Use smaller elements" : "Set mesh.adapt, or use smaller elements";
  APPEND(mesh->arena, mesh->warnings, mesh->warning_count,
         arena_format(mesh->arena,
                      "This mesh is too coarse for the walls of the earlier run: it misses their polarization by up to "
                      "%.0f %% of the spontaneous one. %s.",
                      100 * loss, cure));
  return 0;
}

static Status fill_from_source(const StoredState *source, const Discretization *discretization, State *state) {
  TRY(stored_state_transfer(source, discretization, state));
  return warn_of_lost_walls(source, discretization, state);
}

// What depends on the old nodes is settled on them, before the state moves.
Status start_carry_over(const Start *start, const Discretization *discretization, const Warnings *warnings,
                        State *state) {
  StoredState *source = start->source;
  if (!source) return carry_over(discretization, start->description, warnings, state);
  TRY(carry_over(source->discretization, start->description, warnings, &source->state));
  TRY(fill_from_source(source, discretization, state));
  carry_over_impose_constraints(discretization, state);
  return 0;
}

Status start_load(Arena *arena, const Discretization *discretization, State *state, json_t **description,
                  json_t *fingerprint) {
  Start *start = NEW(arena, Start, 1);
  const Status status = start_open(arena, discretization, state, start, fingerprint);
  if (start->description) *description = start->description;
  TRY(status);
  if (start->source) TRY(fill_from_source(start->source, discretization, state));
  start_release(start);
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
