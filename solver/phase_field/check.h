// `ferrogen check` for the phase field: what a case would be like to run.
#pragma once

#include "solver/store/stepping_analysis.h"

// Puts the problem on the case's own mesh and reads its start, which finds every fault that needs no solve. Collective.
Status phase_field_check(Arena *arena, MPI_Comm comm, const Case *input, const Discretization **discretization);

// For the mesh on which a run would begin: prints the size, the time scales and the warnings, with those of `review`
// last. Collective.
Status phase_field_describe(Arena *arena, const Discretization *discretization, CaseReview *review, Progress *out);
