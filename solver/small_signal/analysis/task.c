#include "solver/small_signal/analysis/task.h"

#include "solver/small_signal/dynamics/drive.h"
#include "solver/small_signal/dynamics/fields.h"
#include "solver/store/claim.h"
#include "solver/store/description.h"
#include "solver/store/start.h"
#include "solver/store/stop.h"
#include "support/files.h"
#include "support/parallel.h"
#include "support/text.h"

#include <string.h>

Task task_create(Arena *arena, MPI_Comm comm, const RunOptions *options) {
  return (Task){arena,
                comm,
                options,
                .fingerprint = json_in_arena(arena, json_object()),
                .summary = json_in_arena(arena, json_object()),
                .final = json_in_arena(arena, json_object()),
                .results = buffer_create(arena),
                .progress = progress_create(parallel_rank(comm) != 0, 0),
                .frame_times = json_in_arena(arena, json_array())};
}

Status task_build(Task *task, const Case *input) {
  Arena *arena = task->arena;
  task->input = input;
  json_object_update(task->fingerprint, case_fingerprint(input));
  TRY(discretization_of_case(arena, task->comm, input, &task->discretization));
  const Discretization *discretization = task->discretization;
  const Problem *problem = discretization->problem;
  task->problem = problem;
  State state = state_create(arena, discretization);
  StepConditions *conditions = NEW(arena, StepConditions, problem->region_count);
  json_t *record = NULL;
  TRY(start_read(arena, discretization, &state, &record, task->fingerprint));
  for (int r = 0; r < problem->region_count; r++)
    conditions[r] = (StepConditions){.temperature = json_number_at(record, "temperature") > 0
                                                        ? json_number_at(record, "temperature")
                                                        : problem->temperature,
                                     .out_of_plane_strain = problem->out_of_plane_strain / problem->scales.strain};
  start_set_eigenstrains(problem, record, conditions);
  if (input->stack.place) return 0;
  TRY(system_create(arena, discretization, (Background){state.values, conditions}, &task->system));
  return drive_check(task->system);
}

Status task_check_points(const Task *task) {
  const Discretization *discretization = task->discretization;
  if (!task->system || !task->system->pinned || !task->problem->point_count) return 0;
  for (int m = 0; m < discretization->free_mode_count; m++)
    REQUIRE_AT(discretization->free_modes[m].field != DISPLACEMENT, task->problem->points->source,
               "a working point on a free body needs a \"density\" or supports");
  return 0;
}

const char *task_path(const Task *task, const char *name) {
  return path_join(task->arena, task->options->folder, name);
}

Status task_write_summary(Task *task, const char *outcome, const char *message) {
  const System *system = task->system;
  double memory = 0;
  TRY(measure_peak_memory(task->comm, &memory));
  json_object_del(task->summary, "message");
  json_object_update_new(task->summary, json_pack("{ss ss* sf sO s{sf} sf so sO}", "outcome", outcome, "message",
                                                  message && text_is_utf8(message, strlen(message)) ? message : NULL,
                                                  "share_done", task->share_done, "final", task->final, "timings",
                                                  "total", seconds_running(), "peak_memory", memory, "versions",
                                                  describe_versions(task->arena), "case", task->fingerprint));
  json_object_set(task->summary, "warnings", task->warnings.texts);
  if (system)
    json_object_set_new(task->summary, "solver",
                        json_pack("{sI sI sI si}", "unknowns", (json_int_t)system->unknowns->total, "factorizations",
                                  (json_int_t)system->factorizations, "linear_solves", (json_int_t)system->solves,
                                  "ranks", parallel_size(task->comm)));
  TRY_ON_ROOT(task->comm, json_file_write(task_path(task, "summary.json"), task->summary));
  return 0;
}

Status task_write_sheet(const Task *task, const char *name, const Sheet *sheet) {
  TRY_ON_ROOT(task->comm, sheet_write(sheet, task_path(task, name)));
  return 0;
}

Status task_write_text(const Task *task, const char *name, const char *text) {
  TRY_ON_ROOT(task->comm, file_write(task_path(task, name), text, strlen(text)));
  return 0;
}

