// Opens a run's folder. The summary in it says whose it is, and the checkpoints how far that run has come. They are
// tried from the newest back, and one is good if it is whole, is of this case, and the history has all its rows.
#include "solver/run/folder.h"

#include "solver/input/fingerprint.h"
#include "solver/run/cycles.h"
#include "solver/run/summary.h"
#include "solver/store/checkpoint.h"
#include "solver/store/claim.h"
#include "solver/store/lineage.h"
#include "support/files.h"
#include "support/parallel.h"

#include <string.h>

static const char *in_folder(const Run *run, const char *name) {
  return path_join(run->arena, run->options->folder, name);
}

static Status refuse_start_inside(const Run *run) {
  const FilePath *from = &run->input->initial.from;
  if (!from->place) return 0;
  const char *folder = path_absolute(run->arena, run->options->folder);
  const char *source = path_absolute(run->arena, from->path);
  const char *kept = path_join(run->arena, folder, "checkpoints/");
  REQUIRE_AT(strcmp(source, folder) != 0 && strncmp(source, kept, strlen(kept)) != 0, from->place,
             "a run cannot start from its own folder; choose another with -o");
  return 0;
}

static Status claim_on_root(const Run *run, const char **summary_text) {
  const Claim claim = {
      .folder = run->options->folder,
      .kind = "run",
      .fingerprint = run->fingerprint,
      .overwrite = run->options->overwrite,
      .start_unknown = run->input->initial.from.place && !fingerprint_start(run->fingerprint),
      .takes_more_stages = true,
  };
  json_t *summary = NULL;
  TRY(refuse_start_inside(run));
  TRY(folder_claim(run->arena, &claim, &summary));
  if (summary) *summary_text = json_text(run->arena, summary);
  return 0;
}

// Gives every rank the summary of the same case's earlier run in the folder, or NULL.
static Status claim_folder(const Run *run, const json_t **summary) {
  const char *text = NULL;
  TRY_ON_ROOT(run->comm, claim_on_root(run, &text));
  TRY(parallel_share_text(run->arena, run->comm, &text));
  *summary = text ? json_in_arena(run->arena, json_loads(text, 0, NULL)) : NULL;
  return 0;
}

// What was written after the checkpoint will be written again. The names of checkpoints sort by their steps.
static Status drop_later_results(const Run *run) {
  const char *folder = run->options->folder;
  const char *current = checkpoint_of_step(run->arena, folder, run->position.step);
  const char **paths = NULL;
  int count = 0;
  TRY(checkpoint_list(run->arena, folder, &paths, &count));
  for (int k = 0; k < count; k++)
    if (strcmp(paths[k], current) > 0) TRY(file_remove(paths[k]));
  if (!run->position.stage_over)
    TRY(file_remove(checkpoint_of_stage(run->arena, folder, run->position.stage + 1, END_OF_STAGE)));
  return folder_clear(in_folder(run, "checkpoints"), "*.part");
}

// A stage that has ended goes on if the case makes it longer, unless it has got what it waited for.
static void reopen_stage(Run *run) {
  Position *position = &run->position;
  const Stage *stage = run_stage(run);
  if (!position->stage_over || position->schedule.time >= stage_duration(stage) * (1 - TIME_RESOLUTION)) return;
  if (stage->until_lost && !stage->cycles) // its one cycle has not ended after all
    json_array_remove(position->cycles, json_array_size(position->cycles) - 1);
  else if (cycle_ends_stage(run))
    return;
  position->stage_over = false;
}

// Fails with IO_FAILED if the history is damaged, and with BAD_INPUT if the checkpoint is from another case.
static Status check_belongs(const Run *run, const char *path, const json_t *record) {
  const char *difference = lineage_find_foreign_case(run->arena, record, run->fingerprint, run->earlier_cases);
  if (!difference) {
    const Columns *columns = &run->recorder.columns;
    double *row = NEW(run->arena, double, columns->count);
    TRY(history_check(in_folder(run, "history.csv"), columns, (long)json_number_at(record, "step") + 1, row));
    difference = lineage_find_foreign_row(run->arena, record, columns, row);
  }
  REQUIRE(!difference, BAD_INPUT, "%s is from another case:%s", path, difference);
  return 0;
}

