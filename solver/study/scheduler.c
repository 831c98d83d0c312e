// Runs the points of a sweep as the tasks of an array job. A plan lists the points, and a script made from a template
// calls `ferrogen task` for one of them. Nothing that the user typed reaches the script except as one quoted word or a
// checked directive.
#include "solver/input/units.h"
#include "solver/study/sweep.h"
#include "support/files.h"
#include "support/installation.h"
#include "support/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_TASKS = 1000, MAX_TEMPLATE_BYTES = 1 << 20, MAX_FIELDS_IN_LINE = 32 }; // Slurm's arrays end at 1000

typedef struct {
  const char *name, *submit, *launcher;
} Scheduler;

static const Scheduler schedulers[] = {{"slurm", "sbatch job.sh", "srun -n {ranks}"},
                                       {"pbs", "qsub job.sh", "mpirun -n {ranks}"},
                                       {"lsf", "bsub < job.sh", "mpirun -n {ranks}"}};

static Status find_scheduler(Arena *arena, const char *name, const Scheduler **scheduler) {
  Suggestion suggestion = suggestion_create(arena, name);
  for (*scheduler = schedulers; *scheduler < schedulers + COUNT_OF(schedulers); ++*scheduler) {
    if (!text_distance(name, (*scheduler)->name)) return 0;
    suggestion_offer(&suggestion, (*scheduler)->name);
  }
  FAIL(BAD_INPUT, "unknown scheduler \"%s\"; %s", name, suggestion_text(&suggestion));
}

Status scheduler_check_name(Arena *arena, const char *name) {
  return find_scheduler(arena, name, &(const Scheduler *){NULL});
}

static Status find_template(const Study *study, const Scheduler *scheduler, const char **path) {
  Arena *arena = study->arena;
  const Setting *in_case = setting_member(case_group(study->base, "scheduler"), "template");
  const char *site = getenv("FERROGEN_TEMPLATES"), *name = arena_format(arena, "%s.sh", scheduler->name);
  if ((*path = study->options.template_file) || (in_case && (*path = setting_file_path(in_case)))) return 0;
  if (site && path_exists(*path = path_join(arena, site, name))) return 0;
  return installation_path(arena, path_join(arena, "configs/schedulers", name), path);
}

static void put(json_t *fields, const char *name, const char *text) {
  json_object_set_new(fields, name, json_string_nocheck(text));
}

static Status put_directive(json_t *fields, const char *name, const Setting *setting) {
  json_t *words = json_array();
  json_object_set_new(fields, name, words);
  for (const Setting *entry = setting && setting->kind == SETTING_LIST ? setting->first : setting; entry;
       entry = entry == setting ? NULL : entry->next) {
    for (const char *at = entry->text; *at; at++)
      REQUIRE_AT(isalnum((unsigned char)*at) || strchr(entry == setting ? "_.,:=/+@-" : "_.,:=/+@- ", *at), entry,
                 "a scheduler's directive cannot hold \"%c\"", *at);
    json_array_append_new(words, json_string(entry->text));
  }
  return 0;
}

static Status put_times(Arena *arena, const Setting *group, json_t *fields, double *walltime) {
  const Setting *time = setting_member(group, "time");
  double seconds = 4 * 3600;
  if (time) TRY_AT(units_read_duration(arena, time->text, &seconds), time);
  const long minutes = (long)ceil(seconds / 60),
             warning = (long)setting_number(group, "warning", fmin(120, (double)minutes * 15));
  REQUIRE_AT(!group || warning < 60 * minutes, group, "the warning must come less than the whole time before the end");
  put(fields, "time", arena_format(arena, "%02ld:%02ld:00", minutes / 60, minutes % 60));
  put(fields, "minutes", arena_format(arena, "%ld", minutes));
  put(fields, "warning", arena_format(arena, "%ld", warning));
  put(fields, "warning_minutes", arena_format(arena, "%ld", (warning + 59) / 60));
  *walltime = (double)(60 * minutes - warning);
  return 0;
}

