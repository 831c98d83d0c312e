// A mesh of cells with named regions and boundaries: the whole one, or one rank's part of it.
#pragma once

#include "meshes/element.h"
#include "meshes/sets.h"
#include "support/arena.h"

#include <stdint.h>

enum { MAX_MESH_NODES = 100000000 };

typedef struct {
  const Element *element;
  int *nodes;
  int region; // of a boundary facet in a rank's part: its cell
} Cell;

bool cell_has_node(const Cell *cell, int node);

typedef struct {
  const char *name;
  int tag; // its number in a mesh file, or 0
  int facet_count, node_count;
  Cell *facets;
  int *nodes; // with their periodic partners
} Boundary;

typedef struct {
  Arena *arena;
  int dimension, node_count, cell_count, region_count, boundary_count;
  double (*coordinates)[3];
  Cell *cells;
  const char **region_names; // the grains of a region share its name
  int *region_tags;
  Boundary *boundaries;
  int *partner;              // the node that stands for all periodic images of a node, by its number in the whole mesh
  double lower[3], upper[3]; // the bounding box of the whole mesh
  double turning_radius;     // of a 2D mesh that turns about y, else 0: lengths and areas count with x over this
  int warning_count;
  const char **warnings; // about a mesh from a file, as sentences; on rank 0 only
} Mesh;

Mesh *mesh_create(Arena *arena, int dimension, int node_count);
int mesh_add_region(Mesh *mesh, const char *name, int tag);
int mesh_add_boundary(Mesh *mesh, const char *name, int tag);
void mesh_add_cell(Mesh *mesh, const Element *element, const int *nodes, int region);
void mesh_add_facet(Mesh *mesh, int boundary, const Element *element, const int *nodes);
void mesh_finish(Mesh *mesh); // lists the boundaries' nodes and finds the bounding box

// Adds a boundary of the facets between two sets of regions.
int mesh_add_border(Mesh *mesh, const char *name, const bool *inside, const bool *outside);

// A hash of a facet's nodes: the same in any order, and for a collapsed facet from either side.
uint64_t mesh_facet_label(const Cell *facet);

// At a Gauss point of a facet in a rank's part, pointing out of its cell.
void mesh_facet_normal(const Mesh *mesh, const Cell *facet, int point, double normal[3]);

int mesh_find_region(const Mesh *mesh, const char *name); // or its tag; -1 if there is none
int mesh_find_boundary(const Mesh *mesh, const char *name);
double mesh_diameter(const Mesh *mesh);
int mesh_nearest_node(const Mesh *mesh, const double point[3], double *distance);
int mesh_locate(const Mesh *mesh, const double point[3], ShapeValues shape); // the first cell that holds it, or -1

// Whether a point lies in or on a cell. If so, `shape` gets the cell's shape functions there.
bool mesh_cell_holds(const Mesh *mesh, const Cell *cell, const double point[3], ShapeValues shape);

// The point of the reference cell, or beyond it, that a cell maps to `point`. False if none is found.
bool mesh_invert_map(const Mesh *mesh, const Cell *cell, const double point[3], double reference[3]);

ElementMap mesh_map(const Mesh *mesh, const Cell *cell, int point); // at a Gauss point of a cell or facet
double mesh_cell_volume(const Mesh *mesh, const Cell *cell);

// Makes the nodes of two parallel sides partners, and returns the axis along which they lie apart.
Status mesh_make_periodic(Mesh *mesh, int from, int to, int *axis);
