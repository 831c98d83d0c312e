// Device meshes on a rectangular grid. The last axis points up.
#pragma once

#include "meshes/grid.h"

typedef struct {
  const Element *element; // simplices are cut from the bricks of the grid
  double size[3];
  int elements[3];
  double grading[3]; // the size of the last element over that of the first
} BoxShape;

// Along x come gap/2, electrode A, gap, electrode B, gap/2. The film lies above 0, the substrate (if any) below.
typedef struct {
  const Element *element;
  double thickness, electrode_width, gap, substrate_thickness, element_size;
  double length;  // along y, in 3D
  double grading; // how much smaller the elements are at the electrodes' edges and at the top than far from them
} InterdigitatedShape;

Status mesh_create_box(Arena *arena, const BoxShape *shape, Mesh **mesh);
Status mesh_create_interdigitated(Arena *arena, const InterdigitatedShape *shape, Mesh **mesh);
