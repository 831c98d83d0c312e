#include "solver/study/sweep.h"

#include "solver/store/stop.h"
#include "solver/store/warnings.h"
#include "solver/study/limit.h"
#include "solver/study/verdicts.h"
#include "support/files.h"

#include <string.h>

static Status describe_sweep(Study *study, json_t **result) {
  const Setting *group = case_group(study->base, "sweep"), *limit = case_group(study->base, "limit");
  REQUIRE_AT(group, study->base->root,
             "the case has no sweep group, such as\n  sweep = { vary = ( { parameter = \"gap\"; values = (\"50 nm\", "
             "\"100 nm\"); } ); };");
  const bool searches = setting_member(group, "each") ? setting_is(group, "each", "limit") : limit != NULL;
  json_t *plot = json_array(), *fingerprint = searches ? study_fingerprint(study, NULL, 0)
                                                       : study_fingerprint(study, (const char *[]){""}, 0);
  FOR_EACH_SETTING(column, setting_member(group, "plot")) json_array_append_new(plot, json_string(column->text));
  json_t *summary = *result =
      json_in_arena(study->arena, json_pack("{si ss ss ss so s{ss} sO}", "format", SUMMARY_FORMAT, "kind", "sweep",
                                            "outcome", "running", "each", searches ? "limit" : "run", "plot", plot,
                                            "versions", "ferrogen", FERROGEN_VERSION, "case", fingerprint));
  TRY(sweep_list_points(study, summary));
  if (!searches) return 0;
  Search search;
  TRY(search_prepare(study, study->options.folder, 1, &search));
  REQUIRE_AT(!json_object_get(json_object_get(json_array_get(json_object_get(summary, "points"), 0), "values"),
                              search.variable.name),
             group, "%s is both varied and searched; with each = \"run\" the limit group is ignored",
             search.variable.name);
  json_object_set_new(summary, "searched",
                      json_pack("{ss ss}", "name", search.variable.name, "unit", search.variable.si_unit));
  return 0;
}

// A point whose case is not valid fails without being started; `text` is then NULL.
static Status prepare_point(Arena *scratch, Study *study, const Sweep *sweep, int point, const char **text) {
  *text = NULL;
  return sweep_point_text(scratch, study, sweep, point, text)
             ? job_record_failure(sweep->jobs[point], BAD_INPUT, status_message())
             : 0;
}

static Status start_point(Arena *scratch, Study *study, const Sweep *sweep, Workers *workers, int point) {
  const char *text = NULL;
  TRY(prepare_point(scratch, study, sweep, point, &text));
  if (!text) return 0;
  return workers ? workers_start(workers, sweep->jobs[point], text) : job_write_input(sweep->jobs[point], text);
}

static Status start(Study *study, const Sweep *sweep, Workers *workers, int point) {
  WITH_SCRATCH(start_point(scratch, study, sweep, workers, point));
}

static void announce(Study *study, const Sweep *sweep, int point) {
  Arena *scratch = arena_create();
  const Job *job = sweep->jobs[point];
  const char *verdict = classify_cycles(job->summary, NULL),
             *statement = json_text_at(json_object_get(job->summary, "limit"), "statement");
  const char *detail = job->state == JOB_FAILED ? job->message : verdict ? verdict : statement;
  progress_say(&study->progress, "%s: %s%s%s", sweep_point_label(scratch, sweep, point), job_state_name(job->state),
               *detail ? ": " : "", detail);
  arena_destroy(scratch);
}

static Status update_table(const Sweep *sweep) {
  WITH_SCRATCH(sweep_gather(scratch, sweep->folder, sweep->summary, &(Sweep){0}));
}

// `open` lists the points that are not settled yet, in their order.
static Status run_locally(Study *study, const Sweep *sweep, int *open, int count, const char **stopped) {
  WorkerOptions options = study->options.workers;
  const int inner_jobs = count && options.jobs > count ? options.jobs / count : 1;
  Workers workers = workers_create(study->arena, &options);
  workers.inner_jobs = inner_jobs;
  study->progress = progress_create(false, (double)(sweep->count - count) / sweep->count);
  for (double gathered = seconds_running(); count && (workers.busy || !workers.stop_reason);) {
    for (int k = 0; k < count && workers_have_room(&workers); k++)
      if (!sweep->jobs[open[k]]->child) TRY(start(study, sweep, &workers, open[k]));
    bool ended = false;
    TRY(workers_wait(&workers, &ended));
    int kept = 0;
    double done = sweep->count - count;
    for (int k = 0; k < count; k++) {
      done += job_share_done(sweep->jobs[open[k]]);
      if (job_is_settled(sweep->jobs[open[k]]))
        announce(study, sweep, open[k]);
      else
        open[kept++] = open[k];
    }
    count = kept;
    progress_show(&study->progress, done / sweep->count, "%d of %d points done, %d running", sweep->count - count,
                  sweep->count, workers.busy);
    if (!ended || seconds_running() < gathered + 2 + 0.01 * sweep->count) continue;
    TRY(update_table(sweep));
    gathered = seconds_running();
  }
  progress_clear(&study->progress);
  *stopped = count ? workers.stop_reason : NULL;
  return 0;
}

