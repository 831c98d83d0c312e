// The elements that an adaptive mesh gives to the walls of a case.
#pragma once

#include "solver/input/case.h"

typedef struct {
  double size; // their longest edge, in m; 0 if the mesh does not adapt, or has no walls
  int order;
} WallElements;

// Where the regions' walls differ, those of the narrowest. Fails with BAD_INPUT if the case does not fit its mesh.
Status wall_elements_find(const Case *input, WallElements *elements);
