// Cuts a set of cells of very unequal sizes in two, where few of them meet the cut.
#pragma once

#include "meshes/mesh.h"

// A cell, as its bounding box.
typedef struct {
  double key; // its centre along the axis of the present cut
  double centre[3], width[3];
  int number;
} Piece;

// Reorders the pieces, and returns how many lie before the cut, which is within `slack` of `wanted`. Returns 0 if no
// plane cuts them so.
int narrow_cut_find(Piece *pieces, int count, int dimension, int wanted, int slack);

// Along each periodic axis of the mesh, rolls the pieces round until the periodic sides lie where few cells meet them.
void narrow_cut_roll(const Mesh *mesh, Piece *pieces);
