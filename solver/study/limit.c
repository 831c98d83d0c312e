#include "solver/study/limit.h"

#include "support/files.h"

// The keys that change a trial. The others only choose trials, so a search may go on with other values of them.
static json_t *fingerprint_of(const Search *search) {
  static const char *const keys[] = {"parameter", "measure", "threshold", "electrode"};
  json_t *fingerprint = study_fingerprint(search->study, keys, COUNT_OF(keys));
  if (search->refinement != 1) json_object_set_new(fingerprint, "limit.refine", json_sprintf("%g", search->refinement));
  return fingerprint;
}

static Status publish(const Search *search, json_t *summary) {
  Arena *arena = search->study->arena;
  json_object_set(summary, "case", fingerprint_of(search));
  TRY(json_file_write(path_join(arena, search->folder, "summary.json"), summary));
  return search_write_table(arena, summary, search->folder);
}

static Status run_first_stages(Search *search, Workers *workers) {
  Study *study = search->study;
  Job *job = search->first_stages;
  const char *text = NULL;
  if (!job || job->state == JOB_FINISHED) return 0;
  TRY(search_first_stages_text(study->arena, search, &text));
  for (bool ended = false; !job_is_settled(job) && (job->child || !workers->stop_reason);) {
    if (!job->child) TRY(workers_start(workers, job, text));
    TRY(workers_wait(workers, &ended));
    progress_show(&study->progress, 0, "the stages that all trials share");
  }
  REQUIRE(job->state != JOB_FAILED,
          job->exit_status == BAD_INPUT || job->exit_status == IO_FAILED ? job->exit_status : SOLVER_FAILED,
          "the stages that all trials share failed: %s", job->message);
  return 0;
}

static Status start_trial(Arena *scratch, Search *search, Workers *workers, Trial *trial) {
  const char *text = NULL;
  if (search_trial_text(scratch, search, trial->value, &text))
    return job_record_failure(trial->job, BAD_INPUT, status_message());
  return workers_start(workers, trial->job, text);
}

static Status start_one(Search *search, Workers *workers, Trial *trial) {
  WITH_SCRATCH(start_trial(scratch, search, workers, trial));
}

// Returns whether any trial is new.
static bool announce(Search *search) {
  bool any = false;
  for (int k = 0; k < search->trial_count; k++) {
    Trial *trial = search->trials[k];
    if (trial->announced || trial_outcome(trial) == PENDING) continue;
    progress_say(&search->study->progress, "%s", trial_line(search->study->arena, search, trial));
    any = trial->announced = true;
  }
  return any;
}

static Status run_trials(Search *search, Workers *workers) {
  Study *study = search->study;
  Trial **next = NEW(study->arena, Trial *, workers->options.jobs);
  for (bool ended = false;;) {
    const int count = search_plan(search, next, workers->options.jobs);
    if (announce(search)) TRY(publish(search, search_summary(study->arena, search, "running")));
    for (int k = 0; k < search->trial_count; k++)
      if (search->complete || !search->trials[k]->wanted) workers_cancel(search->trials[k]->job);
    if (!workers->busy && (search->complete || workers->stop_reason)) return 0;
    for (int k = 0; k < count && workers_have_room(workers) && !search->complete; k++)
      if (!next[k]->job->child) TRY(start_one(search, workers, next[k]));
    TRY(workers_wait(workers, &ended));
    progress_show(&study->progress, search->share_done, "%s, %d running", search->lower ? "bisecting" : "scanning",
                  workers->busy);
  }
}

// A search that found no bracket while trials failed, or could not narrow one, has failed like they did.
static Status judge_search(const Search *search, const Workers *workers) {
  REQUIRE(search->complete, STOPPED_EARLY, "stopped because %s; the same command resumes the search",
          workers->stop_reason);
  for (int k = 0; k < search->trial_count; k++) {
    const Job *job = search->trials[k]->job;
    REQUIRE(trial_outcome(search->trials[k]) != UNJUDGED || job->exit_status != IO_FAILED, IO_FAILED, "%s",
            job->message);
    if (search->lower && !search->stuck) continue;
    REQUIRE(trial_outcome(search->trials[k]) != UNJUDGED, job->exit_status == BAD_INPUT ? BAD_INPUT : SOLVER_FAILED,
            "the search is incomplete, since trials failed for other reasons than the pattern. The first, in %s: %s",
            job->folder, job->message);
  }
  return 0;
}

