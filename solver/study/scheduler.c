// Each submission gets a folder scheduler/N in that of the sweep. In it, plan.json lists the points and says how to run
// them, and job.sh calls `ferrogen task` with that plan and the index of its task. A task thus needs neither the case
// nor the process that has submitted it.
#include "solver/study/scheduler.h"

#include "solver/study/job_script.h"
#include "support/files.h"
#include "support/process.h"
#include "support/publication.h"
#include "support/suggestion.h"
#include "support/text.h"
#include "support/text_quoting.h"

enum { MAX_TASKS_IN_ARRAY = 1000 }; // Slurm's arrays end there by default

typedef struct {
  const char *name;
  const char *submit;   // the shell's command that submits job.sh
  const char *launcher; // unless the user gives another
} Scheduler;

static const Scheduler schedulers[] = {{"slurm", "sbatch job.sh", "srun -n {ranks}"},
                                       {"pbs", "qsub job.sh", "mpirun -n {ranks}"},
                                       {"lsf", "bsub < job.sh", "mpirun -n {ranks}"}};

static Status find_scheduler(Arena *arena, const char *name, const Scheduler **scheduler) {
  Suggestion suggestion = suggestion_create(arena, name);
  for (int k = 0; k < COUNT_OF(schedulers); k++) {
    *scheduler = &schedulers[k];
    if (text_distance(name, schedulers[k].name) == 0) return 0;
    suggestion_offer(&suggestion, schedulers[k].name);
  }
  FAIL(BAD_INPUT, "unknown scheduler \"%s\"; %s", name, suggestion_text(&suggestion));
}

Status scheduler_check_name(Arena *arena, const char *name) {
  const Scheduler *unused = NULL;
  return find_scheduler(arena, name, &unused);
}

// The first that does not exist, as an absolute path.
static const char *new_submission_folder(Arena *arena, const Sweep *sweep) {
  for (int number = 1;; number++) {
    const char *name = arena_format(arena, "scheduler/%d", number);
    const char *folder = path_join(arena, path_absolute(arena, sweep->folder), name);
    if (!path_exists(folder)) return folder;
  }
}

static json_t *describe_plan(const Study *study, const Scheduler *scheduler, const Sweep *sweep, const int *points,
                             int count) {
  Arena *arena = study->arena;
  const WorkerOptions *workers = &study->options.workers;
  json_t *folders = json_array();
  for (int k = 0; k < count; k++)
    json_array_append_new(folders, json_string(path_join(arena, "points", path_name(sweep->jobs[points[k]]->folder))));
  json_t *petsc = json_array();
  for (int k = 0; k < workers->petsc_count; k++) json_array_append_new(petsc, json_string(workers->petsc[k]));
  const char *launcher = workers->launcher ? workers->launcher : scheduler->launcher;
  return json_in_arena(arena, json_pack("{ss si ss so so}", "each", json_text_at(sweep->summary, "each"), "ranks",
                                        workers->ranks, "launcher", launcher, "petsc", petsc, "points", folders));
}

// The folder reaches the shell as an argument, and not as part of its command.
static Status submit_script(Arena *arena, const Scheduler *scheduler, const char *folder) {
  const char *words[] = {"sh", "-c", arena_format(arena, "cd \"$1\" && exec %s", scheduler->submit), "sh", folder};
  const CommandLine line = {.arena = arena, .count = COUNT_OF(words), .words = words};
  int exit_status = 0;
  TRY(process_run(&line, NULL, &exit_status));
  REQUIRE(!exit_status, IO_FAILED, "\"%s\" failed in %s", scheduler->submit, folder);
  return 0;
}

static Status submit_array(Study *study, const Scheduler *scheduler, const Sweep *sweep, const int *points, int count) {
  Arena *arena = study->arena;
  const char *folder = new_submission_folder(arena, sweep);
  const char *plan_file = path_join(arena, folder, "plan.json");
  Buffer script = buffer_create(arena);
  TRY(job_script_create(study, scheduler->name, plan_file, count, &script));
  if (study->options.dry_run) {
    progress_say(&study->progress, "In %s, \"%s\" would submit:\n\n%s", folder, scheduler->submit, script.text);
    return 0;
  }
  TRY(folder_create(folder));
  TRY(json_file_write(plan_file, describe_plan(study, scheduler, sweep, points, count)));
  TRY(file_write(path_join(arena, folder, "job.sh"), script.text, script.length));
  return submit_script(arena, scheduler, folder);
}

Status scheduler_submit(Study *study, const Sweep *sweep, const int *points, int count) {
  const Scheduler *scheduler = NULL;
  TRY(find_scheduler(study->arena, study->options.scheduler, &scheduler));
  for (int first = 0; first < count; first += MAX_TASKS_IN_ARRAY) {
    const int left = count - first;
    TRY(submit_array(study, scheduler, sweep, points + first, left < MAX_TASKS_IN_ARRAY ? left : MAX_TASKS_IN_ARRAY));
  }
  if (!study->options.dry_run)
    progress_say(&study->progress, "Follow it with: ferrogen status %s", text_shell_word(study->arena, sweep->folder));
  return 0;
}

static Workers workers_of_plan(Arena *arena, const json_t *plan, double walltime) {
  const json_t *petsc = json_object_get(plan, "petsc");
  char **words = NEW(arena, char *, json_array_size(petsc));
  for (size_t k = 0; k < json_array_size(petsc); k++)
    words[k] = arena_format(arena, "%s", json_string_value(json_array_get(petsc, k)));
  return workers_create(arena, &(WorkerOptions){.jobs = 1,
                                                .ranks = (int)json_number_at(plan, "ranks"),
                                                .launcher = json_text_at(plan, "launcher"),
                                                .walltime = walltime,
                                                .petsc_count = (int)json_array_size(petsc),
                                                .petsc = words});
}

Status scheduler_task(Arena *arena, const char *plan_file, int index, double walltime) {
  json_t *plan = NULL;
  TRY(json_file_read(arena, plan_file, &plan));
  const char *point = json_string_value(json_array_get(json_object_get(plan, "points"), (size_t)index - 1));
  if (!point) return 0; // a spare task, since some schedulers have no arrays of one
  const char *sweep_folder = path_absolute(arena, path_join(arena, path_folder(arena, plan_file), "../.."));
  Workers workers = workers_of_plan(arena, plan, walltime);
  Job *job = job_create(arena, path_join(arena, sweep_folder, point), json_text_at(plan, "each"));
  while (workers_await(&workers, job)) {
    bool ended = false;
    if (!job->child) TRY(workers_start(&workers, job, NULL)); // does nothing while another task has the point
    TRY(workers_wait(&workers, &ended));
  }
  TRY(sweep_gather(arena, sweep_folder, NULL, &(Sweep){0}));
  REQUIRE(job_is_settled(job), STOPPED_EARLY, "%s stopped with a checkpoint because %s", point, workers.stop_reason);
  REQUIRE(job->state == JOB_FINISHED, job->exit_status == IO_FAILED ? IO_FAILED : SOLVER_FAILED, "%s failed: %s", point,
          job->message);
  return 0;
}