static Status write_frame(Arena *scratch, Task *task, double omega, Vec real, Vec imaginary) {
  const Discretization *discretization = task->discretization;
  double *parts[2] = {NEW(scratch, double, discretization->space.slot_count),
                      NEW(scratch, double, discretization->space.slot_count)};
  for (int k = 0; k < (imaginary ? 2 : 1); k++) TRY(system_expand(task->system, k ? imaginary : real, parts[k]));
  TRY(linear_fields_fill(discretization, parts[0], parts[imaginary != NULL], imaginary ? omega : -omega, false,
                         &task->frames));
  if (imaginary) TRY(linear_fields_fill(discretization, parts[1], parts[0], -omega, true, &task->frames));
  const size_t number = json_array_size(task->frame_times) - 1;
  return frames_write(&task->frames, (int)number, json_number_value(json_array_get(task->frame_times, number)));
}

Status task_write_frame(Task *task, double label, double omega, Vec real, Vec imaginary) {
  if (!problem_has_mesh(task->problem) || task->input->output.frames == 0) return 0;
  if (!json_array_size(task->frame_times)) {
    task->frames = linear_fields_create(task->arena, task->discretization, task->options->folder, imaginary != NULL);
    TRY_ON_ROOT(task->comm, folder_create(task_path(task, "frames")));
    TRY_ON_ROOT(task->comm, frames_remove_from(task->options->folder, 0));
    TRY(frames_write_mesh(&task->frames));
  }
  json_array_append_new(task->frame_times, json_real(label));
  WITH_SCRATCH(write_frame(scratch, task, omega, real, imaginary));
}

// Sets the results of the same task if it is finished in the folder.
static Status claim(Task *task, const char *kind, const char **results) {
  json_t *earlier = NULL;
  TRY(folder_claim(task->arena, &(Claim){task->options->folder, kind, task->fingerprint, task->options->overwrite},
                   &earlier));
  if (strcmp(json_text_at(earlier, "outcome"), "finished") != 0) return 0;
  *results = json_text_at(earlier, "results");
  warnings_repeat(&task->progress, earlier);
  return 0;
}

static void print_results(Task *task, const char *results) {
  progress_say(&task->progress, "%sResults:  %s", results, task->options->folder);
  if (path_exists(task_path(task, "fields.xdmf")))
    progress_say(&task->progress, "ParaView: %s", path_absolute(task->arena, task_path(task, "fields.xdmf")));
}

Status task_perform(Task *task, const char *kind, TaskWork work, void *context) {
  const char *earlier = NULL;
  task->warnings = warnings_create(task->arena, &task->progress);
  TRY_ON_ROOT(task->comm, claim(task, kind, &earlier));
  TRY(parallel_share_text(task->arena, task->comm, &earlier));
  if (earlier) {
    progress_say(&task->progress, "This is finished already; add --overwrite to do it again.");
    return print_results(task, earlier), 0;
  }
  json_object_update_new(task->summary, json_pack("{si ss}", "format", SUMMARY_FORMAT, "kind", kind));
  if (task->discretization) json_object_set_new(task->summary, "device", describe_device(task->discretization));
  TRY(task_write_summary(task, "running", NULL));
  if (task->discretization) TRY_ON_ROOT(task->comm, case_write(task->input, task_path(task, "case.cfg")));
  if (task->discretization) run_announce(&task->progress, task->discretization, task->options->folder);
  const Status status = work(task, context);
  progress_clear(&task->progress);
  if (status > SOLVER_FAILED && status != STOPPED_EARLY) return status;
  if (status) {
    const char *message = arena_format(task->arena, "%s", status_message());
    TRY(task_write_summary(task, status == STOPPED_EARLY ? "stopped" : "failed", message));
    FAIL(status, "%s", message);
  }
  if (json_array_size(task->frame_times)) TRY(frames_write_index(&task->frames, task->frame_times));
  json_object_set_new(task->summary, "results", json_string(task->results.text));
  task->share_done = 1;
  TRY(task_write_summary(task, "finished", NULL));
  return print_results(task, task->results.text), 0;
}
