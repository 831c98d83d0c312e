#include "meshes/element.h"

#include <math.h>
#include <string.h>

// Nodes are listed on the lattice {0, 1, 2}^dimension, one digit per axis.
static const struct {
  const char *name, *xdmf_name;
  int xdmf_code, dimension, order;
  const char *nodes;
} definitions[ELEMENT_KIND_COUNT] = {
    [LINE_3] = {"3-node line", "Edge_3", 34, 1, 2, "0 2 1"},
    [QUADRILATERAL_9] = {"9-node quadrilateral", "Quadrilateral_9", 35, 2, 2, "00 20 22 02 10 21 12 01 11"},
};

static void place_nodes(Element *element, const char *lattice) {
  const int stride = element->dimension + 1;
  element->node_count = ((int)strlen(lattice) + 1) / stride;
  for (int a = 0; a < element->node_count; a++)
    for (int i = 0; i < element->dimension; i++) {
      const int digit = lattice[a * stride + i] - '0';
      element->node[a][i] = digit / 2.0;
      element->power[a][i] = digit * element->order / 2;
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

// Gauss-Legendre with order + 1 points per axis.
static void place_gauss_points(Element *element) {
  const int n = element->order + 1;
  const double reach = n == 2 ? sqrt(1.0 / 3) : sqrt(0.6);
  element->point_count = (int)lround(pow(n, element->dimension));
  for (int q = 0; q < element->point_count; q++) {
    element->weight[q] = 1;
    for (int i = 0, rest = q; i < element->dimension; i++, rest /= n) {
      element->point[q][i] = (1 - reach) / 2 + reach * (rest % n) / (n - 1);
      element->weight[q] *= n == 2 ? 0.5 : rest % n == 1 ? 8.0 / 18 : 5.0 / 18;
    }
  }
}

static int node_at(const Element *element, const double at[3]) {
  for (int a = 0; a < element->node_count; a++)
    if (element->node[a][0] == at[0] && element->node[a][1] == at[1] && element->node[a][2] == at[2]) return a;
  return -1;
}

// Each small cube between nodes splits into one simplex per order in which its axes can be walked.
static void tile_with_simplices(Element *element) {
  static const int walks[6][3] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
  const int walk_count = element->dimension == 3 ? 6 : element->dimension;
  for (int a = 0; a < element->node_count; a++)
    for (int w = 0; w < walk_count; w++) {
      double at[3] = {element->node[a][0], element->node[a][1], element->node[a][2]};
      int simplex[4] = {a};
      for (int i = 0; i < element->dimension; i++) {
        at[walks[w][i]] += 1.0 / element->order;
        simplex[i + 1] = node_at(element, at);
      }
      if (simplex[element->dimension] >= 0) memcpy(element->simplex[element->simplex_count++], simplex, sizeof simplex);
    }
}

const Element *element_of_kind(ElementKind kind) {
  static Element library[ELEMENT_KIND_COUNT];
  Element *element = &library[kind];
  if (element->name) return element;
  *element = (Element){.kind = kind,
                       .name = definitions[kind].name,
                       .xdmf_name = definitions[kind].xdmf_name,
                       .xdmf_code = definitions[kind].xdmf_code,
                       .dimension = definitions[kind].dimension,
                       .order = definitions[kind].order};
  place_nodes(element, definitions[kind].nodes);
  solve_for_shape_functions(element);
  place_gauss_points(element);
  tile_with_simplices(element);
  for (int q = 0; q < element->point_count; q++) element_shape(element, element->point[q], element->shape[q]);
  return element;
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
  return true;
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
