// The life of a task in its folder. summary.json says "running" from the start, and gets the outcome at the end. So a
// folder tells what became of its task, and the same command does not repeat one that is finished.
#include "solver/small_signal/analysis/task.h"

#include "solver/input/fingerprint.h"
#include "solver/small_signal/dynamics/drive.h"
#include "solver/small_signal/dynamics/linear_fields.h"
#include "solver/store/claim.h"
#include "solver/store/description.h"
#include "solver/store/start.h"
#include "solver/store/stop.h"
#include "support/files.h"
#include "support/parallel.h"
#include "support/publication.h"
#include "support/text.h"
#include "support/text_encoding.h"

#include <string.h>

Task task_create(Arena *arena, MPI_Comm comm, const RunOptions *options) {
  return (Task){.arena = arena,
                .comm = comm,
                .options = options,
                .fingerprint = json_in_arena(arena, json_object()),
                .summary = json_in_arena(arena, json_object()),
                .final = json_in_arena(arena, json_object()),
                .results = buffer_create(arena),
                .progress = progress_create(parallel_rank(comm) != 0, 0),
                .frame_times = json_in_arena(arena, json_array())};
}

// The state that the case starts from, with the temperature and the eigenstrains at which it was saved.
static Status read_background(Task *task, Background *background) {
  const Problem *problem = task->problem;
  State state = state_create(task->arena, task->discretization);
  StepConditions *conditions = NEW(task->arena, StepConditions, problem->region_count);
  json_t *record = NULL;
  TRY(start_read(task->arena, task->discretization, &state, &record, task->fingerprint));
  const double saved_temperature = json_number_at(record, "temperature");
  for (int r = 0; r < problem->region_count; r++)
    conditions[r] = (StepConditions){.temperature = saved_temperature > 0 ? saved_temperature : problem->temperature,
                                     .out_of_plane_strain = problem->out_of_plane_strain / problem->scales.strain};
  start_set_eigenstrains(problem, record, conditions);
  *background = (Background){state.values, conditions};
  return 0;
}

