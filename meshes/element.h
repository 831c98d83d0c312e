// The element library: isoparametric Lagrange elements with their quadrature, in VTK's node order.
//
// An element lives on a reference cell, with the coordinates ξ. Its shape function N_a is 1 at node a and 0 at the
// others. A field is Σ_a N_a(ξ) u_a, and so is the position x(ξ), which maps the reference cell to a cell of the mesh.
// A serendipity element is a quadratic one that leaves out the nodes in the middle of its faces and its volume.
#pragma once

#include "meshes/figure.h"
#include "meshes/quadrature.h"

#include <stdbool.h>

// The 27-node hexahedron has the most of each.
enum { MAX_NODES = 27, MAX_SIMPLICES = 48, MAX_FACETS = 6, MAX_FACET_NODES = 9 };

// The elements of a figure follow each other by their number of nodes, and element.c relies on that.
typedef enum {
  LINE_2,
  LINE_3,
  TRIANGLE_3,
  TRIANGLE_6,
  QUADRILATERAL_4,
  QUADRILATERAL_8,
  QUADRILATERAL_9,
  TETRAHEDRON_4,
  TETRAHEDRON_10,
  HEXAHEDRON_8,
  HEXAHEDRON_20,
  HEXAHEDRON_27,
  PRISM_6,
  PRISM_15,
  PRISM_18,
  PYRAMID_5,
  PYRAMID_13,
  PYRAMID_14,
  ELEMENT_KIND_COUNT
} ElementKind;

typedef double ShapeValues[4][MAX_NODES]; // [0][a] is N_a, [1 + i][a] its derivative along reference axis i

// One side of a reference cell.
typedef struct {
  ElementKind kind;
  int node[MAX_FACET_NODES]; // of the cell, in the order of the facet's own element
  bool faces_out;            // its normal, by the right-hand rule or to the right of an edge, leaves the cell
  double outward[3], offset; // the cell lies where outward · ξ ≤ offset
} ElementFacet;

typedef struct {
  ElementKind kind;
  const char *name; // for messages
  const char *key;  // for case files
  Figure figure;
  bool is_simplex; // a triangle or a tetrahedron
  bool is_serendipity;
  int per_brick;         // how many such cells have the volume of the unit cube
  int xdmf_code;         // in a mixed topology
  const char *xdmf_name; // NULL if XDMF has no such element
  int dimension, order, node_count, point_count, facet_count;
  double node[MAX_NODES][3], centre[3]; // in the reference cell
  ElementFacet facets[MAX_FACETS];
  double point[MAX_POINTS][3], weight[MAX_POINTS]; // the Gauss points
  ShapeValues shape[MAX_POINTS];                   // at each of those
  ShapeValues shape_at_node[MAX_NODES];
  int simplex_count, simplex[MAX_SIMPLICES][4]; // straight simplices between the nodes that tile the element
  int power[MAX_NODES][3];                      // the exponents of the monomials that the shape functions span
  double coefficient[MAX_NODES][MAX_NODES];     // [m][a]: of monomial m in N_a
} Element;

// Each element is built at its first use, which is not safe in threads, and lives as long as the process.
const Element *element_of_kind(ElementKind kind);

// By its name in a case file, such as "hex27". NULL if there is none.
const Element *element_of_key(const char *key);

// The node that lies exactly at a point of the reference cell, or −1.
int element_node_at(const Element *element, const double reference[3]);

// The linear element on a cell's corners, which are its first nodes.
const Element *element_of_corners(const Element *element);

// The element on a solid's corners and edges, without the nodes in its faces and its middle, which come last. ParaView
// shows this one. A flat element is returned as it is.
const Element *element_of_edges(const Element *element);

// Lists the nodes of one facet of a cell, and returns the facet's element.
const Element *element_facet(const Element *element, int facet, const int *cell_nodes, int *nodes);

// Reorders the nodes of a cell to those of its mirror image, which turns a clockwise cell around.
void element_mirror(const Element *element, int *nodes);

// The shape functions and their slopes at a point of the reference cell. In a pyramid's apex the slopes depend on the
// direction; they are those along the line from the middle of its base.
void element_shape(const Element *element, const double reference[3], ShapeValues shape);

// Whether a point lies in the reference cell, with each facet moved out by `tolerance`, or in if that is negative.
bool element_contains(const Element *element, const double reference[3], double tolerance);

// A walk leads from one corner of a cube to the opposite one, by one step along each axis. The corners that it visits
// span a simplex, and the simplices of all walks tile the cube (Kuhn's triangulation).
static inline int walk_count(int dimension) { return dimension == 3 ? 6 : dimension; }

static inline int walk_axis(int walk, int step) {
  static const int axes[6][3] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
  return axes[walk][step];
}

// The map from the reference element at one place.
typedef struct {
  double position[3];
  double measure;       // the Jacobian determinant, signed for a cell that fills its space; length or area for a facet
  double inverse[3][3]; // [i][j] = ∂ξ_i/∂x_j, for a cell. For a facet, [2] is a normal as long as the measure
} ElementMap;

// At the place where the shape functions have the values `shape`. `nodes` index the `coordinates`.
ElementMap element_map(const Element *element, int space_dimension, const double (*coordinates)[3], const int *nodes,
                       const ShapeValues shape);
