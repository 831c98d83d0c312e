// Probes, at which the fields are read, and working points, at which a linear device is pushed and its motion is read.
#pragma once

#include "solver/model/problem.h"

// Refuses a name that is used twice. Whether a position lies in the body is left to the discretization.
Status points_read(Problem *problem, const Mesh *whole);

// The working point that a setting names, or a message with those that there are.
Status find_point(const Problem *problem, const Place *place, const char *name, int *point);

// How a probe's column for a nodal component begins, such as potential_at; NULL if it has none.
const char *probe_quantity(Arena *arena, const Problem *problem, int component);
