// First values for one more branch of a fit. Each function appends to the fit's branches and leaves them unpolished.
#pragma once

#include "solver/fit/branches.h"

// Whether the fit can take another branch, and the curve has the points to determine it.
bool branches_have_room(const BranchFit *fit);

// The measured admittance at each point in S, without the fit's leads, and with an estimated phase if it has none.
double complex *branches_estimate_device(Arena *scratch, const BranchFit *fit);

// Adds a branch at the highest peak of that conductance of `device` which the fit does not explain. If `relative`, the
// height counts against the size of the admittance, which finds a weak resonance beside a strong one. The fit must have
// room, as for the next two.
void branches_add_highest_peak(Arena *scratch, BranchFit *fit, const double complex *device, bool relative);

// Adds a weak branch just above or below the curve.
void branches_add_beyond_end(BranchFit *fit, bool upper);

// Makes two neighbours of one branch, each with half of its capacitance.
void branches_split(BranchFit *fit, int branch);

// Adds a branch for each peak of the conductance that stands clear of the relative `noise`, as long as there is room.
void branches_add_clear_peaks(Arena *scratch, BranchFit *fit, double noise);
