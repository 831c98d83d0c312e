// A study is a limit search or a sweep: a case whose variants are run as jobs. The study itself is one process, and
// keeps all that it knows in its folder, so the same command resumes it.
#pragma once

#include "solver/input/case_variables.h"
#include "solver/store/progress.h"
#include "solver/study/workers.h"

// From the command line.
typedef struct {
  const char *folder;
  WorkerOptions workers;     // jobs and ranks are 0, and the launcher NULL, where the command line has none
  const char *scheduler;     // the name of a batch system; NULL to run here
  const char *template_file; // of its job script, or NULL
  bool overwrite, dry_run;
  bool report; // is drawn at the end
} StudyOptions;

typedef struct {
  Arena *arena;
  const Setting *typed; // the case as it was typed, with its overrides
  const Case *base;     // and checked
  StudyOptions options;
  Progress progress;
  int variable_count; // of a sweep, once its points are listed
  Variable *variables;
} Study;

// Checks the case and its mesh, and completes the options from the case's scheduler group and the number of cores.
// Refuses to run on several ranks.
Status study_create(Arena *arena, const Setting *typed, const StudyOptions *options, Study *study);

// A name for the folder of a job that is safe, short, and distinct for distinct texts.
const char *study_folder_name(Arena *arena, const char *text);

// Draws the report if the options ask for it. A failure is only a warning, since the results stand without it.
void study_write_report(Study *study);
