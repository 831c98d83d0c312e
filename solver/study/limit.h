// `ferrogen limit`: the value of a parameter at which the pattern no longer returns.
#pragma once

#include "solver/study/study.h"

Status limit_search(Study *study);

// The rest is shared by the files of the search.
typedef enum { PENDING, WORKS, FAILS, UNJUDGED } Outcome; // a trial whose solver failed is UNJUDGED

typedef struct {
  double value; // in the unit of the range
  Job *job;
  const char *purpose; // "scan" or "bisection"
  bool wanted, announced;
} Trial;

typedef struct {
  Study *study;
  const char *folder;
  const Setting *group;
  Variable variable;
  Range range;
  double tolerance;
  bool absolute_tolerance;
  double refinement; // 1 for the case as it is
  int shared_stages;
  Job *first_stages;
  int trial_count;
  Trial **trials;

  const Trial *lower, *upper; // the bracket so far, with different outcomes
  bool complete, stuck;
  double share_done;
} Search;

// trials.c
Status search_prepare(Study *study, const char *folder, double refinement, Search *search);
Status search_first_stages_text(Arena *arena, const Search *search, const char **text);
Status search_trial_text(Arena *arena, const Search *search, double value, const char **text);
Trial *search_trial(Search *search, double value, const char *purpose); // finds or adds it
Outcome trial_outcome(const Trial *trial);

// bracket.c: marks the trials that are wanted next, and lists them, the most urgent first.
int search_plan(Search *search, Trial **next, int room);
int search_expected_trials(const Search *search);

// limit_summary.c
json_t *search_summary(Arena *arena, Search *search, const char *outcome);
Status search_write_table(Arena *arena, const json_t *summary, const char *folder);
void search_compare(json_t *summary, const json_t *refined, double factor);
void search_print(Progress *progress, const json_t *summary);
const char *trial_line(Arena *arena, const Search *search, const Trial *trial);
