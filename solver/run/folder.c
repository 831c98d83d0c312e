// A run's folder: whose it is, where to go on from, and its checkpoints.
#include "solver/run/run_state.h"
#include "solver/store/checkpoint.h"
#include "solver/store/claim.h"
#include "solver/store/lineage.h"
#include "solver/store/stop.h"
#include "support/files.h"
#include "support/parallel.h"

#include <string.h>

static const char *in_folder(const Run *run, const char *name) {
  return path_join(run->arena, run->options->folder, name);
}

static Status refuse_start_inside(const Run *run) {
  const Setting *from = setting_member(case_group(run->input, "initial"), "from");
  if (!from) return 0;
  const char *folder = path_absolute(run->arena, run->options->folder),
             *source = path_absolute(run->arena, setting_file_path(from));
  const char *kept = path_join(run->arena, folder, "checkpoints/");
  REQUIRE_AT(strcmp(source, folder) != 0 && strncmp(source, kept, strlen(kept)) != 0, from,
             "a run cannot start from its own folder; choose another with -o");
  return 0;
}

// Takes the folder, and returns the summary of the same case's earlier run in it, if there is one.
static Status claim(Run *run, const char **earlier) {
  const bool start_unknown =
      !json_object_get(run->fingerprint, "initial.from") && setting_member(case_group(run->input, "initial"), "from");
  json_t *summary = NULL;
  TRY(refuse_start_inside(run));
  TRY(folder_claim(run->arena,
                   &(Claim){run->options->folder, "run", run->fingerprint, run->options->overwrite, start_unknown,
                            .takes_more_stages = true},
                   &summary));
  if (summary) *earlier = json_text(run->arena, summary);
  return 0;
}

// What was written after the checkpoint will be written again.
static Status drop_later_results(const Run *run) {
  const char **paths = NULL, *current = checkpoint_of_step(run->arena, run->options->folder, (long)run->position.step);
  int count = 0;
  TRY(checkpoint_list(run->arena, run->options->folder, &paths, &count));
  for (int k = 0; k < count; k++)
    if (strcmp(paths[k], current) > 0) TRY(file_remove(paths[k]));
  if (run->position.stage_over == 0)
    TRY(file_remove(checkpoint_of_stage(run->arena, run->options->folder, (int)run->position.stage + 1, 0)));
  return folder_clear(in_folder(run, "checkpoints"), "*.part");
}

// A stage that has ended goes on if the case now makes it longer, unless it has got what it waited for.
static void reopen_stage(Run *run) {
  Position *position = &run->position;
  const Stage *stage = run_stage(run);
  if (position->stage_over == 0 || position->schedule.time >= stage_duration(stage) * (1 - TIME_RESOLUTION)) return;
  if (stage->until_lost && !stage->cycles) // its one cycle has not ended after all
    json_array_remove(position->cycles, json_array_size(position->cycles) - 1);
  else if (cycle_ends_stage(run))
    return;
  position->stage_over = 0;
}

// Fails with IO_FAILED if the history is damaged, and with BAD_INPUT if the checkpoint is from another case.
static Status check_belongs(const Run *run, const char *path, const json_t *record) {
  const char *difference = lineage_find_foreign_case(run->arena, record, run->fingerprint, run->earlier_cases);
  if (!difference) {
    double *row = NEW(run->arena, double, run->columns.count);
    TRY(history_check(in_folder(run, "history.csv"), &run->columns, (long)json_number_at(record, "step") + 1, row));
    difference = lineage_find_foreign_row(run->arena, record, &run->columns, row);
  }
  REQUIRE(!difference, BAD_INPUT, "%s is from another case:%s", path, difference);
  return 0;
}

