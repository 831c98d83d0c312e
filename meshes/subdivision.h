// How a reference cell is cut into smaller cells, its children, whose edges are a half or a third as long.
//
// Whatever the figure, each triangular facet is cut into the same triangles and each quadrilateral one into the same
// quadrilaterals. So the children of neighbouring cells fit together.
#pragma once

#include "meshes/element.h"

enum { MAX_PARTS = 3, MAX_CHILDREN = 27 };

// An affine map of whole numbers: the point ξ of a reference cell goes to origin + Σ_i ξ_i axes[i].
typedef struct {
  int origin[3], axes[3][3];
} Patch;

typedef struct {
  const Element *element; // its parent's, but for the tetrahedra between the children of a pyramid
  Patch patch;            // into the parent's reference cell, times the number of parts; it may be a mirror image
} Child;

// A node of the children that lies on the surface of their parent.
typedef struct {
  int at[3];      // in the parent's reference cell, times twice the number of parts
  bool is_corner; // of a child
  int own_node;   // the parent's node at this place, or −1
  int term_count; // of the parent's shape functions that are not zero here
  int nodes[MAX_FACET_NODES];
  double weights[MAX_FACET_NODES];
} SurfaceNode;

enum { MAX_SURFACE_NODES = 7 * 7 * 7 - 5 * 5 * 5 }; // of a 27-node hexahedron in three parts

typedef struct {
  int parts; // into which each edge is cut
  int child_count, surface_count;
  Child children[MAX_CHILDREN];
  SurfaceNode surface[MAX_SURFACE_NODES];
} Subdivision;

// A tetrahedron can be cut in three ways. They differ in the inner edges, which run from the middle of the edge between
// the corners 0 and 1 + (turn + 1) mod 3 towards that of the opposite edge.
enum { TURN_COUNT = 3 };

// For 2 or 3 parts, but for a pyramid only 2. `turn` is 0 for all but tetrahedra. Like an element, it is built at its
// first use.
const Subdivision *subdivision_of(const Element *element, int parts, int turn);

// The image of the point `at` / `denominator`, rounded towards the origin.
static inline void patch_apply(const Patch *patch, const int at[3], int denominator, int image[3]) {
  for (int j = 0; j < 3; j++)
    image[j] = patch->origin[j] +
               (at[0] * patch->axes[0][j] + at[1] * patch->axes[1][j] + at[2] * patch->axes[2][j]) / denominator;
}

// The image of an element's node, whose reference coordinates are multiples of a half.
static inline void patch_place_node(const Patch *patch, const Element *element, int node, int image[3]) {
  const double *at = element->node[node];
  patch_apply(patch, (const int[3]){(int)(2 * at[0]), (int)(2 * at[1]), (int)(2 * at[2])}, 2, image);
}

// The patch of a child, from that of its parent.
Patch patch_of_child(const Patch *parent, const Child *child, int parts);

// The patch with its first two axes exchanged if it is a mirror image. Every figure stays the same under that.
Patch patch_turned_right(const Patch *patch, int dimension);

// The point of the reference cell, or beyond it, whose image is `image`. It is exact at the nodes.
void patch_invert(const Patch *patch, int dimension, const int image[3], double reference[3]);
