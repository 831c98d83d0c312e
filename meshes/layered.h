// Meshes of layers and further parts, each a box in the grid's coordinates, whose last axis runs through the layers.
// A later box takes the place of earlier ones, and what no box holds stays empty.
#pragma once

#include "meshes/grid.h"

typedef enum {
  FLAT,     // x, (y,) height
  REVOLVED, // radius, (angle,) height
  NESTED    // angle from y towards x, radius
} Layering;

typedef struct {
  const char *region;        // NULL cuts a hole
  double lower[3], upper[3]; // in m, or in radians along an angle
  double element_size[3];    // the largest along each axis; infinite for any
  const char *faces[2];      // further names for its lower and upper face along the last axis, or NULL
} MeshBox;

typedef struct {
  const Element *element;
  Layering layering;
  int box_count;
  const MeshBox *boxes;
} LayeredShape;

// The whole has boundaries such as `top`, and each region such as `NAME_top`. Fails with BAD_INPUT if the mesh would be
// too large or empty, or would have a cell that is unfit.
Status mesh_create_layered(Arena *arena, const LayeredShape *shape, Mesh **mesh);
