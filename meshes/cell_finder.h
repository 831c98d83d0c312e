// Finds the cell at each of many points, in a time that grows with the logarithm of the number of cells. Nothing here
// is collective.
#pragma once

#include "meshes/mesh.h"

typedef struct CellFinder CellFinder;

// Over the cells of the regions that have their flag set. The mesh must outlive it.
CellFinder *cell_finder_create(Arena *arena, const Mesh *mesh, const bool *regions);

// A cell that holds the point, or NULL. `shape` gets its shape functions there.
const Cell *cell_finder_at(CellFinder *finder, const double point[3], ShapeValues shape);

// The same, or else the nearest cell and its distance in m. Its shape functions are then continued to the point, or as
// far towards it as is safe. NULL only if the finder has no cells.
const Cell *cell_finder_nearest(CellFinder *finder, const double point[3], ShapeValues shape, double *distance);

// The largest extent of a cell's nodes along an axis, in m.
double cell_extent(const Mesh *mesh, const Cell *cell);
