// Writes the state with its position and its case. The history is flushed to disk first, so that no checkpoint counts
// on rows that a power cut could lose.
#include "solver/run/saving.h"

#include "solver/store/checkpoint.h"
#include "solver/store/stop.h"
#include "support/files.h"
#include "support/parallel.h"

// The newest, and one to fall back on if that is damaged.
enum { CHECKPOINTS_KEPT = 2 };

static Status write_state(Arena *scratch, Run *run, const char *path) {
  Simulation *simulation = &run->simulation;
  const double started = seconds_running();
  TRY_ON_ROOT(run->comm, history_secure(&run->recorder.history));
  run->position.history_length = (double)run->recorder.history.length;
  run->position.seconds = run->earlier_seconds + started;
  json_t *record = position_to_json(scratch, &run->position);
  json_object_set(record, "case", run->fingerprint);
  if (run->input->mesh.adapt) json_object_set_new(record, "reviewed_step", json_real((double)run->reviewed_step));
  if (run->analysis->complete_state) TRY(run->analysis->complete_state(simulation->solver, &simulation->state));
  TRY(checkpoint_write(simulation->discretization, &simulation->state, record, path));
  run->checkpoint.seconds = seconds_running() - started;
  run->position.saving_seconds += run->checkpoint.seconds;
  return 0;
}

static Status remove_old_checkpoints(Arena *scratch, const char *folder) {
  const char **paths = NULL;
  int count = 0;
  TRY(checkpoint_list(scratch, folder, &paths, &count));
  for (int k = 0; k < count - CHECKPOINTS_KEPT; k++) TRY(file_remove(paths[k]));
  return 0;
}

static Status write_checkpoint(Arena *scratch, Run *run) {
  const char *folder = run->options->folder;
  TRY(write_state(scratch, run, checkpoint_of_step(scratch, folder, run->position.step)));
  TRY_ON_ROOT(run->comm, remove_old_checkpoints(scratch, folder));
  run->checkpoint.step = run->position.step;
  run->checkpoint.time = seconds_running();
  return 0;
}

// Since the last checkpoint of the same step, the mesh may have changed and steps may have been rejected. A run that
// resumes from that one does the same again.
Status save_checkpoint(Run *run) {
  if (run->checkpoint.step == run->position.step) return 0;
  WITH_SCRATCH(write_checkpoint(scratch, run));
}

Status save_cycle_end(Run *run, int cycle) {
  const int stage = run->position.stage + 1;
  WITH_SCRATCH(write_state(scratch, run, checkpoint_of_stage(scratch, run->options->folder, stage, cycle)));
}

Status save_stage_end(Run *run) { return save_cycle_end(run, END_OF_STAGE); }