// Puts the run on the mesh of a checkpoint, with a state of zeros.
static Status restore_mesh(Run *run, const char *path) {
  Forest *forest = NULL;
  TRY(checkpoint_read_forest(run->arena, run->simulation.discretization, path, &forest));
  return simulation_change_mesh(&run->simulation, run->analysis, forest);
}

static Status load_state(Run *run, const char *path, json_t **description) {
  Simulation *simulation = &run->simulation;
  const bool adapts = run->input->mesh.adapt;
  if (adapts) TRY(restore_mesh(run, path));
  TRY(checkpoint_read(run->arena, simulation->discretization, path, &simulation->state, description));
  if (!adapts) return 0;
  TRY(checkpoint_read_first_pattern(simulation->discretization, path, &run->first_pattern));
  return first_pattern_apply(&run->first_pattern, simulation->discretization, &simulation->state);
}

// Loads a checkpoint's state, and its position if it is good. `flaw` is 0 then, and else a failure that an older
// checkpoint may be free of. One that they would share, such as a newer format or another mesh, is returned.
static Status try_checkpoint(Run *run, const char *path, Status *flaw) {
  json_t *description = NULL;
  *flaw = load_state(run, path, &description);
  if (*flaw) return *flaw == IO_FAILED ? 0 : *flaw;
  const json_t *record = json_object_get(description, "run");
  *flaw = parallel_agree(run->comm, parallel_rank(run->comm) == 0 ? check_belongs(run, path, record) : 0);
  if (*flaw) return 0;
  position_from_json(record, &run->position);
  run->reviewed_step = (long)json_number_at(record, "reviewed_step");
  return 0;
}

// Finding no checkpoint at all is no failure.
static Status load_newest_checkpoint(Run *run, bool *found) {
  const char **paths = NULL;
  int count = 0;
  TRY_TOGETHER(run->comm, checkpoint_list(run->arena, run->options->folder, &paths, &count));
  *found = count > 0;
  for (int k = count - 1; k >= 0; k--) {
    Status flaw = 0;
    TRY(try_checkpoint(run, paths[k], &flaw));
    if (!flaw) break;
    REQUIRE(k > 0, flaw,
            "%s, and there is no earlier checkpoint. Add --overwrite to start again, or start a new run from a kept "
            "state with initial.from",
            status_message());
    progress_say(&run->progress, "Warning: %s; trying the checkpoint before it.", status_message());
  }
  return 0;
}

// The earlier warnings still hold for the steps so far.
static Status resume(Run *run, const json_t *summary, bool *is_resumed) {
  TRY(load_newest_checkpoint(run, is_resumed));
  if (!*is_resumed) return 0;
  reopen_stage(run);
  TRY_ON_ROOT(run->comm, drop_later_results(run));
  warnings_repeat(&run->progress, summary);
  json_array_extend(run->warnings.texts, json_object_get(summary, "warnings"));
  return 0;
}

static Status prepare_folder(const Run *run) {
  TRY(folder_create(in_folder(run, "checkpoints")));
  TRY(folder_create(in_folder(run, "frames")));
  return case_write(run->input, in_folder(run, "case.cfg"));
}

Status run_open_folder(Run *run, FolderState *state) {
  const json_t *summary = NULL;
  TRY(claim_folder(run, &summary));
  if (!strcmp(json_text_at(summary, "outcome"), "finished")) {
    progress_say(&run->progress, "This run is finished already; add --overwrite to run it again.");
    warnings_repeat(&run->progress, summary);
    summary_print(&run->progress, summary, run->options->folder);
    *state = FOLDER_FINISHED;
    return 0;
  }
  // The summary remembers the state that the run started from, which may be gone.
  const char *start = fingerprint_start(json_object_get(summary, "case"));
  if (start) fingerprint_set_start(run->fingerprint, start);
  run->earlier_cases = lineage_of_folder(run->arena, summary, run->fingerprint);

  bool is_resumed = false;
  if (summary) TRY(resume(run, summary, &is_resumed));
  *state = is_resumed ? FOLDER_RESUMED : FOLDER_FRESH;
  run->earlier_seconds = run->position.seconds;
  run->checkpoint.step = is_resumed ? run->position.step : NONE;
  TRY(summary_write(run, RUN_RUNNING, NULL));
  TRY_ON_ROOT(run->comm, prepare_folder(run));
  return 0;
}
