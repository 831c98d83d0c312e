// Which trials a limit search needs next.
#pragma once

#include "solver/study/trials.h"

// Finds the bracket from the outcomes so far, and marks the trials that are wanted. Lists up to `room` of them in
// `next`, the most urgent first, and returns how many. Some may be running already.
int search_plan(Search *search, Trial **next, int room);

// The number of trials if the limit lies in the middle of the range.
int search_expected_trials(const Search *search);
