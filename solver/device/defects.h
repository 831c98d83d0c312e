// Finds the defects that a mesh is too coarse for: built-in fields, fixed charges and forces, and constants of the
// material that vary within its cells.
#pragma once

#include "meshes/roots.h"
#include "solver/model/problem.h"

// Gives the roots standing demands for cells that follow those formulas. The roots' first cut must be chosen. It fails
// if a formula is no number somewhere. Not collective.
Status defects_resolve(Arena *arena, const Problem *problem, Roots *roots);
