// Device meshes on a rectangular grid. The last axis points up.
#pragma once

#include "meshes/mesh.h"

typedef struct {
  int dimension;
  double size[3];
  int elements[3];
} BoxShape;

// Along x come gap/2, electrode A, gap, electrode B, gap/2. The film lies above 0, the substrate (if any) below.
typedef struct {
  double thickness, electrode_width, gap, substrate_thickness, element_size;
} InterdigitatedShape;

Status mesh_create_box(Arena *arena, const BoxShape *shape, Mesh **mesh);
Status mesh_create_interdigitated(Arena *arena, const InterdigitatedShape *shape, Mesh **mesh);

// The number of equal pieces no longer than `largest`, forgiving a quotient that rounding has put above a whole number.
double count_pieces(double length, double largest);
