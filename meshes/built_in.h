// Device meshes on a rectangular grid. The last axis points up. Lengths are in m.
// Each function fails with BAD_INPUT if the mesh would be too large.
#pragma once

#include "meshes/grid.h"

typedef struct {
  const Element *element; // simplices are cut from the bricks of the grid
  double size[3];
  int elements[3];   // how many along each axis
  double grading[3]; // the size of the last element over that of the first
} BoxShape;

// Along x come gap/2, electrode A, gap, electrode B, gap/2. The film lies above 0, the substrate (if any) below.
typedef struct {
  const Element *element;
  double thickness, electrode_width, gap;
  double substrate_thickness; // 0 for none
  double element_size;        // the largest, were they not graded
  double length;              // along y, in 3D
  double grading; // how much smaller the elements are at the electrodes' edges and at the top than far from them
  bool is_half;   // only from the middle of A to that of B, at the same coordinates
} InterdigitatedShape;

// From the origin to `size`. It has the region film, and the boundaries left, right, (front, back,) bottom and top.
Status mesh_create_box(Arena *arena, const BoxShape *shape, Mesh **mesh);

// The same, with A and B on the top. A substrate adds its region, and the boundary base below it.
Status mesh_create_interdigitated(Arena *arena, const InterdigitatedShape *shape, Mesh **mesh);
