// What limit searches and sweeps share: their start, the names of their jobs' folders, and their report.
#include "solver/study/study.h"

#include "solver/input/case_variants.h"
#include "solver/run/run.h"
#include "solver/store/report.h"
#include "support/random.h"

#include <ctype.h>
#include <string.h>

static const char LOCAL_LAUNCHER[] = "mpirun --bind-to none -n {ranks}"; // bound runs would share their cores

enum { LONGEST_FOLDER_NAME = 120 }; // bytes before the checksum; well within the 255 that file systems allow

// A batch system has its own launcher, and its own number of jobs at a time.
static void complete_options(const SchedulerSettings *settings, StudyOptions *options) {
  WorkerOptions *workers = &options->workers;
  if (!workers->ranks) workers->ranks = settings->ranks;
  if (!workers->launcher) workers->launcher = settings->launcher;
  if (options->scheduler) return;
  if (!workers->launcher) workers->launcher = LOCAL_LAUNCHER;
  if (!workers->jobs) workers->jobs = available_cores() > workers->ranks ? available_cores() / workers->ranks : 1;
}

static Status check_silently(const Case *base) { WITH_SCRATCH(check_case(scratch, MPI_COMM_WORLD, base, true)); }

Status study_create(Arena *arena, const Setting *typed, const StudyOptions *options, Study *study) {
  int ranks = 1;
  TRY_MPI(MPI_Comm_size(MPI_COMM_WORLD, &ranks));
  REQUIRE(ranks == 1, BAD_INPUT,
          "a study starts its runs itself: call it without mpirun, and give the ranks per run with --ranks");
  Case *base = NULL;
  TRY(case_check_copy(arena, typed, NULL, &base));
  TRY(check_silently(base));
  *study =
      (Study){.arena = arena, .typed = typed, .base = base, .options = *options, .progress = progress_create(false, 0)};
  complete_options(&base->scheduler, &study->options);
  return 0;
}

// A name that had to be cut or changed ends with 48 bits of a checksum of the whole text.
const char *study_folder_name(Arena *arena, const char *text) {
  char *name = arena_text(arena, text, strnlen(text, LONGEST_FOLDER_NAME));
  for (char *at = name; *at; at++) {
    const bool is_safe = isalnum((unsigned char)*at) || (at > name && strchr("=,.+-_", *at));
    if (!is_safe) *at = '_';
  }
  if (!strcmp(name, text)) return name;
  uint64_t digest = 0;
  for (const char *at = text; *at; at++) digest = random_mix(digest, (unsigned char)*at);
  return arena_format(arena, "%s-%012llx", name, (unsigned long long)(digest >> 16));
}

void study_write_report(Study *study) {
  if (study->options.report && report_write(study->arena, study->options.folder))
    progress_say(&study->progress, "Warning: %s.", status_message());
}
