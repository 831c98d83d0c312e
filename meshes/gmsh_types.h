// The types of element that Gmsh's files name by number, and which of our elements each one is.
#pragma once

#include "meshes/element.h"

typedef struct {
  int dimension, node_count;
  const char *name; // of a type that is not supported
  ElementKind kind;
  const char *nodes; // as lattice points, where Gmsh's order is not VTK's
} GmshType;

const GmshType *gmsh_type(long number); // NULL for one that is not known
