// The course of a limit search. It runs the stages that all trials share. Then it plans, starts the trials that the
// plan wants, stops those that it does not, and waits, until the bracket is narrow enough. Further searches at finer
// resolutions take the same course, each in a subfolder: a sharper one around the bracket, which gives the
// uncertainty, and a refined one over the whole range.
#include "solver/study/limit.h"

#include "solver/store/claim.h"
#include "solver/study/bracket.h"
#include "solver/study/limit_summary.h"
#include "support/files.h"

// It leaves out the keys that only choose trials, so that a search may go on with other values of them.
static json_t *fingerprint_of(const Search *search) {
  json_t *fingerprint = case_fingerprint_for_study(search->study->base, LIMIT_KEYS_OF_TRIALS);
  const Refinement *finer = &search->refinement;
  if (finer->whole != 1) json_object_set_new(fingerprint, "limit.refine", json_sprintf("%g", finer->whole));
  if (finer->accuracy != 1) json_object_set_new(fingerprint, "limit.uncertainty", json_sprintf("%g", finer->accuracy));
  return fingerprint;
}

static Claim claim_of(const Search *search) {
  return (Claim){.folder = search->folder,
                 .kind = "limit",
                 .fingerprint = fingerprint_of(search),
                 .overwrite = search->study->options.overwrite};
}

static Status publish(const Search *search, json_t *summary) {
  Arena *arena = search->study->arena;
  json_object_set(summary, "case", fingerprint_of(search));
  TRY(json_file_write(path_join(arena, search->folder, "summary.json"), summary));
  return search_write_table(arena, summary, search->folder);
}

// Whatever has ended a job, other than its input or the file system, counts as a failure of its solver.
static Status status_of_failure(const Job *job) {
  return job->exit_status == BAD_INPUT || job->exit_status == IO_FAILED ? job->exit_status : SOLVER_FAILED;
}

static Status run_first_stages(Search *search, Workers *workers) {
  Study *study = search->study;
  Job *job = search->first_stages;
  if (!job || job->state == JOB_FINISHED) return 0;
  const char *text = NULL;
  TRY(search_first_stages_text(study->arena, search, &text));
  while (workers_await(workers, job)) {
    bool ended = false;
    if (!job->child) TRY(workers_start(workers, job, text));
    TRY(workers_wait(workers, &ended));
    progress_show(&study->progress, 0, "the stages that all trials share");
  }
  REQUIRE(job->state != JOB_FAILED, status_of_failure(job), "the stages that all trials share failed: %s",
          job->message);
  return 0;
}

static Status start_trial_in(Arena *scratch, const Search *search, Workers *workers, Trial *trial) {
  const char *text = NULL;
  if (search_trial_text(scratch, search, trial->value, &text))
    return job_record_failure(trial->job, BAD_INPUT, status_message());
  return workers_start(workers, trial->job, text);
}

// A trial whose case is not valid fails at once.
static Status start_trial(const Search *search, Workers *workers, Trial *trial) {
  WITH_SCRATCH(start_trial_in(scratch, search, workers, trial));
}

// Prints the outcomes that are new, and returns whether there are any.
static bool announce_trials(Search *search) {
  bool any = false;
  for (int k = 0; k < search->trial_count; k++) {
    Trial *trial = search->trials[k];
    if (trial->announced || trial_outcome(trial) == TRIAL_PENDING) continue;
    progress_say(&search->study->progress, "%s", trial_line(search->study->arena, search, trial));
    trial->announced = true;
    any = true;
  }
  return any;
}

static const char *activity_of(const Search *search) {
  if (search->around) return "finer trials";
  return search->near ? "bisecting" : "scanning";
}

