// The element library: isoparametric Lagrange elements with their quadrature, in VTK's node order.
#pragma once

#include "meshes/figure.h"
#include "meshes/quadrature.h"

#include <stdbool.h>

enum { MAX_NODES = 27, MAX_SIMPLICES = 48, MAX_FACETS = 6, MAX_FACET_NODES = 9 };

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
  const char *name, *key; // for messages; for case files
  Figure figure;
  bool is_simplex, is_serendipity;
  int per_brick; // how many such cells have the volume of the unit cube
  int xdmf_code; // in a mixed topology
  const char *xdmf_name;
  int dimension, order, node_count, point_count, facet_count;
  double node[MAX_NODES][3], centre[3];
  ElementFacet facets[MAX_FACETS];
  double point[MAX_POINTS][3], weight[MAX_POINTS];
  ShapeValues shape[MAX_POINTS], shape_at_node[MAX_NODES];
  int simplex_count, simplex[MAX_SIMPLICES][4]; // straight simplices between the nodes that tile the element
  int power[MAX_NODES][3];                      // the monomials that the shape functions span
  double coefficient[MAX_NODES][MAX_NODES];     // [monomial][node]
} Element;

const Element *element_of_kind(ElementKind kind);
const Element *element_of_key(const char *key);                         // NULL if there is none
int element_node_at(const Element *element, const double reference[3]); // or -1

// The linear element on a cell's corners, which are its first nodes.
const Element *element_of_corners(const Element *element);

// The element on a solid's corners and edges, without the nodes in its faces and its middle, which come last. ParaView
// shows this one. A flat element is returned as it is.
const Element *element_of_edges(const Element *element);

// Lists the nodes of one facet of a cell, and returns the facet's element.
const Element *element_facet(const Element *element, int facet, const int *cell_nodes, int *nodes);

// Reorders the nodes of a cell to those of its mirror image, which turns a clockwise cell around.
void element_mirror(const Element *element, int *nodes);

// In a pyramid's apex the slopes depend on the direction; they are those along the line from the middle of its base.
void element_shape(const Element *element, const double reference[3], ShapeValues shape);
bool element_contains(const Element *element, const double reference[3], double tolerance);

// The orders in which the axes of a cube can be walked; each cuts one simplex from it.
static inline int walk_count(int dimension) { return dimension == 3 ? 6 : dimension; }
static inline int walk_axis(int walk, int step) { return "012102021120201210"[3 * walk + step] - '0'; }

// The map from the reference element at one place.
typedef struct {
  double position[3];
  double measure;       // the Jacobian determinant, signed for a cell that fills its space; length or area for a facet
  double inverse[3][3]; // [i][j] = ∂ξ_i/∂x_j, for cells
} ElementMap;

ElementMap element_map(const Element *element, int space_dimension, const double (*coordinates)[3], const int *nodes,
                       const ShapeValues shape);
