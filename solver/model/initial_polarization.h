// The polarization that the group `initial` gives, as a function of the position.
#pragma once

#include "solver/model/problem.h"

// Refuses a polarization, a pattern or a noise that does not suit the problem.
Status initial_polarization_check(const Problem *problem);

// Once that has passed: the scaled P at a position in m, without the noise. Fails if a formula gives no number there,
// or one that is far too large.
Status initial_polarization_at(const Problem *problem, const double position[3], double polarization[3]);