static Status search_in(Search *search, json_t **summary) {
  Study *study = search->study;
  Arena *arena = study->arena;
  json_t *earlier = NULL;
  TRY(folder_claim(arena, &(Claim){search->folder, "limit", fingerprint_of(search), study->options.overwrite},
                   &earlier));
  if (search->first_stages) job_inspect(search->first_stages);
  TRY(publish(search, search_summary(arena, search, "running")));
  TRY(case_write(study->base, path_join(arena, search->folder, "case.cfg")));
  Workers workers = workers_create(arena, &study->options.workers);
  Status status = run_first_stages(search, &workers);
  if (!status && !workers.stop_reason) TRY(run_trials(search, &workers));
  if (!status) status = judge_search(search, &workers);
  const char *message = arena_format(arena, "%s", status_message());
  *summary = search_summary(arena, search, !status ? "finished" : status == STOPPED_EARLY ? "stopped" : "failed");
  if (status) json_object_set_new(*summary, "message", json_string(message));
  // Whoever waits for the whole search must not take it for finished before the refined one is.
  if (!status && search->refinement == 1 && setting_member(search->group, "refine"))
    json_object_set_new(*summary, "outcome", json_string("running"));
  TRY(publish(search, *summary));
  if (status) FAIL(status, "%s", message);
  return 0;
}

static Status describe_plan(Search *search) {
  Study *study = search->study;
  json_t *earlier = NULL;
  TRY(folder_check_owner(
      study->arena, &(Claim){search->folder, "limit", fingerprint_of(search), study->options.overwrite}, &earlier));
  search_plan(search, NULL, 0);
  progress_say(&study->progress,
               "About %d trials, %d at a time, would run in %s. They share %d stage%s. The first are:",
               search_expected_trials(search), study->options.workers.jobs, search->folder, search->shared_stages,
               search->shared_stages == 1 ? "" : "s");
  for (int k = 0; k < search->trial_count; k++)
    progress_say(&study->progress, "  %s = %s (%s)", search->variable.name,
                 range_text(study->arena, &search->range, search->trials[k]->value),
                 job_state_name(search->trials[k]->job->state));
  return 0;
}

Status limit_search(Study *study) {
  Arena *arena = study->arena;
  Search search, finer;
  json_t *summary = NULL, *refined = NULL;
  TRY(search_prepare(study, study->options.folder, 1, &search));
  const double factor = setting_number(search.group, "refine", 1);
  if (factor != 1) TRY(search_prepare(study, path_join(arena, search.folder, "refined"), factor, &finer));
  if (study->options.dry_run) return describe_plan(&search);
  progress_say(&study->progress, "Searching %s from %s to %s into %s.", search.variable.name,
               range_text(arena, &search.range, range_at(&search.range, 0)),
               range_text(arena, &search.range, range_at(&search.range, 1)), search.folder);
  Status status = search_in(&search, &summary);
  if (!status && factor != 1) {
    progress_say(&study->progress, "Again, with mesh and steps %g times finer.", factor);
    study->progress = progress_create(false, 0);
    status = search_in(&finer, &refined);
    if (refined) search_compare(summary, refined, factor);
    json_object_set_new(summary, "outcome", json_string(refined ? json_text_at(refined, "outcome") : "failed"));
    TRY(publish(&search, summary));
  }
  const char *message = arena_format(arena, "%s", status_message());
  progress_clear(&study->progress);
  if (summary && status != STOPPED_EARLY) {
    search_print(&study->progress, summary);
    TRY(study_write_report(study));
  }
  if (status) FAIL(status, "%s", message);
  return 0;
}