Status task_build(Task *task, const Case *input) {
  Background background;
  task->input = input;
  json_object_update(task->fingerprint, case_fingerprint(input));
  TRY(discretization_of_case(task->arena, task->comm, input, &task->discretization));
  task->problem = task->discretization->problem;
  TRY(read_background(task, &background));
  if (input->stack.place) return 0;
  TRY(system_create(task->arena, task->discretization, background, &task->system));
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

static json_t *describe_solver(const System *system, MPI_Comm comm) {
  return json_pack("{sI sI sI si}", "unknowns", (json_int_t)system->unknowns->total, "factorizations",
                   (json_int_t)system->factorizations, "linear_solves", (json_int_t)system->solves, "ranks",
                   parallel_size(comm));
}

Status task_write_summary(Task *task, const char *outcome, const char *message) {
  json_t *summary = task->summary;
  double memory = 0;
  TRY(measure_peak_memory(task->comm, &memory));
  json_object_set_new(summary, "outcome", json_string(outcome));
  json_object_del(summary, "message");
  if (message && text_is_utf8(message, strlen(message))) json_object_set_new(summary, "message", json_string(message));
  json_object_set_new(summary, "share_done", json_real(task->share_done));
  json_object_set(summary, "final", task->final);
  json_object_set_new(summary, "timings", json_pack("{sf}", "total", seconds_running()));
  json_object_set_new(summary, "peak_memory", json_real(memory));
  json_object_set_new(summary, "versions", describe_versions(task->arena));
  json_object_set(summary, "case", task->fingerprint);
  json_object_set(summary, "warnings", task->warnings.texts);
  if (task->system) json_object_set_new(summary, "solver", describe_solver(task->system, task->comm));
  TRY_ON_ROOT(task->comm, json_file_write(task_path(task, "summary.json"), summary));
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

// The pressure is −iωψ, so each of its parts comes from the other part of ψ.
static Status fill_frame_in(Arena *scratch, Task *task, double omega, Vec real, Vec imaginary) {
  const Discretization *discretization = task->discretization;
  double *real_values = NEW(scratch, double, discretization->space.slot_count);
  TRY(system_expand(task->system, real, real_values));
  if (!imaginary) return linear_fields_fill(discretization, real_values, real_values, -omega, false, &task->frames);
  double *imaginary_values = NEW(scratch, double, discretization->space.slot_count);
  TRY(system_expand(task->system, imaginary, imaginary_values));
  TRY(linear_fields_fill(discretization, real_values, imaginary_values, omega, false, &task->frames));
  return linear_fields_fill(discretization, imaginary_values, real_values, -omega, true, &task->frames);
}

static Status fill_frame(Task *task, double omega, Vec real, Vec imaginary) {
  WITH_SCRATCH(fill_frame_in(scratch, task, omega, real, imaginary));
}

// Removes the frames of an earlier attempt, and writes the mesh.
static Status begin_frames(Task *task, bool is_complex) {
  task->frames = linear_fields_create(task->arena, task->discretization, task->options->folder, is_complex);
  TRY_ON_ROOT(task->comm, folder_create(task_path(task, "frames")));
  TRY_ON_ROOT(task->comm, frames_remove_from(task->options->folder, 0));
  return frames_write_mesh(&task->frames);
}

Status task_write_frame(Task *task, double label, double omega, Vec real, Vec imaginary) {
  if (!problem_has_mesh(task->problem) || task->input->output.frames == 0) return 0;
  const int number = (int)json_array_size(task->frame_times);
  if (number == 0) TRY(begin_frames(task, imaginary != NULL));
  json_array_append_new(task->frame_times, json_real(label));
  TRY(fill_frame(task, omega, real, imaginary));
  return frames_write(&task->frames, number, label);
}

// If the same task is finished in the folder, this repeats its warnings and sets its results.
static Status claim_folder(Task *task, const char *kind, const char **results) {
  const Claim claim = {.folder = task->options->folder,
                       .kind = kind,
                       .fingerprint = task->fingerprint,
                       .overwrite = task->options->overwrite};
  json_t *earlier = NULL;
  TRY(folder_claim(task->arena, &claim, &earlier));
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

static Status begin(Task *task, const char *kind) {
  json_object_update_new(task->summary, json_pack("{si ss}", "format", SUMMARY_FORMAT, "kind", kind));
  if (task->discretization) json_object_set_new(task->summary, "device", describe_device(task->discretization));
  TRY(task_write_summary(task, "running", NULL));
  if (!task->discretization) return 0;
  TRY_ON_ROOT(task->comm, case_write(task->input, task_path(task, "case.cfg")));
  announce_start(&task->progress, task->discretization, task->options->folder);
  return 0;
}

// Returns the failure again. One of the file system or of PETSc is not recorded: the folder may be what has failed, or
// the ranks may not agree on it.
static Status record_failure(Task *task, Status status) {
  if (status != BAD_INPUT && status != SOLVER_FAILED && status != STOPPED_EARLY) return status;
  const char *message = arena_format(task->arena, "%s", status_message());
  TRY(task_write_summary(task, status == STOPPED_EARLY ? "stopped" : "failed", message));
  FAIL(status, "%s", message);
}

static Status finish(Task *task) {
  if (json_array_size(task->frame_times)) TRY(frames_write_index(&task->frames, task->frame_times));
  json_object_set_new(task->summary, "results", json_string(task->results.text));
  task->share_done = 1;
  TRY(task_write_summary(task, "finished", NULL));
  print_results(task, task->results.text);
  return 0;
}

Status task_perform(Task *task, const char *kind, TaskWork work, void *context) {
  const char *earlier_results = NULL;
  task->warnings = warnings_create(task->arena, &task->progress);
  TRY_ON_ROOT(task->comm, claim_folder(task, kind, &earlier_results));
  TRY(parallel_share_text(task->arena, task->comm, &earlier_results));
  if (earlier_results) {
    progress_say(&task->progress, "This is finished already; add --overwrite to do it again.");
    print_results(task, earlier_results);
    return 0;
  }
  TRY(begin(task, kind));
  const Status status = work(task, context);
  progress_clear(&task->progress);
  return status ? record_failure(task, status) : finish(task);
}
