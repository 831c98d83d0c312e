// A whole mesh, made ready to carry a forest: each of its cells is the root of a tree of ever smaller cells.
//
// A point in a root has whole coordinates, which are its reference coordinates times LATTICE. Its *key* is a hash that
// is the same in every root that has the point. Keys are what joins the trees: no list of neighbours is kept.
#pragma once

#include "meshes/box_tree.h"
#include "meshes/subdivision.h"
#include "support/status.h"

#include <stdint.h>

// A root may be cut so many times, and the nodes of the smallest cells still have whole coordinates.
enum { MAX_LEVEL = 16, LATTICE = MAX_PARTS << (MAX_LEVEL + 1) };

// Asks for cells of at most `size` within `radius` of the line between two points. All is in m.
typedef struct {
  double from[3], to[3];
  double radius, size;
} Demand;

// A root's facet that belongs to a boundary.
typedef struct {
  int facet, boundary;
  bool is_listed; // of the two roots at a boundary inside the body, only one gives its facets to the boundary
} RootFacet;

typedef struct {
  double size; // its longest edge, in m
  int turn;    // of a tetrahedron's subdivision: that with the shortest inner edges
  bool is_affine;
  double origin[3], axes[3][3]; // the map of an affine one, in m, per unit of the lattice
  int facet_count;
  RootFacet *facets;
  unsigned border_facets; // as bits: those, and the ones that it shares with a region of another name
} Root;

typedef struct {
  const Mesh *mesh;
  Root *cells;
  int first_parts;  // into which a root's edges are cut: 2, or 3 unless there are pyramids. Later cuts halve them
  BoxTree *boxes;   // of the cells
  double period[3]; // the distance between periodic sides along each axis, in m; else 0
  int *image[3];    // per axis that has them, and per node: its image on the lower side, or −1
  int standing_count;
  const Demand *standing; // what every refinement must meet, whatever else is asked of it; none at first
} Roots;

// The mesh must be finished, have its periodic partners, and outlive the result. Edges are cut in two at first.
Roots *roots_create(Arena *arena, const Mesh *mesh);

// Fails with BAD_INPUT if periodic sides pair their nodes but not their facets, so that new nodes would lack partners.
Status roots_check_periodic_sides(const Roots *roots);

// Sets `first_parts` so that the fewest cells would result if every root were cut down to the size of its region. That
// is in m, and infinite for a region that does not count.
void roots_choose_first_cut(Roots *roots, const double *region_sizes);

// How many cells of a level lie along a root's edge. Roots have the level 0.
static inline int roots_divisions(const Roots *roots, int level) {
  return level ? roots->first_parts << (level - 1) : 1;
}

// The longest edge of a root's cells at a level, in m, as if they were all alike.
static inline double roots_size_at(const Roots *roots, int root, int level) {
  return roots->cells[root].size / roots_divisions(roots, level);
}

// The first level at which a root's cells are no larger than `size`, or MAX_LEVEL.
int roots_level_for(const Roots *roots, int root, double size);

// Whether a cell of the size `size` is too large where `wanted` is asked for, by more than rounding.
static inline bool size_exceeds(double size, double wanted) { return size > wanted * (1 + 1e-6); }

// In m.
void roots_position(const Roots *roots, int root, const int point[3], double position[3]);

typedef struct {
  uint64_t own;    // of the point
  uint64_t shared; // the same for all its periodic images
} PointKeys;

PointKeys roots_keys(const Roots *roots, int root, const int point[3]);

// The facets of a root that a point lies on, as bits.
unsigned roots_facets_at(const Roots *roots, int root, const int point[3]);