// Returns when no trial runs, and the search is complete or is to stop. A complete search wants no trial.
static Status run_trials(Search *search, Workers *workers) {
  Study *study = search->study;
  Trial **next = NEW(study->arena, Trial *, workers->options.jobs);
  while (true) {
    const int count = search_plan(search, next, workers->options.jobs);
    if (announce_trials(search)) TRY(publish(search, search_summary(study->arena, search, "running")));
    for (int k = 0; k < search->trial_count; k++)
      if (!search->trials[k]->wanted) workers_cancel(search->trials[k]->job);
    if (!workers->busy && (search->complete || workers->stop_reason)) return 0;
    for (int k = 0; k < count && workers_have_room(workers); k++)
      if (!next[k]->job->child) TRY(start_trial(search, workers, next[k]));
    bool ended = false;
    TRY(workers_wait(workers, &ended));
    progress_show(&study->progress, search->share_done, "%s, %d running", activity_of(search), workers->busy);
  }
}

// A search that found no bracket while trials failed, or could not narrow one, has failed like they did. A fault of the
// file system always counts.
static Status judge_search(const Search *search, const Workers *workers) {
  REQUIRE(search->complete, STOPPED_EARLY, "stopped because %s; the same command resumes the search",
          workers->stop_reason);
  const bool has_narrow_bracket = search->near && !search->stuck;
  for (int k = 0; k < search->trial_count; k++) {
    if (trial_outcome(search->trials[k]) != TRIAL_UNJUDGED) continue;
    const Job *job = search->trials[k]->job;
    REQUIRE(job->exit_status != IO_FAILED, IO_FAILED, "%s", job->message);
    REQUIRE(has_narrow_bracket, status_of_failure(job),
            "the search is incomplete, since trials failed for other reasons than the pattern. The first, in %s: %s",
            job->folder, job->message);
  }
  return 0;
}

static Status open_folder(Search *search) {
  Arena *arena = search->study->arena;
  const Claim claim = claim_of(search);
  json_t *earlier = NULL;
  TRY(folder_claim(arena, &claim, &earlier));
  if (search->first_stages) job_inspect(search->first_stages); // the claim may have cleared it
  TRY(publish(search, search_summary(arena, search, "running")));
  return case_write(search->study->base, path_join(arena, search->folder, "case.cfg"));
}

static const char *outcome_of(Status status) {
  if (!status) return "finished";
  return status == STOPPED_EARLY ? "stopped" : "failed";
}

// Sets the summary also if the search stops or its trials fail. One that others follow stays "running", so that nobody
// takes the whole for finished.
static Status run_search(Search *search, bool is_followed, json_t **summary) {
  Arena *arena = search->study->arena;
  TRY(open_folder(search));
  Workers workers = workers_create(arena, &search->study->options.workers);
  Status status = run_first_stages(search, &workers);
  if (!status && !workers.stop_reason) TRY(run_trials(search, &workers));
  if (!status) status = judge_search(search, &workers);
  const char *message = arena_format(arena, "%s", status_message()); // what follows may overwrite it
  *summary = search_summary(arena, search, !status && is_followed ? "running" : outcome_of(status));
  if (status) json_object_set_new(*summary, "message", json_string(message));
  TRY(publish(search, *summary));
  if (status) FAIL(status, "%s", message);
  return 0;
}

static Status run_dry(Search *search) {
  Study *study = search->study;
  const Claim claim = claim_of(search);
  json_t *earlier = NULL;
  TRY(folder_check_owner(study->arena, &claim, &earlier));
  search_plan(search, NULL, 0);
  progress_say(&study->progress,
               "About %d trials, %d at a time, would run in %s. They share %d stage%s. The first are:",
               search_expected_trials(search), study->options.workers.jobs, search->folder, search->shared_stages,
               search->shared_stages == 1 ? "" : "s");
  for (int k = 0; k < search->trial_count; k++)
    progress_say(&study->progress, "  %s = %s (%s)", search->variable.name,
                 range_text(study->arena, &search->range, search->trials[k]->value),
                 job_state_name(search->trials[k]->job->state));
  if (search->checks_gaps)
    progress_say(&study->progress, "At least %d more, at an accuracy of %.3g %%, would give the uncertainty.",
                 SIDE_COUNT, 100 * search->accuracy / SHARPENING);
  return 0;
}

