// The course of a run in time, for any analysis that steps.
#pragma once

#include "solver/store/run_options.h"
#include "solver/store/stepping_analysis.h"

// As run_case. `review` serves unless the analysis has one of its own.
Status course_run(Arena *arena, MPI_Comm comm, const SteppingAnalysis *analysis, CaseReview *review, const Case *input,
                  const RunOptions *options);

// For a case whose mesh adapts: the discretization on which a run would begin, from that of the case's own mesh. It
// prints the warnings of the refinement, and writes no file. The arena owns the result. Collective.
Status course_find_first_mesh(Arena *arena, const SteppingAnalysis *analysis, const Discretization *own,
                              const Discretization **first);
