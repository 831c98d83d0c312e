#include "meshes/element.h"

#include "meshes/quadrature.h"

#include <math.h>
#include <string.h>

// Nodes are listed on the lattice {0, 1, 2}^dimension, one digit per axis.
#define HEXAHEDRON_CORNERS "000 200 220 020 002 202 222 022"
#define HEXAHEDRON_EDGES " 100 210 120 010 102 212 122 012 001 201 221 021"

enum { BRICK, SERENDIPITY, SIMPLEX };

// clang-format off
static const struct {
  const char *name, *key, *xdmf_name;
  int xdmf_code, dimension, order, family;
  ElementKind facet;
  const char *nodes;
} definitions[ELEMENT_KIND_COUNT] = {
  {"2-node line", "line2", "Polyline", 2, 1, 1, BRICK, LINE_2, "0 2"},
  {"3-node line", "line3", "Edge_3", 34, 1, 2, BRICK, LINE_3, "0 2 1"},
  {"3-node triangle", "tri3", "Triangle", 4, 2, 1, SIMPLEX, LINE_2, "00 20 02"},
  {"6-node triangle", "tri6", "Triangle_6", 36, 2, 2, SIMPLEX, LINE_3, "00 20 02 10 11 01"},
  {"4-node quadrilateral", "quad4", "Quadrilateral", 5, 2, 1, BRICK, LINE_2, "00 20 22 02"},
  {"8-node quadrilateral", "quad8", "Quadrilateral_8", 37, 2, 2, SERENDIPITY, LINE_3, "00 20 22 02 10 21 12 01"},
  {"9-node quadrilateral", "quad9", "Quadrilateral_9", 35, 2, 2, BRICK, LINE_3, "00 20 22 02 10 21 12 01 11"},
  {"4-node tetrahedron", "tet4", "Tetrahedron", 6, 3, 1, SIMPLEX, TRIANGLE_3, "000 200 020 002"},
  {"10-node tetrahedron", "tet10", "Tetrahedron_10", 38, 3, 2, SIMPLEX, TRIANGLE_6,
   "000 200 020 002 100 110 010 001 101 011"},
  {"8-node hexahedron", "hex8", "Hexahedron", 9, 3, 1, BRICK, QUADRILATERAL_4, HEXAHEDRON_CORNERS},
  {"20-node hexahedron", "hex20", "Hexahedron_20", 48, 3, 2, SERENDIPITY, QUADRILATERAL_8,
   HEXAHEDRON_CORNERS HEXAHEDRON_EDGES},
  {"27-node hexahedron", "hex27", "Hexahedron_27", 50, 3, 2, BRICK, QUADRILATERAL_9,
   HEXAHEDRON_CORNERS HEXAHEDRON_EDGES " 011 211 101 121 110 112 111"},
};
// clang-format on

// Each node also names one monomial. Only a serendipity element's edge nodes bring a square.
static void place_nodes(Element *element, const char *lattice) {
  const int stride = element->dimension + 1;
  element->node_count = ((int)strlen(lattice) + 1) / stride;
  for (int a = 0; a < element->node_count; a++)
    for (int i = 0; i < element->dimension; i++) {
      const int digit = lattice[a * stride + i] - '0';
      element->node[a][i] = digit / 2.0;
      element->power[a][i] = element->is_serendipity ? (3 - digit) % 3 : digit * element->order / 2;
    }
}

static double monomial(const int power[3], const double at[3], int differentiated_axis) {
  double value = 1;
  for (int i = 0; i < 3; i++) {
    const bool differentiated = i == differentiated_axis;
    if (differentiated) value *= power[i];
    for (int n = differentiated; n < power[i]; n++) value *= at[i];
  }
  return value;
}

// N_a(node b) = δ_ab: invert the Vandermonde matrix by Gauss-Jordan elimination.
static void solve_for_shape_functions(Element *element) {
  const int n = element->node_count;
  double rows[MAX_NODES][2 * MAX_NODES] = {{0}};
  for (int a = 0; a < n; a++) {
    for (int m = 0; m < n; m++) rows[a][m] = monomial(element->power[m], element->node[a], -1);
    rows[a][n + a] = 1;
  }
  for (int m = 0; m < n; m++) {
    int best = m;
    for (int a = m; a < n; a++)
      if (fabs(rows[a][m]) > fabs(rows[best][m])) best = a;
    const double pivot = rows[best][m];
    for (int k = 0; k < 2 * n; k++) {
      const double scaled = rows[best][k] / pivot;
      rows[best][k] = rows[m][k];
      rows[m][k] = scaled;
    }
    for (int a = 0; a < n; a++) {
      const double factor = a == m ? 0 : rows[a][m];
      for (int k = 0; k < 2 * n; k++) rows[a][k] -= factor * rows[m][k];
    }
  }
  for (int m = 0; m < n; m++)
    for (int a = 0; a < n; a++) element->coefficient[m][a] = round(rows[m][n + a]); // they are whole numbers
}

int element_node_at(const Element *element, const double reference[3]) {
  for (int a = 0; a < element->node_count; a++)
    if (element->node[a][0] == reference[0] && element->node[a][1] == reference[1] &&
        element->node[a][2] == reference[2])
      return a;
  return -1;
}