static Status run_sharper_search(Search *sharper, json_t *summary) {
  Study *study = sharper->study;
  const Search *first = sharper->around;
  search_add_uncertainty(study->arena, summary, sharper);
  if (!first->near) return 0;
  TRY(publish(first, summary));
  double size = 0;
  double finer_size = 0;
  TRY(search_wall_element_size(first, first->near->value, &size));
  TRY(search_wall_element_size(sharper, first->near->value, &finer_size));
  const char *resolution = search_resolution_text(study->arena, sharper, size, finer_size);
  progress_say(&study->progress, "%s\nFor its uncertainty, trials with %s.",
               json_text_at(json_object_get(summary, "limit"), "statement"), resolution);
  study->progress = progress_create(false, 0);
  json_t *finer = NULL;
  const Status status = run_search(sharper, false, &finer);
  search_add_uncertainty(study->arena, summary, sharper);
  if (finer) search_add_finer(summary, finer, resolution, finer_size);
  return status;
}

static Status run_refined_search(Search *search, json_t *summary) {
  Study *study = search->study;
  progress_say(&study->progress, "Again, with mesh and steps %g times finer.", search->refinement.whole);
  study->progress = progress_create(false, 0);
  json_t *refined = NULL;
  const Status status = run_search(search, false, &refined);
  if (refined) search_compare(summary, refined, search->refinement.whole);
  return status;
}

// A search that is not asked for has no study.
typedef struct {
  Search first, sharper, refined;
} Searches;

static Status prepare_searches(Study *study, Searches *searches) {
  const LimitSettings *settings = &study->base->limit;
  const char *folder = study->options.folder;
  *searches = (Searches){0};
  TRY(search_prepare(study, folder, UNREFINED, &searches->first));
  bool estimates = false;
  TRY(case_wants_uncertainty(study->base, &estimates));
  if (estimates) {
    const Refinement sharpened = {.whole = 1, .accuracy = SHARPENING};
    TRY(search_prepare(study, path_join(study->arena, folder, SHARPER_FOLDER), sharpened, &searches->sharper));
    searches->sharper.around = &searches->first;
    searches->first.checks_gaps = true;
  }
  if (!settings->refine_place) return 0;
  const Refinement refined = {.whole = settings->refine, .accuracy = 1};
  return search_prepare(study, path_join(study->arena, folder, "refined"), refined, &searches->refined);
}

// The results and the outcome of the later searches go into the summary of the first.
static Status run_searches(Searches *searches, json_t **summary) {
  const bool is_followed = searches->sharper.study || searches->refined.study;
  TRY(run_search(&searches->first, is_followed, summary));
  if (!is_followed) return 0;
  Status status = searches->sharper.study ? run_sharper_search(&searches->sharper, *summary) : 0;
  if (!status && searches->refined.study) status = run_refined_search(&searches->refined, *summary);
  const char *message = arena_format(searches->first.study->arena, "%s", status_message()); // as in run_search()
  json_object_set_new(*summary, "outcome", json_string(outcome_of(status)));
  if (status) json_object_set_new(*summary, "message", json_string(message));
  TRY(publish(&searches->first, *summary));
  if (status) FAIL(status, "%s", message);
  return 0;
}

// Shows what was found, even if the search has failed, and passes its status on.
static Status conclude(Study *study, const json_t *summary, Status status) {
  const char *message = arena_format(study->arena, "%s", status_message()); // the report may overwrite it
  progress_clear(&study->progress);
  if (summary && status != STOPPED_EARLY) {
    search_print(&study->progress, summary);
    study_write_report(study);
  }
  if (status) FAIL(status, "%s", message);
  return 0;
}

Status limit_search(Study *study) {
  Arena *arena = study->arena;
  Searches searches;
  TRY(prepare_searches(study, &searches));
  Search *first = &searches.first;
  if (study->options.dry_run) return run_dry(first);
  progress_say(&study->progress, "Searching %s from %s to %s into %s.", first->variable.name,
               range_text(arena, &first->range, range_at(&first->range, 0)),
               range_text(arena, &first->range, range_at(&first->range, 1)), first->folder);
  json_t *summary = NULL;
  const Status status = run_searches(&searches, &summary);
  return conclude(study, summary, status);
}