static Status submit(Study *study, const Sweep *sweep, int *open, int count) {
  int ready = 0;
  for (int k = 0; k < count; k++) {
    const Job *job = sweep->jobs[open[k]];
    if (job->state == JOB_RUNNING) continue;
    if (!study->options.dry_run) TRY(start(study, sweep, NULL, open[k]));
    if (job_is_settled(job))
      announce(study, sweep, open[k]);
    else
      open[ready++] = open[k];
  }
  return ready ? scheduler_submit(study, sweep, open, ready) : 0;
}

static void describe_plan(Study *study, const Sweep *sweep) {
  for (int p = 0; p < sweep->count; p++) {
    Arena *scratch = arena_create();
    const char *text = NULL, *label = sweep_point_label(scratch, sweep, p);
    const JobState state = study->options.overwrite ? JOB_MISSING : sweep->jobs[p]->state;
    if (sweep_point_text(scratch, study, sweep, p, &text))
      progress_say(&study->progress, "%s: not valid: %s", label, status_message());
    else
      progress_say(&study->progress, "%s: %s", label,
                   state == JOB_FINISHED || state == JOB_RUNNING ? job_state_name(state)
                   : state == JOB_MISSING                        ? "would run"
                                                                 : "would resume");
    arena_destroy(scratch);
  }
}

static Status conclude(Study *study, json_t *summary, const char *stopped) {
  Sweep sweep;
  int counts[JOB_STATE_COUNT], bad_inputs = 0, io_failures = 0;
  TRY(sweep_gather(study->arena, study->options.folder, summary, &sweep));
  progress_say(&study->progress, "%s.\nTable:    %s", sweep_tally(study->arena, &sweep, counts),
               path_join(study->arena, sweep.folder, "sweep.csv"));
  warnings_repeat(&study->progress, summary);
  const json_t *best = json_object_get(summary, "best");
  const int point = (int)json_number_at(best, "point");
  if (best)
    progress_say(&study->progress, "Best:     %s, with %.4g %s%s", sweep_point_label(study->arena, &sweep, point),
                 json_number_at(best, "value"), strcmp(json_text_at(best, "by"), "power") ? "J" : "W",
                 point == 0 || point == sweep.count - 1 ? "; a better one may lie beyond the range" : "");
  REQUIRE(!stopped, STOPPED_EARLY, "stopped because %s; the same command resumes the sweep", stopped);
  if (study->options.scheduler && counts[JOB_FINISHED] < sweep.count) return 0;
  if (counts[JOB_FINISHED]) TRY(study_write_report(study));
  for (int p = 0; p < sweep.count; p++) {
    bad_inputs += sweep.jobs[p]->exit_status == BAD_INPUT;
    io_failures += sweep.jobs[p]->exit_status == IO_FAILED;
  }
  REQUIRE(!counts[JOB_FAILED],
          io_failures                        ? IO_FAILED
          : bad_inputs == counts[JOB_FAILED] ? BAD_INPUT
                                             : SOLVER_FAILED,
          "%d of %d points failed; the table has the causes, and the same command tries them again", counts[JOB_FAILED],
          sweep.count);
  return 0;
}

// Such a parameter may be meant as a label, but more often the case lacks it where it should act.
static void warn_of_unused_parameters(Study *study, const json_t *summary) {
  const json_t *varied = json_object_get(summary, "parameters");
  for (size_t k = 0; k < json_array_size(varied); k++) {
    const char *name = json_text_at(json_array_get(varied, k), "name");
    if (setting_member(case_group(study->base, "parameters"), name) && !case_uses_parameter(study->base, name))
      progress_say(&study->progress, "Warning: nothing in the case depends on %s, so varying it changes no result.",
                   name);
  }
}

Status sweep_run(Study *study) {
  Arena *arena = study->arena;
  const char *folder = study->options.folder, *stopped = NULL;
  json_t *summary = NULL, *earlier = NULL;
  Sweep sweep;
  TRY(describe_sweep(study, &summary));
  warn_of_unused_parameters(study, summary);
  const Claim claim = {folder, "sweep", json_object_get(summary, "case"), study->options.overwrite,
                       .takes_more_stages = !json_object_get(summary, "searched")};
  if (study->options.dry_run) {
    TRY(folder_check_owner(arena, &claim, &earlier));
    TRY(sweep_open(arena, folder, summary, &sweep));
    for (int p = 0; p < sweep.count && claim_extends(&claim, earlier); p++)
      if (sweep.jobs[p]->state == JOB_FINISHED) sweep.jobs[p]->state = JOB_STOPPED;
    describe_plan(study, &sweep);
  } else {
    TRY(folder_claim(arena, &claim, &earlier));
    if (!earlier) TRY(json_file_write(path_join(arena, folder, "summary.json"), summary));
    TRY(case_write(study->base, path_join(arena, folder, "case.cfg")));
    TRY(sweep_gather(arena, folder, summary, &sweep));
  }
  int *open = NEW(arena, int, sweep.count), count = 0;
  for (int p = 0; p < sweep.count; p++)
    if (sweep.jobs[p]->state != JOB_FINISHED || (study->options.dry_run && study->options.overwrite)) open[count++] = p;
  progress_say(&study->progress, "%d of %d points %s in %s.", count, sweep.count,
               study->options.dry_run ? "would run" : "are to run", folder);
  if (study->options.scheduler) TRY(submit(study, &sweep, open, count));
  if (study->options.dry_run) return 0;
  if (!study->options.scheduler) TRY(run_locally(study, &sweep, open, count, &stopped));
  return conclude(study, summary, stopped);
}