// Each small cube between nodes splits into one simplex per order in which its axes can be walked. In a simplex, a step
// along one axis also goes back along the one before.
static void tile_with_simplices(Element *element) {
  const double step = element->is_serendipity ? 1 : 1.0 / element->order;
  for (int a = 0; a < element->node_count; a++)
    for (int w = 0; w < walk_count(element->dimension); w++) {
      double at[3] = {element->node[a][0], element->node[a][1], element->node[a][2]};
      int simplex[4] = {a};
      bool inside = fmod(at[0], step) + fmod(at[1], step) + fmod(at[2], step) == 0;
      for (int i = 0; i < element->dimension; i++) {
        const int axis = walk_axis(w, i);
        at[axis] += step;
        if (element->is_simplex && axis > 0) at[axis - 1] -= step;
        simplex[i + 1] = element_node_at(element, at);
        inside &= simplex[i + 1] >= 0;
      }
      if (inside) memcpy(element->simplex[element->simplex_count++], simplex, sizeof simplex);
    }
}

const Element *element_of_kind(ElementKind kind) {
  static Element library[ELEMENT_KIND_COUNT];
  Element *element = &library[kind];
  if (element->name) return element;
  *element = (Element){.kind = kind,
                       .name = definitions[kind].name,
                       .key = definitions[kind].key,
                       .facet = definitions[kind].facet,
                       .is_simplex = definitions[kind].family == SIMPLEX,
                       .is_serendipity = definitions[kind].family == SERENDIPITY,
                       .xdmf_name = definitions[kind].xdmf_name,
                       .xdmf_code = definitions[kind].xdmf_code,
                       .dimension = definitions[kind].dimension,
                       .order = definitions[kind].order};
  place_nodes(element, definitions[kind].nodes);
  solve_for_shape_functions(element);
  quadrature_place_points(element);
  tile_with_simplices(element);
  for (int q = 0; q < element->point_count; q++) element_shape(element, element->point[q], element->shape[q]);
  for (int a = 0; a < element->node_count; a++) element_shape(element, element->node[a], element->shape_at_node[a]);
  return element;
}

const Element *element_of_key(const char *key) {
  for (ElementKind kind = 0; kind < ELEMENT_KIND_COUNT; kind++)
    if (!strcmp(definitions[kind].key, key)) return element_of_kind(kind);
  return NULL;
}

const Element *element_of_corners(const Element *element) {
  ElementKind kind = element->kind;
  while (definitions[kind].order > 1) kind--;
  return element_of_kind(kind);
}

int element_facet_count(const Element *element) {
  return element->is_simplex ? element->dimension + 1 : 2 * element->dimension;
}

void element_facet_nodes(const Element *element, int facet, int *nodes) {
  const Element *face = element_of_kind(element->facet);
  const int flat = facet % element->dimension;
  for (int a = 0; a < face->node_count; a++) {
    double at[3] = {0};
    for (int i = 0, k = 0; i < element->dimension; i++)
      if (i != flat) at[i] = face->node[a][k++];
    if (facet >= element->dimension) at[flat] = element->is_simplex ? 1 - at[0] - at[1] - at[2] : 1;
    nodes[a] = element_node_at(element, at);
  }
}

void element_mirror(const Element *element, int *nodes) {
  for (int a = 0; a < element->node_count; a++) {
    const int image =
                  element_node_at(element, (double[3]){element->node[a][1], element->node[a][0], element->node[a][2]}),
              node = nodes[a];
    if (image > a) nodes[a] = nodes[image], nodes[image] = node;
  }
}

void element_shape(const Element *element, const double reference[3], ShapeValues shape) {
  memset(shape, 0, sizeof(ShapeValues));
  for (int k = 0; k <= element->dimension; k++)
    for (int m = 0; m < element->node_count; m++) {
      const double value = monomial(element->power[m], reference, k - 1);
      for (int a = 0; a < element->node_count; a++) shape[k][a] += value * element->coefficient[m][a];
    }
}

bool element_contains(const Element *element, const double reference[3], double tolerance) {
  for (int i = 0; i < element->dimension; i++)
    if (!(reference[i] >= -tolerance && reference[i] <= 1 + tolerance)) return false;
  return !element->is_simplex ||
         reference[0] + reference[1] + (element->dimension == 3 ? reference[2] : 0) <= 1 + tolerance;
}

static void cross(const double a[3], const double b[3], double product[3]) {
  for (int i = 0; i < 3; i++) product[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
}

ElementMap element_map(const Element *element, int space_dimension, const double (*coordinates)[3], const int *nodes,
                       const ShapeValues shape) {
  ElementMap map = {0};
  double edge[3][3] = {{0}}; // ∂x/∂ξ_i
  const double *origin = coordinates[nodes[0]];
  for (int a = 0; a < element->node_count; a++)
    for (int j = 0; j < space_dimension; j++) {
      map.position[j] += shape[0][a] * coordinates[nodes[a]][j];
      for (int i = 0; i < element->dimension; i++)
        edge[i][j] += shape[1 + i][a] * (coordinates[nodes[a]][j] - origin[j]);
    }
  if (space_dimension == 2) edge[element->dimension][2] = 1;
  for (int i = 0; i < 3; i++) cross(edge[(i + 1) % 3], edge[(i + 2) % 3], map.inverse[i]);
  if (element->dimension < space_dimension) {
    map.measure = hypot(hypot(map.inverse[2][0], map.inverse[2][1]), map.inverse[2][2]);
    return map;
  }
  for (int j = 0; j < 3; j++) map.measure += edge[0][j] * map.inverse[0][j];
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) map.inverse[i][j] /= map.measure;
  return map;
}
