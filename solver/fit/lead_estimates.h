// First values for leads that are too strong for least squares to find from 0.
#pragma once

#include "solver/fit/branches.h"

// The leads that the branches of a fit would stand for, had they taken the place of the leads and of C₀. The fit must
// have a branch.
Leads leads_of_branches(const BranchFit *fit);

// The leads that a curve with a phase shows between its resonances. `middle` is an ω amid the curve, in rad/s.
Leads leads_of_background(const Curve *curve, double middle);
