// The error of a limit from mesh and step, by the trials of a sharper search around its bracket.
#pragma once

#include "solver/study/trials.h"

// How far the limit of a perfect resolution may lie from the middle of the first search's bracket, as a share of that
// middle. By the latest plan of the sharper search; NAN unless it has both its edges, and for a middle of 0.
double uncertainty_of(const Search *sharper);

// The same as a sentence, or why there is none.
const char *uncertainty_statement(Arena *arena, const Search *sharper);
