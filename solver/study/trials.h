// A limit search and its trials. A trial runs the case with one value of the searched quantity, and works if its
// pattern returns. The bracket is a pair of trials of which one works and one fails; the limit lies between them.
//
// All trials of a search have one resolution. Another resolution is another search, in a folder of its own.
#pragma once

#include "solver/input/study_cases.h"
#include "solver/study/range.h"
#include "solver/study/study.h"

typedef enum {
  TRIAL_PENDING, // its job is not settled
  TRIAL_WORKS,
  TRIAL_FAILS,   // the pattern is lost
  TRIAL_UNJUDGED // its job failed, or gave no verdict; it counts neither way
} TrialOutcome;

// The accuracy of a sharper search, which estimates the uncertainty, is so many times finer than the case's. That is
// enough to show an error, and it takes only the next size of quadratic elements.
static const double SHARPENING = 3;

// Of a bracket, along the range.
typedef enum { TOWARDS_START, TOWARDS_END, SIDE_COUNT } Side;

typedef struct Trial {
  double value; // in the unit of the range
  Job *job;
  const char *purpose;        // "scan", "bisection", "gap check" or "margin"
  const struct Trial *before; // for a near end of the bracket in the present plan: the one that it replaced, or NULL
  bool wanted;                // the present plan waits for it
  bool announced;             // its outcome has been printed
} Trial;

typedef struct Search {
  Study *study;
  const LimitSettings *settings;
  const char *folder;
  Variable variable;
  Range range;
  double tolerance; // the widest bracket: in the unit of the range if it is absolute, else a share of its larger end
  bool absolute_tolerance;
  Refinement refinement;
  double accuracy;             // of its trials; 0 if they have none
  bool checks_gaps;            // by a trial on either side of the bracket
  const struct Search *around; // of a sharper search: the first, whose bracket it starts from instead of a scan
  int shared_stages;           // the first stages, which the searched quantity does not change
  Job *first_stages;           // runs those once; NULL if there are none
  int trial_count;
  Trial **trials;

  // Set by search_plan().
  const Trial *near, *far; // the bracket, or NULL; the first is nearer to the start of the range
  bool complete;           // no trial is wanted
  bool stuck;              // the bracket is too wide, and cannot be narrowed
  double share_done;
  const Trial *edges[SIDE_COUNT]; // of a sharper search: all its changes of outcome lie between them. NULL if unknown
} Search;

// Reads the group `limit`, and checks the case at a few values. Writes nothing. Refuses a case without a pattern to
// lose, and a quantity on which nothing depends.
Status search_prepare(Study *study, const char *folder, Refinement refinement, Search *search);

// The longest edge, in m, of the elements at the walls in the trial of a value; 0 if the mesh does not adapt.
Status search_wall_element_size(const Search *search, double value, double *size);

// The case files of the shared stages, and of the rest of one trial. They fail if the case is not valid.
Status search_first_stages_text(Arena *arena, const Search *search, const char **text);
Status search_trial_text(Arena *arena, const Search *search, double value, const char **text);

// Finds the trial of a value, or adds it as its folder has it.
Trial *search_trial(Search *search, double value, const char *purpose);

TrialOutcome trial_outcome(const Trial *trial);
