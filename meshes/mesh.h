// A mesh: the whole one, or one rank's part of it. Lengths are in m.
//
//   node      a point at which the fields have their values
//   cell      an element that fills a piece of the space: a surface in 2D, a solid in 3D
//   facet     a side of a cell, one dimension lower
//   region    a named set of cells; each cell is in exactly one
//   boundary  a named set of facets, on the surface or inside; boundaries may overlap
//
// Nothing here is collective. All memory belongs to the mesh's arena.
#pragma once

#include "meshes/element.h"
#include "support/arena.h"

#include <stdint.h>

enum { MAX_MESH_NODES = 100000000 }; // and cells. A generous limit, with room in an int for some values at each

// A cell or a facet.
typedef struct {
  const Element *element;
  int *nodes; // in the element's order
  int region; // of a cell. For a boundary's facet in a rank's part, it is the number of the facet's cell
} Cell;

bool cell_has_node(const Cell *cell, int node);
bool cell_has_nodes(const Cell *cell, const int *nodes, int count); // all of them

typedef struct {
  const char *name;
  int tag; // its number in a mesh file, or 0
  int facet_count, node_count;
  Cell *facets;
  int *nodes; // those of the facets, and their periodic images
} Boundary;

// A node on the side of a coarser cell that is none of that cell's nodes. Fields are continuous there only if its value
// is the weighted sum of the values at those, its masters.
typedef struct {
  int node; // the one that stands for all its periodic images
  int term_count, masters[MAX_FACET_NODES];
  double weights[MAX_FACET_NODES];
} HangingNode;

typedef struct {
  Arena *arena;
  int dimension, node_count, cell_count, region_count, boundary_count;
  double (*coordinates)[3]; // per node; z is 0 in 2D
  Cell *cells;
  const char **region_names; // the grains of a region share its name
  int *region_tags;          // their numbers in a mesh file, or 0
  Boundary *boundaries;
  int *partner;              // the node that stands for all periodic images of a node, by its number in the whole mesh
  double lower[3], upper[3]; // the bounding box of the whole mesh
  double turning_radius;     // of a 2D mesh that turns about y, else 0: lengths and areas count with x over this
  int hanging_count;
  HangingNode *hanging; // of a whole mesh that is refined; a rank's part lists none
  int warning_count;
  const char **warnings; // about a mesh from a file, as sentences; on rank 0 only
} Mesh;

// Building a mesh: create it, set its coordinates, add the rest, and finish it. Names and lists of nodes are copied.

// All nodes lie at the origin, and each is its own partner.
Mesh *mesh_create(Arena *arena, int dimension, int node_count);

// Each returns the number of what it has added.
int mesh_add_region(Mesh *mesh, const char *name, int tag);
int mesh_add_boundary(Mesh *mesh, const char *name, int tag);

void mesh_add_cell(Mesh *mesh, const Element *element, const int *nodes, int region);
void mesh_add_facet(Mesh *mesh, int boundary, const Element *element, const int *nodes);

// Lists the boundaries' nodes and finds the bounding box of a whole mesh. It may be called again after a change.
void mesh_finish(Mesh *mesh);

// The first region or boundary of that name, else the first whose tag the name spells, else −1.
int mesh_find_region(const Mesh *mesh, const char *name);
int mesh_find_boundary(const Mesh *mesh, const char *name);

// What the face at the lower (0) or upper (1) end of an axis is called. The last axis points up.
const char *box_side_name(int dimension, int axis, int end);

// The diagonal of the whole mesh's bounding box.
double mesh_diameter(const Mesh *mesh);

// The map at a Gauss point of a cell or a facet. If the mesh turns, its measure has the factor x / turning_radius.
ElementMap mesh_map(const Mesh *mesh, const Cell *cell, int point);

// The volume, area or length of a cell or a facet, with the same factor.
double mesh_cell_volume(const Mesh *mesh, const Cell *cell);

// The unit normal at a Gauss point of a facet in a rank's part, pointing out of its cell. It is 0 on a collapsed facet.
void mesh_facet_normal(const Mesh *mesh, const Cell *facet, int point, double normal[3]);

// A hash of a facet's nodes: the same in any order, and for a collapsed facet from either side.
uint64_t mesh_facet_label(const Cell *facet);

// Searches, in locate.c. Those over the mesh try every node or cell.

// Returns −1, and an infinite distance, if the mesh has no node.
int mesh_nearest_node(const Mesh *mesh, const double point[3], double *distance);

// The first cell that holds the point, or −1. `shape` gets its shape functions there.
int mesh_locate(const Mesh *mesh, const double point[3], ShapeValues shape);

// Whether a point lies in or on a cell. If so, `shape` gets the cell's shape functions there.
bool mesh_cell_holds(const Mesh *mesh, const Cell *cell, const double point[3], ShapeValues shape);

// The point of the reference cell, or beyond it, that a cell maps to `point`. False if none is found.
bool mesh_invert_map(const Mesh *mesh, const Cell *cell, const double point[3], double reference[3]);

// Additions to a whole mesh, in border.c and periodic.c. They leave it finished.

// Adds a boundary of the facets between two sets of regions, each given by a flag per region, and returns its number.
// On an outline, which has no cells, it adds an empty one.
int mesh_add_border(Mesh *mesh, const char *name, const bool *inside, const bool *outside);

// Makes the nodes of two boundaries partners, and gives the axis along which they lie apart. Fails with BAD_INPUT
// unless a shift along one axis takes the nodes of one to those of the other.
Status mesh_make_periodic(Mesh *mesh, int from, int to, int *axis);
