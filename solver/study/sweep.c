// The course of a sweep. It lists its points, claims its folder, and finds the points that are open: those that are not
// finished. It runs them here or submits them, and gathers what the points have on disk into its table.
#include "solver/study/sweep.h"

#include "solver/input/case_variants.h"
#include "solver/input/study_cases.h"
#include "solver/store/claim.h"
#include "solver/store/stop.h"
#include "solver/store/warnings.h"
#include "solver/study/limit_summary.h"
#include "solver/study/points.h"
#include "solver/study/scheduler.h"
#include "solver/study/trials.h"
#include "solver/study/verdicts.h"
#include "support/files.h"

#include <string.h>

// The least time between two updates of the table while points run, in s. It grows with the number of points, since an
// update reads them all.
static const double TABLE_INTERVAL = 2;
static const double TABLE_INTERVAL_PER_POINT = 0.01;

typedef struct {
  int count;
  int *points; // in their order
} OpenPoints;

// Refuses a search that could not start at any point, before it fails at each.
static Status describe_search(Study *study, json_t *summary) {
  Search search;
  TRY(search_prepare(study, study->options.folder, UNREFINED, &search));
  const Variable *searched = &search.variable;
  for (int k = 0; k < study->variable_count; k++)
    REQUIRE_AT(strcmp(study->variables[k].name, searched->name) != 0, study->base->sweep.place,
               "%s is both varied and searched; with each = \"run\" the limit group is ignored", searched->name);
  json_object_set_new(summary, "searched", json_pack("{ss ss}", "name", searched->name, "unit", searched->si_unit));
  return 0;
}

static bool runs_searches(const Case *base) {
  return base->sweep.each == EACH_BY_CASE ? base->limit.place != NULL : base->sweep.each == EACH_LIMIT;
}

// The summary before any point has run.
static Status describe_sweep(Study *study, json_t **summary) {
  const Case *base = study->base;
  REQUIRE_AT(base->sweep.place, base->root,
             "the case has no sweep group, such as\n  sweep = { vary = ( { parameter = \"gap\"; values = (\"50 nm\", "
             "\"100 nm\"); } ); };");
  const bool searches = runs_searches(base);
  json_t *fingerprint = case_fingerprint_for_study(base, searches ? LIMIT_KEYS_ALL : LIMIT_KEYS_NONE);
  json_t *plot = json_array();
  FOR_EACH_ITEM(column, base->sweep.plot) { json_array_append_new(plot, json_string(column->text)); }
  *summary =
      json_in_arena(study->arena, json_pack("{si ss ss ss so s{ss} sO}", "format", SUMMARY_FORMAT, "kind", "sweep",
                                            "outcome", "running", "each", searches ? "limit" : "run", "plot", plot,
                                            "versions", "ferrogen", FERROGEN_VERSION, "case", fingerprint));
  TRY(sweep_list_points(study, *summary));
  return searches ? describe_search(study, *summary) : 0;
}

// Such a parameter may be meant as a label, but more often the case lacks it where it should act.
static void warn_of_unused_parameters(Study *study) {
  for (int k = 0; k < study->variable_count; k++) {
    const char *name = study->variables[k].name;
    if (case_has_parameter(study->base, name) && !case_uses_parameter(study->base, name))
      progress_say(&study->progress, "Warning: nothing in the case depends on %s, so varying it changes no result.",
                   name);
  }
}

static Status start_point_in(Arena *scratch, const Study *study, const Sweep *sweep, Workers *workers, int point) {
  Job *job = sweep->jobs[point];
  const char *text = NULL;
  if (sweep_point_text(scratch, study, sweep, point, &text))
    return job_record_failure(job, BAD_INPUT, status_message());
  return workers ? workers_start(workers, job, text) : job_write_input(job, text);
}

// Without workers it only writes the point's input, for a task. A point whose case is not valid fails at once.
static Status start_point(const Study *study, const Sweep *sweep, Workers *workers, int point) {
  WITH_SCRATCH(start_point_in(scratch, study, sweep, workers, point));
}

// Why it failed, the class of its cycles, the limit that it has found, or "".
static const char *result_in_words(Arena *arena, const Job *job) {
  if (job->state == JOB_FAILED) return job->message;
  const char *verdict = classify_cycles(job->summary, NULL);
  return verdict ? verdict : search_statement(arena, job->summary);
}