static Status collect_fields(const Study *study, const char *folder, int tasks, json_t *fields) {
  Arena *arena = study->arena;
  const Setting *group = case_group(study->base, "scheduler");
  const WorkerOptions *workers = &study->options.workers;
  double walltime = 0;
  TRY(put_directive(fields, "account", setting_member(group, "account")));
  TRY(put_directive(fields, "partition", setting_member(group, "partition")));
  TRY(put_directive(fields, "option", setting_member(group, "options")));
  TRY(put_times(arena, group, fields, &walltime));
  Buffer modules = buffer_create(arena);
  FOR_EACH_SETTING(module, setting_member(group, "modules"))
  buffer_format(&modules, "%s%s", modules.length ? " " : "", text_shell_word(arena, module->text));
  json_object_set_new(fields, "modules", modules.length ? json_string(modules.text) : json_array());
  put(fields, "ranks", arena_format(arena, "%d", workers->ranks));
  put(fields, "tasks", arena_format(arena, "%d", tasks));
  put(fields, "tasks_at_least_2", arena_format(arena, "%d", tasks > 1 ? tasks : 2));
  put(fields, "jobs", arena_format(arena, "%d", workers->jobs ? workers->jobs : tasks));
  put(fields, "walltime", arena_format(arena, "%.0f", walltime));
  put(fields, "task",
      arena_format(arena, "%s task %s", text_shell_word(arena, installation_program(arena)),
                   text_shell_word(arena, path_join(arena, folder, "plan.json"))));
  return 0;
}

// Appends a line with each {{name}} replaced. A field that is a list gives one line per entry, and so none if it is
// empty.
static Status fill_line(const char *done, const char *rest, const json_t *fields, Buffer *out) {
  const char *open = strstr(rest, "{{"), *close = open ? strstr(open, "}}") : NULL;
  if (!close) return buffer_format(out, "%s%s\n", done, rest), 0;
  const char *name = arena_text(out->arena, open + 2, (size_t)(close - open - 2));
  const json_t *field = json_object_get(fields, name);
  REQUIRE(field, BAD_INPUT, "{{%s}} is not a field that a template can use", name);
  for (size_t k = 0; k < (json_is_array(field) ? json_array_size(field) : 1); k++) {
    const char *text = json_string_value(json_is_array(field) ? json_array_get(field, k) : field);
    TRY(fill_line(arena_format(out->arena, "%s%.*s%s", done, (int)(open - rest), rest, text), close + 2, fields, out));
  }
  return 0;
}

static Status write_script(const Study *study, const Scheduler *scheduler, const char *folder, int tasks,
                           Buffer *script) {
  Arena *arena = study->arena;
  json_t *fields = json_in_arena(arena, json_object());
  const char *path = NULL;
  char *text = NULL;
  TRY(collect_fields(study, folder, tasks, fields));
  TRY(find_template(study, scheduler, &path));
  TRY(text_read(arena, path, MAX_TEMPLATE_BYTES, &text));
  REQUIRE(strstr(text, "{{task}}"), BAD_INPUT, "%s never runs {{task}}", path);
  for (int number = 1; *text; number++) {
    const size_t length = strcspn(text, "\n");
    const char *line = arena_text(arena, text, length);
    int count = 0;
    for (const char *at = strstr(line, "{{"); at; at = strstr(at + 2, "{{")) count++;
    REQUIRE(count <= MAX_FIELDS_IN_LINE, BAD_INPUT, "%s:%d: a line can have at most %d fields", path, number,
            MAX_FIELDS_IN_LINE);
    if (fill_line("", line, fields, script)) return status_prefix("%s:%d: ", path, number), BAD_INPUT;
    text += length + (text[length] == '\n');
  }
  return 0;
}

