// The types of element that Gmsh's files name by number, and which of our elements each one is.
#pragma once

#include "meshes/element.h"

typedef struct {
  int dimension, node_count;
  const char *unsupported; // what it is, for the message that refuses it; NULL if it is read
  ElementKind kind;
  const char *nodes; // in Gmsh's order, as points of a lattice; NULL where that order is VTK's
} GmshType;

const GmshType *gmsh_type(long number); // NULL for one that is not known

// Where node `a` of Gmsh's order stands in that of our element.
int gmsh_type_node(const GmshType *type, int a);
