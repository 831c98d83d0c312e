// The course of a run in time, for any analysis that steps.
#pragma once

#include "solver/store/run_options.h"
#include "solver/store/stepping_analysis.h"

// As run_case. `review` serves unless the analysis has one of its own.
Status course_run(Arena *arena, MPI_Comm comm, const SteppingAnalysis *analysis, CaseReview *review, const Case *input,
                  const RunOptions *options);
