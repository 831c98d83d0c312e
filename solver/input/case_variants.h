// Cases that a command derives from the one that was typed. A checked case never changes: each of these edits the
// settings as they were typed, and checks them anew.
#pragma once

#include "solver/input/case.h"

// The case for `ferrogen reduce`: it has a group `reduce`, and a modal analysis unless another is typed. Refuses the
// analyses without inertia. Like case_check(), it takes the tree for its own.
Status case_check_for_reduction(Arena *arena, Setting *typed, Case **checked);

typedef struct {
  int count;
  const char *const *paths;         // parameters or dotted paths, as --set takes them
  const double *values;             // in SI
  const char *projection_tolerance; // of a harmonic analysis, as it would be typed; NULL keeps the case's
} CaseChanges;

// Checks a copy of the tree, with the changes unless they are NULL.
Status case_check_copy(Arena *arena, const Setting *typed, const CaseChanges *changes, Case **checked);

// For the choice of what to change, from the user's words:

bool case_has_parameter(const Case *input, const char *name);

// The dotted path of a region's key, or of one of its coefficients.
const char *case_path_in_region(const Material *material, const char *name, bool is_coefficient);

// The number in SI that a parameter or a dotted path has; 0 if it is absent, a list or a group. Fails like --set for a
// path that leads nowhere, and like --set adds what is absent to the tree: the case must not be written after a 0.
Status case_find_number(const Case *input, const char *path, double *number);