static Status resume(Run *run, bool *resumed) {
  const char **paths = NULL;
  int count = 0;
  TRY_TOGETHER(run->comm, checkpoint_list(run->arena, run->options->folder, &paths, &count));
  for (int k = count - 1; k >= 0 && !*resumed; k--) {
    json_t *description = NULL;
    Status status = checkpoint_read(run->arena, run->discretization, paths[k], &run->state, &description);
    if (status && status != IO_FAILED) return status;
    const json_t *record = json_object_get(description, "run");
    if (!status) status = parallel_agree(run->comm, run->root ? check_belongs(run, paths[k], record) : 0);
    REQUIRE(!status || k > 0, status,
            "%s, and there is no earlier checkpoint. Add --overwrite to start again, or start a new run from a kept "
            "state with initial.from",
            status_message());
    if (status) progress_say(&run->progress, "Warning: %s; trying the checkpoint before it.", status_message());
    *resumed = !status;
    if (*resumed) position_from_json(record, &run->position);
  }
  if (*resumed) reopen_stage(run);
  if (*resumed) TRY_ON_ROOT(run->comm, drop_later_results(run));
  return 0;
}

static Status prepare(Run *run) {
  TRY(folder_create(in_folder(run, "checkpoints")));
  TRY(folder_create(in_folder(run, "frames")));
  return case_write(run->input, in_folder(run, "case.cfg"));
}

Status run_open_folder(Run *run, FolderState *state) {
  const char *earlier = NULL;
  bool resumed = false;
  TRY_ON_ROOT(run->comm, claim(run, &earlier));
  TRY(parallel_share_text(run->arena, run->comm, &earlier));
  const json_t *summary = json_in_arena(run->arena, earlier ? json_loads(earlier, 0, NULL) : NULL);
  if (!strcmp(json_text_at(summary, "outcome"), "finished")) {
    progress_say(&run->progress, "This run is finished already; add --overwrite to run it again.");
    warnings_repeat(&run->progress, summary);
    run_print_results(&run->progress, summary, run->options->folder);
    return *state = FOLDER_FINISHED, 0;
  }
  const json_t *start = json_object_get(json_object_get(summary, "case"), "initial.from");
  if (start) json_object_set_new(run->fingerprint, "initial.from", json_deep_copy(start));
  run->earlier_cases = lineage_of_folder(run->arena, summary, run->fingerprint);
  if (summary) TRY(resume(run, &resumed));
  if (resumed) { // they still hold for the steps so far
    warnings_repeat(&run->progress, summary);
    json_array_extend(run->warnings.texts, json_object_get(summary, "warnings"));
  }
  *state = resumed ? FOLDER_RESUMED : FOLDER_FRESH;
  run->earlier_seconds = run->position.seconds;
  run->checkpoint_step = resumed ? run->position.step : -1;
  TRY(run_write_summary(run, "running", NULL));
  TRY_ON_ROOT(run->comm, prepare(run));
  return 0;
}

static Status write_state(Arena *scratch, Run *run, const char *path) {
  const double started = seconds_running();
  TRY_ON_ROOT(run->comm, history_secure(&run->history));
  run->position.history_length = (double)run->history.length;
  run->position.seconds = run->earlier_seconds + started;
  json_t *record = position_to_json(scratch, &run->position);
  json_object_set(record, "case", run->fingerprint);
  if (run->motion) TRY(motion_store_moved_charge(run->motion, &run->state));
  TRY(checkpoint_write(run->discretization, &run->state, record, path));
  run->checkpoint_seconds = seconds_running() - started;
  run->position.saving_seconds += run->checkpoint_seconds;
  return 0;
}

static Status keep_last_two(Arena *scratch, const Run *run) {
  const char **paths = NULL;
  int count = 0;
  TRY(checkpoint_list(scratch, run->options->folder, &paths, &count));
  for (int k = 0; k + 2 < count; k++) TRY(file_remove(paths[k]));
  return 0;
}

static Status checkpoint(Arena *scratch, Run *run) {
  if (run->checkpoint_step == run->position.step) return 0;
  TRY(write_state(scratch, run, checkpoint_of_step(scratch, run->options->folder, (long)run->position.step)));
  TRY_ON_ROOT(run->comm, keep_last_two(scratch, run));
  run->checkpoint_step = run->position.step;
  run->checkpoint_time = seconds_running();
  return 0;
}

Status run_checkpoint(Run *run) { WITH_SCRATCH(checkpoint(scratch, run)); }

Status run_keep_state(Run *run, int cycle) {
  WITH_SCRATCH(write_state(scratch, run,
                           checkpoint_of_stage(scratch, run->options->folder, (int)run->position.stage + 1, cycle)));
}
