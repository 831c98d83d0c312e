// The element library: isoparametric Lagrange elements with their quadrature, in VTK's node order.
#pragma once

#include <stdbool.h>

enum { MAX_NODES = 27, MAX_POINTS = 27, MAX_SIMPLICES = 48 };

typedef enum { LINE_3, QUADRILATERAL_9, ELEMENT_KIND_COUNT } ElementKind;

typedef double ShapeValues[4][MAX_NODES]; // [0][a] is N_a, [1 + i][a] its derivative along reference axis i

typedef struct {
  ElementKind kind;
  const char *name;
  int xdmf_code; // in a mixed topology
  const char *xdmf_name;
  int dimension, order, node_count, point_count;
  double node[MAX_NODES][3]; // in the unit cube
  double point[MAX_POINTS][3], weight[MAX_POINTS];
  ShapeValues shape[MAX_POINTS];
  int simplex_count, simplex[MAX_SIMPLICES][4]; // straight simplices between the nodes that tile the element
  int power[MAX_NODES][3];                      // the monomials that the shape functions span
  double coefficient[MAX_NODES][MAX_NODES];     // [monomial][node]
} Element;

const Element *element_of_kind(ElementKind kind);
void element_shape(const Element *element, const double reference[3], ShapeValues shape);
bool element_contains(const Element *element, const double reference[3], double tolerance);

// The map from the reference element at one place.
typedef struct {
  double position[3];
  double measure;       // the Jacobian determinant, signed for a cell that fills its space; length or area for a facet
  double inverse[3][3]; // [i][j] = ∂ξ_i/∂x_j, for cells
} ElementMap;

ElementMap element_map(const Element *element, int space_dimension, const double (*coordinates)[3], const int *nodes,
                       const ShapeValues shape);