static void announce_point(Study *study, const Sweep *sweep, int point) {
  Arena *scratch = arena_create();
  const Job *job = sweep->jobs[point];
  const char *result = result_in_words(scratch, job);
  progress_say(&study->progress, "%s: %s%s%s", sweep_point_label(scratch, sweep, point), job_state_name(job->state),
               *result ? ": " : "", result);
  arena_destroy(scratch);
}

static void add_open_point(OpenPoints *open, int point) {
  open->points[open->count] = point;
  open->count++;
}

// Announces the settled points, and takes them off the list.
static void close_settled_points(Study *study, const Sweep *sweep, OpenPoints *open) {
  const int count = open->count;
  open->count = 0;
  for (int k = 0; k < count; k++) {
    const int point = open->points[k];
    if (job_is_settled(sweep->jobs[point]))
      announce_point(study, sweep, point);
    else
      add_open_point(open, point);
  }
}

static void show_progress(Study *study, const Sweep *sweep, const OpenPoints *open, int running) {
  const int closed = sweep->count - open->count;
  double done = closed;
  for (int k = 0; k < open->count; k++) done += job_share_done(sweep->jobs[open->points[k]]);
  progress_show(&study->progress, done / sweep->count, "%d of %d points done, %d running", closed, sweep->count,
                running);
}

static Status update_table(const Sweep *sweep) {
  WITH_SCRATCH(sweep_gather(scratch, sweep->folder, sweep->summary, &(Sweep){0}));
}

// `stop_reason` is NULL unless points are left.
static Status run_locally(Study *study, const Sweep *sweep, OpenPoints *open, const char **stop_reason) {
  const WorkerOptions *options = &study->options.workers;
  Workers workers = workers_create(study->arena, options);
  if (open->count && options->jobs > open->count) workers.inner_jobs = options->jobs / open->count;
  study->progress = progress_create(false, (double)(sweep->count - open->count) / sweep->count);
  const double table_interval = TABLE_INTERVAL + TABLE_INTERVAL_PER_POINT * sweep->count;
  double updated = seconds_running();
  while (open->count && (workers.busy || !workers.stop_reason)) {
    for (int k = 0; k < open->count && workers_have_room(&workers); k++)
      if (!sweep->jobs[open->points[k]]->child) TRY(start_point(study, sweep, &workers, open->points[k]));
    bool ended = false;
    TRY(workers_wait(&workers, &ended));
    close_settled_points(study, sweep, open);
    show_progress(study, sweep, open, workers.busy);
    if (!ended || seconds_running() < updated + table_interval) continue;
    TRY(update_table(sweep));
    updated = seconds_running();
  }
  progress_clear(&study->progress);
  *stop_reason = open->count ? workers.stop_reason : NULL;
  return 0;
}

// Points that run already, or are not valid, get no task.
static Status submit(Study *study, const Sweep *sweep, const OpenPoints *open) {
  OpenPoints ready = {.points = NEW(study->arena, int, open->count)};
  for (int k = 0; k < open->count; k++) {
    const int point = open->points[k];
    const Job *job = sweep->jobs[point];
    if (job->state == JOB_RUNNING) continue;
    if (!study->options.dry_run) TRY(start_point(study, sweep, NULL, point));
    if (job_is_settled(job))
      announce_point(study, sweep, point);
    else
      add_open_point(&ready, point);
  }
  return ready.count ? scheduler_submit(study, sweep, ready.points, ready.count) : 0;
}

static OpenPoints find_open_points(Study *study, const Sweep *sweep) {
  const StudyOptions *options = &study->options;
  const bool would_be_cleared = options->dry_run && options->overwrite;
  OpenPoints open = {.points = NEW(study->arena, int, sweep->count)};
  for (int p = 0; p < sweep->count; p++)
    if (sweep->jobs[p]->state != JOB_FINISHED || would_be_cleared) add_open_point(&open, p);
  progress_say(&study->progress, "%d of %d points %s in %s.", open.count, sweep->count,
               options->dry_run ? "would run" : "are to run", options->folder);
  return open;
}

static const char *planned_action(JobState state) {
  if (state == JOB_FINISHED || state == JOB_RUNNING) return job_state_name(state);
  return state == JOB_MISSING ? "would run" : "would resume";
}

static void print_planned_point(Study *study, const Sweep *sweep, int point) {
  Arena *scratch = arena_create();
  const char *label = sweep_point_label(scratch, sweep, point);
  const JobState state = study->options.overwrite ? JOB_MISSING : sweep->jobs[point]->state;
  const char *text = NULL;
  if (sweep_point_text(scratch, study, sweep, point, &text))
    progress_say(&study->progress, "%s: not valid: %s", label, status_message());
  else
    progress_say(&study->progress, "%s: %s", label, planned_action(state));
  arena_destroy(scratch);
}