static Status submit_array(Study *study, const Scheduler *scheduler, const Sweep *sweep, const int *points, int count) {
  Arena *arena = study->arena;
  const WorkerOptions *workers = &study->options.workers;
  const char *folder = NULL;
  for (int number = 1; !folder || path_exists(folder); number++)
    folder = path_join(arena, path_absolute(arena, sweep->folder), arena_format(arena, "scheduler/%d", number));
  Buffer script = buffer_create(arena);
  TRY(write_script(study, scheduler, folder, count, &script));
  if (study->options.dry_run)
    return progress_say(&study->progress, "In %s, \"%s\" would submit:\n\n%s", folder, scheduler->submit, script.text),
           0;
  json_t *folders = json_array(), *petsc = json_array();
  for (int k = 0; k < count; k++)
    json_array_append_new(folders, json_string(path_join(arena, "points", path_name(sweep->jobs[points[k]]->folder))));
  for (int k = 0; k < workers->petsc_count; k++) json_array_append_new(petsc, json_string(workers->petsc[k]));
  const json_t *plan = json_in_arena(arena, json_pack("{ss si ss so so}", "each", json_text_at(sweep->summary, "each"),
                                                      "ranks", workers->ranks, "launcher",
                                                      workers->launcher ? workers->launcher : scheduler->launcher,
                                                      "petsc", petsc, "points", folders));
  TRY(folder_create(folder));
  TRY(json_file_write(path_join(arena, folder, "plan.json"), plan));
  TRY(file_write(path_join(arena, folder, "job.sh"), script.text, script.length));
  int status = 0;
  const CommandLine line = {
      arena, 5,
      (const char *[]){"sh", "-c", arena_format(arena, "cd \"$1\" && exec %s", scheduler->submit), "sh", folder}};
  TRY(process_run(&line, NULL, &status));
  REQUIRE(!status, IO_FAILED, "\"%s\" failed in %s", scheduler->submit, folder);
  return 0;
}

Status scheduler_submit(Study *study, const Sweep *sweep, const int *points, int count) {
  const Scheduler *scheduler = NULL;
  TRY(find_scheduler(study->arena, study->options.scheduler, &scheduler));
  for (int first = 0; first < count; first += MOST_TASKS)
    TRY(submit_array(study, scheduler, sweep, points + first, count - first < MOST_TASKS ? count - first : MOST_TASKS));
  if (!study->options.dry_run)
    progress_say(&study->progress, "Follow it with: ferrogen status %s", text_shell_word(study->arena, sweep->folder));
  return 0;
}

Status scheduler_task(Arena *arena, const char *plan_file, int index, double walltime) {
  json_t *plan = NULL;
  TRY(json_file_read(arena, plan_file, &plan));
  const char *point = json_string_value(json_array_get(json_object_get(plan, "points"), (size_t)index - 1));
  if (!point) return 0; // some schedulers have no arrays of one
  const char *folder = path_absolute(arena, path_join(arena, path_folder(arena, plan_file), "../.."));
  const json_t *petsc = json_object_get(plan, "petsc");
  char **words = NEW(arena, char *, json_array_size(petsc));
  for (size_t k = 0; k < json_array_size(petsc); k++)
    words[k] = arena_format(arena, "%s", json_string_value(json_array_get(petsc, k)));
  Workers workers =
      workers_create(arena, &(WorkerOptions){1, (int)json_number_at(plan, "ranks"), json_text_at(plan, "launcher"),
                                             walltime, (int)json_array_size(petsc), words});
  Job *job = job_create(arena, path_join(arena, folder, point), json_text_at(plan, "each"));
  for (bool ended = false; !job_is_settled(job) && (job->child || !workers.stop_reason);) {
    if (!job->child) TRY(workers_start(&workers, job, NULL)); // waits for a task that has the point already
    TRY(workers_wait(&workers, &ended));
  }
  TRY(sweep_gather(arena, folder, NULL, &(Sweep){0}));
  REQUIRE(job_is_settled(job), STOPPED_EARLY, "%s stopped with a checkpoint because %s", point, workers.stop_reason);
  REQUIRE(job->state == JOB_FINISHED, job->exit_status == IO_FAILED ? IO_FAILED : SOLVER_FAILED, "%s failed: %s", point,
          job->message);
  return 0;
}
