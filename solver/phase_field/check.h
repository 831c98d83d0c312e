// `ferrogen check` for the phase field: what a case would be like to run.
#pragma once

#include "solver/store/stepping_analysis.h"

// Builds the problem and reads its start, which finds every fault that needs no solve; collective. Unless `out` is
// NULL, it then prints the size, the time scales and the warnings, with those of `review` last.
Status phase_field_check(Arena *arena, MPI_Comm comm, const Case *input, CaseReview *review, Progress *out);
