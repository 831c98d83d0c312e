// Measures the elements of a mesh and the walls of a state, so that a run can say whether it resolves them. Lengths are
// in m. A region stands for its further grains too.
#pragma once

#include "solver/device/state.h"

// Whether there is anything to survey. A linear analysis holds a ferroelectric's pattern as it is.
static inline bool walls_can_move(const Problem *problem) {
  return problem->has[POLARIZATION] && !problem->traits->is_linear;
}

// The longest edges in a ferroelectric region.
typedef struct {
  double given;    // of the case's own mesh
  double at_walls; // that a wall may get: the same, unless the mesh adapts
} ElementSizes;

// Collective.
Status survey_elements(const Discretization *discretization, int region, ElementSizes *sizes);

// Where the mesh adapts: the longest edge that a wall may get in any region. Only rank 0 knows it; the others get 0.
double survey_finest_edge(const Discretization *discretization);

// What the walls of a region have met with in a step. Both are 0 if it has had none.
typedef struct {
  double edge;   // the longest across a wall, in cells that no change of mesh would cut further
  double travel; // of the fastest wall, in its widths; it reads no more than MOST_TRAVEL
} WallSurvey;

// A wall that moves farther leaves the same change at the nodes that it has passed, however far it has gone.
static const double MOST_TRAVEL = 1;

// For a state that has just taken a step of this length, in s. `walls` has an entry per region, and those of further
// grains are zero. Collective.
Status survey_walls(const Discretization *discretization, const State *state, double step, WallSurvey *walls);