static Status run_dry(Study *study, const Claim *claim, json_t *summary) {
  json_t *earlier = NULL;
  Sweep sweep;
  TRY(folder_check_owner(study->arena, claim, &earlier));
  TRY(sweep_open(study->arena, claim->folder, summary, &sweep));
  if (claim_extends(claim, earlier))
    for (int p = 0; p < sweep.count; p++)
      if (sweep.jobs[p]->state == JOB_FINISHED) sweep.jobs[p]->state = JOB_STOPPED;
  for (int p = 0; p < sweep.count; p++) print_planned_point(study, &sweep, p);
  const OpenPoints open = find_open_points(study, &sweep);
  return study->options.scheduler ? submit(study, &sweep, &open) : 0;
}

static void print_best_point(Study *study, const Sweep *sweep) {
  const json_t *best = json_object_get(sweep->summary, "best");
  if (!best) return;
  const int point = (int)json_number_at(best, "point");
  const char *unit = !strcmp(json_text_at(best, "by"), "power") ? "W" : "J";
  const bool is_at_end = point == 0 || point == sweep->count - 1;
  progress_say(&study->progress, "Best:     %s, with %.4g %s%s", sweep_point_label(study->arena, sweep, point),
               json_number_at(best, "value"), unit, is_at_end ? "; a better one may lie beyond the range" : "");
}

// IO_FAILED if any point has failed so, BAD_INPUT if all that have failed have that status, and else SOLVER_FAILED.
static Status status_of_failures(const Sweep *sweep) {
  int bad_inputs = 0;
  for (int p = 0; p < sweep->count; p++) {
    if (sweep->jobs[p]->exit_status == IO_FAILED) return IO_FAILED;
    if (sweep->jobs[p]->exit_status == BAD_INPUT) bad_inputs++;
  }
  return bad_inputs == sweep_count(sweep, JOB_FAILED) ? BAD_INPUT : SOLVER_FAILED;
}

static Status conclude(Study *study, json_t *summary, const char *stop_reason) {
  Arena *arena = study->arena;
  Sweep sweep;
  TRY(sweep_gather(arena, study->options.folder, summary, &sweep));
  progress_say(&study->progress, "%s.\nTable:    %s", sweep_tally(arena, &sweep),
               path_join(arena, sweep.folder, "sweep.csv"));
  warnings_repeat(&study->progress, summary);
  print_best_point(study, &sweep);
  REQUIRE(!stop_reason, STOPPED_EARLY, "stopped because %s; the same command resumes the sweep", stop_reason);
  const int finished = sweep_count(&sweep, JOB_FINISHED);
  const int failed = sweep_count(&sweep, JOB_FAILED);
  if (study->options.scheduler && finished < sweep.count) return 0; // the tasks go on without this process
  if (finished) study_write_report(study);
  REQUIRE(!failed, status_of_failures(&sweep),
          "%d of %d points failed; the table has the causes, and the same command tries them again", failed,
          sweep.count);
  return 0;
}

static Status open_folder(const Study *study, const Claim *claim, json_t *summary, Sweep *sweep) {
  Arena *arena = study->arena;
  json_t *earlier = NULL;
  TRY(folder_claim(arena, claim, &earlier));
  if (!earlier) TRY(json_file_write(path_join(arena, claim->folder, "summary.json"), summary));
  TRY(case_write(study->base, path_join(arena, claim->folder, "case.cfg")));
  return sweep_gather(arena, claim->folder, summary, sweep);
}

Status sweep_run(Study *study) {
  json_t *summary = NULL;
  TRY(describe_sweep(study, &summary));
  warn_of_unused_parameters(study);
  const Claim claim = {.folder = study->options.folder,
                       .kind = "sweep",
                       .fingerprint = json_object_get(summary, "case"),
                       .overwrite = study->options.overwrite,
                       .takes_more_stages = !runs_searches(study->base)}; // a search judges its last stage
  if (study->options.dry_run) return run_dry(study, &claim, summary);
  Sweep sweep;
  TRY(open_folder(study, &claim, summary, &sweep));
  OpenPoints open = find_open_points(study, &sweep);
  const char *stop_reason = NULL;
  if (study->options.scheduler)
    TRY(submit(study, &sweep, &open));
  else
    TRY(run_locally(study, &sweep, &open, &stop_reason));
  return conclude(study, summary, stop_reason);
}
