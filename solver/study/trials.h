// A limit search and its trials. A trial runs the case with one value of the searched quantity, and works if its
// pattern returns. The bracket is a pair of trials of which one works and one fails; the limit lies between them.
#pragma once

#include "solver/study/range.h"
#include "solver/study/study.h"

typedef enum {
  TRIAL_PENDING, // its job is not settled
  TRIAL_WORKS,
  TRIAL_FAILS,   // the pattern is lost
  TRIAL_UNJUDGED // its job failed, or gave no verdict; it counts neither way
} TrialOutcome;

typedef struct {
  double value; // in the unit of the range
  Job *job;
  const char *purpose; // "scan" or "bisection"
  bool wanted;         // the present plan waits for it
  bool announced;      // its outcome has been printed
} Trial;

typedef struct {
  Study *study;
  const LimitSettings *settings;
  const char *folder;
  Variable variable;
  Range range;
  double tolerance; // the widest bracket: in the unit of the range if it is absolute, else a share of its larger end
  bool absolute_tolerance;
  double refinement; // of mesh and steps; 1 for the case as it is
  int shared_stages; // the first stages, which the searched quantity does not change
  Job *first_stages; // runs those once; NULL if there are none
  int trial_count;
  Trial **trials;

  // Set by search_plan().
  const Trial *near, *far; // the bracket, or NULL; the first is nearer to the start of the range
  bool complete;           // no trial is wanted
  bool stuck;              // the bracket is too wide, and cannot be narrowed
  double share_done;
} Search;

// Reads the group `limit`, and checks the case at a few values. Writes nothing. Refuses a case without a pattern to
// lose, and a quantity on which nothing depends.
Status search_prepare(Study *study, const char *folder, double refinement, Search *search);

// The case files of the shared stages, and of the rest of one trial. They fail if the case is not valid.
Status search_first_stages_text(Arena *arena, const Search *search, const char **text);
Status search_trial_text(Arena *arena, const Search *search, double value, const char **text);

// Finds the trial of a value, or adds it as its folder has it.
Trial *search_trial(Search *search, double value, const char *purpose);

TrialOutcome trial_outcome(const Trial *trial);
