// Builds each element from two tables: the list of its nodes, and the facets of its figure. basis.c gives the shape
// functions N_a, and quadrature.c the Gauss points.
//
// The map to a cell with the nodes x_a is x(ξ) = Σ_a N_a(ξ) x_a. With its tangents t_i = ∂x/∂ξ_i,
//     J = t_0 · (t_1 × t_2),   ∇ξ_0 = t_1 × t_2 / J  and so on in turn,
// and a facet has the measure |t_0 × t_1|. In 2D the unit vector along z stands in for the tangent that is missing.
#include "meshes/element.h"

#include "meshes/basis.h"
#include "meshes/vector.h"

#include <math.h>
#include <string.h>

// Nodes are listed on the lattice {0, 1, 2}^dimension, one digit per axis: "120" is ξ = (½, 1, 0).
#define HEXAHEDRON_CORNERS "000 200 220 020 002 202 222 022"
#define HEXAHEDRON_EDGES " 100 210 120 010 102 212 122 012 001 201 221 021"
#define PRISM_CORNERS "000 020 200 002 022 202" // VTK goes clockwise around the base
#define PRISM_EDGES " 010 110 100 012 112 102 001 021 201"
#define PYRAMID_CORNERS "000 200 220 020 002"
#define PYRAMID_EDGES " 100 210 120 010 001 101 111 011"

// clang-format off
static const struct {
  const char *name, *key, *xdmf_name;
  int xdmf_code, order;
  Figure figure;
  const char *nodes;
} definitions[ELEMENT_KIND_COUNT] = {
  {"2-node line", "line2", "Polyline", 2, 1, LINE, "0 2"},
  {"3-node line", "line3", "Edge_3", 34, 2, LINE, "0 2 1"},
  {"3-node triangle", "tri3", "Triangle", 4, 1, TRIANGLE, "00 20 02"},
  {"6-node triangle", "tri6", "Triangle_6", 36, 2, TRIANGLE, "00 20 02 10 11 01"},
  {"4-node quadrilateral", "quad4", "Quadrilateral", 5, 1, QUADRILATERAL, "00 20 22 02"},
  {"8-node quadrilateral", "quad8", "Quadrilateral_8", 37, 2, QUADRILATERAL, "00 20 22 02 10 21 12 01"},
  {"9-node quadrilateral", "quad9", "Quadrilateral_9", 35, 2, QUADRILATERAL, "00 20 22 02 10 21 12 01 11"},
  {"4-node tetrahedron", "tet4", "Tetrahedron", 6, 1, TETRAHEDRON, "000 200 020 002"},
  {"10-node tetrahedron", "tet10", "Tetrahedron_10", 38, 2, TETRAHEDRON, "000 200 020 002 100 110 010 001 101 011"},
  {"8-node hexahedron", "hex8", "Hexahedron", 9, 1, HEXAHEDRON, HEXAHEDRON_CORNERS},
  {"20-node hexahedron", "hex20", "Hexahedron_20", 48, 2, HEXAHEDRON, HEXAHEDRON_CORNERS HEXAHEDRON_EDGES},
  {"27-node hexahedron", "hex27", "Hexahedron_27", 50, 2, HEXAHEDRON,
   HEXAHEDRON_CORNERS HEXAHEDRON_EDGES " 011 211 101 121 110 112 111"},
  {"6-node prism", "prism6", "Wedge", 8, 1, PRISM, PRISM_CORNERS},
  {"15-node prism", "prism15", "Wedge_15", 40, 2, PRISM, PRISM_CORNERS PRISM_EDGES},
  {"18-node prism", "prism18", "Wedge_18", 41, 2, PRISM, PRISM_CORNERS PRISM_EDGES " 011 111 101"},
  {"5-node pyramid", "pyramid5", "Pyramid", 7, 1, PYRAMID, PYRAMID_CORNERS},
  {"13-node pyramid", "pyramid13", "Pyramid_13", 39, 2, PYRAMID, PYRAMID_CORNERS PYRAMID_EDGES},
  {"14-node pyramid", "pyramid14", NULL, 0, 2, PYRAMID, PYRAMID_CORNERS PYRAMID_EDGES " 110"}, // not in XDMF
};

// A facet is given by its first corner and the ends of its axes, and a quadrilateral then by its fourth corner.
// The `steps` lead along the edges of the simplices that tile the figure.
static const struct {
  int dimension, per_brick;
  double centre[3];
  int steps[3][3];
  const char *facets[MAX_FACETS];
} figures[] = {
  [LINE] = {1, 1, {0.5}, {{1}}},
  [TRIANGLE] = {2, 2, {1.0 / 3, 1.0 / 3}, {{1}, {-1, 1}}, {"00 02", "00 20", "20 02"}},
  [QUADRILATERAL] = {2, 1, {0.5, 0.5}, {{1}, {0, 1}}, {"00 02", "00 20", "20 22", "02 22"}},
  [TETRAHEDRON] = {3, 6, {0.25, 0.25, 0.25}, {{1}, {-1, 1}, {0, -1, 1}},
                   {"000 020 002", "000 200 002", "000 200 020", "200 020 002"}},
  [HEXAHEDRON] = {3, 1, {0.5, 0.5, 0.5}, {{1}, {0, 1}, {0, 0, 1}},
                  {"000 020 002 022", "000 200 002 202", "000 200 020 220",
                   "200 220 202 222", "020 220 022 222", "002 202 022 222"}},
  [PRISM] = {3, 2, {1.0 / 3, 1.0 / 3, 0.5}, {{1}, {-1, 1}, {0, 0, 1}},
             {"000 020 002 022", "000 200 002 202", "000 200 020", "200 020 202 022", "002 202 022"}},
  [PYRAMID] = {3, 3, {0.375, 0.375, 0.25}, {{1}, {0, 1}, {0, 0, -1}},
               {"000 020 002", "000 200 002", "000 200 020 220", "200 220 002", "020 220 002"}},
};
// clang-format on

static bool is_serendipity(ElementKind kind) {
  return kind == QUADRILATERAL_8 || kind == HEXAHEDRON_20 || kind == PRISM_15 || kind == PYRAMID_13;
}

// Reads a list of points on the lattice, and returns how many they are.
static int read_lattice(int dimension, const char *lattice, double (*points)[3]) {
  const int stride = dimension + 1;
  const int count = ((int)strlen(lattice) + 1) / stride;
  for (int a = 0; a < count; a++)
    for (int i = 0; i < dimension; i++) points[a][i] = (lattice[a * stride + i] - '0') / 2.0;
  return count;
}

int element_node_at(const Element *element, const double reference[3]) {
  for (int a = 0; a < element->node_count; a++)
    if (element->node[a][0] == reference[0] && element->node[a][1] == reference[1] &&
        element->node[a][2] == reference[2])
      return a;
  return -1;
}

// The nodes that a walk from node `first` visits. False if it leaves the element.
static bool follow_walk(const Element *element, int first, int walk, double spacing, int simplex[4]) {
  double at[3] = {element->node[first][0], element->node[first][1], element->node[first][2]};
  simplex[0] = first;
  for (int i = 0; i < element->dimension; i++) {
    for (int j = 0; j < 3; j++) at[j] += spacing * figures[element->figure].steps[walk_axis(walk, i)][j];
    simplex[i + 1] = element_node_at(element, at);
    if (simplex[i + 1] < 0) return false;
  }
  return true;
}

// Each small cube between nodes splits into one simplex per walk. The figure's steps shear those cubes so that none of
// its faces cuts through a simplex. A serendipity element lacks the nodes for small cubes, so only its corners serve.
static void tile_with_simplices(Element *element) {
  const double spacing = element->is_serendipity ? 1 : 1.0 / element->order;
  for (int a = 0; a < element->node_count; a++) {
    const double *at = element->node[a];
    const bool is_cube_corner = fmod(at[0], spacing) + fmod(at[1], spacing) + fmod(at[2], spacing) == 0;
    if (!is_cube_corner) continue;
    for (int walk = 0; walk < walk_count(element->dimension); walk++) {
      int simplex[4] = {0};
      if (!follow_walk(element, a, walk, spacing, simplex)) continue;
      memcpy(element->simplex[element->simplex_count], simplex, sizeof simplex);
      element->simplex_count++;
    }
  }
}

static ElementKind facet_kind(const Element *element, int corner_count) {
  if (corner_count == 2) return element->order == 1 ? LINE_2 : LINE_3;
  if (corner_count == 3) return element->order == 1 ? TRIANGLE_3 : TRIANGLE_6;
  if (element->order == 1) return QUADRILATERAL_4;
  return element->is_serendipity ? QUADRILATERAL_8 : QUADRILATERAL_9;
}

static ElementFacet describe_facet(const Element *element, const char *lattice) {
  double corners[4][3] = {{0}};
  double axes[2][3] = {{0}, {0, 0, 1}}; // an edge has z as its second
  const int corner_count = read_lattice(element->dimension, lattice, corners);
  ElementFacet facet = {.kind = facet_kind(element, corner_count)};
  const Element *own = element_of_kind(facet.kind);
  for (int k = 0; k < own->dimension; k++) vector_subtract(corners[1 + k], corners[0], axes[k]);
  for (int a = 0; a < own->node_count; a++) {
    double at[3];
    for (int i = 0; i < 3; i++) at[i] = corners[0][i] + own->node[a][0] * axes[0][i] + own->node[a][1] * axes[1][i];
    facet.node[a] = element_node_at(element, at);
  }
  vector_cross(axes[0], axes[1], facet.outward);
  facet.faces_out = vector_dot(facet.outward, corners[0]) > vector_dot(facet.outward, element->centre);
  if (!facet.faces_out)
    for (int i = 0; i < 3; i++) facet.outward[i] *= -1;
  facet.offset = vector_dot(facet.outward, corners[0]);
  return facet;
}

static void place_quadrature_points(Element *element) {
  const Quadrature rule = quadrature_of_figure(element->figure, element->order);
  element->point_count = rule.count;
  memcpy(element->point, rule.point, sizeof element->point);
  memcpy(element->weight, rule.weight, sizeof element->weight);
}

static void build_element(ElementKind kind, Element *element) {
  const Figure figure = definitions[kind].figure;
  *element = (Element){.kind = kind,
                       .name = definitions[kind].name,
                       .key = definitions[kind].key,
                       .figure = figure,
                       .is_simplex = figure == TRIANGLE || figure == TETRAHEDRON,
                       .is_serendipity = is_serendipity(kind),
                       .per_brick = figures[figure].per_brick,
                       .xdmf_name = definitions[kind].xdmf_name,
                       .xdmf_code = definitions[kind].xdmf_code,
                       .dimension = figures[figure].dimension,
                       .order = definitions[kind].order};
  memcpy(element->centre, figures[figure].centre, sizeof element->centre);
  element->node_count = read_lattice(element->dimension, definitions[kind].nodes, element->node);
  for (int f = 0; f < MAX_FACETS && figures[figure].facets[f]; f++)
    element->facets[element->facet_count++] = describe_facet(element, figures[figure].facets[f]);
  basis_create(element);
  place_quadrature_points(element);
  tile_with_simplices(element);
  for (int q = 0; q < element->point_count; q++) element_shape(element, element->point[q], element->shape[q]);
  for (int a = 0; a < element->node_count; a++) element_shape(element, element->node[a], element->shape_at_node[a]);
}

const Element *element_of_kind(ElementKind kind) {
  static Element library[ELEMENT_KIND_COUNT];
  if (!library[kind].name) build_element(kind, &library[kind]);
  return &library[kind];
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

const Element *element_of_edges(const Element *element) {
  const ElementKind smaller = element->kind - 1;
  return element->dimension == 3 && is_serendipity(smaller) ? element_of_kind(smaller) : element;
}

const Element *element_facet(const Element *element, int facet, const int *cell_nodes, int *nodes) {
  const Element *own = element_of_kind(element->facets[facet].kind);
  for (int a = 0; a < own->node_count; a++) nodes[a] = cell_nodes[element->facets[facet].node[a]];
  return own;
}

// Every figure is symmetric under the exchange of its first two axes.
void element_mirror(const Element *element, int *nodes) {
  for (int a = 0; a < element->node_count; a++) {
    const double mirrored[3] = {element->node[a][1], element->node[a][0], element->node[a][2]};
    const int image = element_node_at(element, mirrored);
    if (image <= a) continue;
    const int node = nodes[a];
    nodes[a] = nodes[image];
    nodes[image] = node;
  }
}

void element_shape(const Element *element, const double reference[3], ShapeValues shape) {
  ShapeValues monomials;
  basis_monomials(element, reference, monomials);
  memset(shape, 0, sizeof(ShapeValues));
  for (int k = 0; k <= element->dimension; k++)
    for (int m = 0; m < element->node_count; m++) {
      const double value = monomials[k][m];
      for (int a = 0; a < element->node_count; a++) shape[k][a] += value * element->coefficient[m][a];
    }
}

bool element_contains(const Element *element, const double reference[3], double tolerance) {
  if (element->figure == LINE) return reference[0] >= -tolerance && reference[0] <= 1 + tolerance;
  for (const ElementFacet *facet = element->facets; facet < element->facets + element->facet_count; facet++)
    if (!(vector_dot(facet->outward, reference) <= facet->offset + tolerance)) return false;
  return true;
}

ElementMap element_map(const Element *element, int space_dimension, const double (*coordinates)[3], const int *nodes,
                       const ShapeValues shape) {
  ElementMap map = {0};
  double tangent[3][3] = {{0}};
  const double *origin = coordinates[nodes[0]]; // differences from it keep the digits of a small cell far away
  for (int a = 0; a < element->node_count; a++)
    for (int j = 0; j < space_dimension; j++) {
      map.position[j] += shape[0][a] * coordinates[nodes[a]][j];
      for (int i = 0; i < element->dimension; i++)
        tangent[i][j] += shape[1 + i][a] * (coordinates[nodes[a]][j] - origin[j]);
    }
  if (space_dimension == 2) tangent[element->dimension][2] = 1;
  for (int i = 0; i < 3; i++) vector_cross(tangent[(i + 1) % 3], tangent[(i + 2) % 3], map.inverse[i]);
  if (element->dimension < space_dimension) {
    map.measure = hypot(hypot(map.inverse[2][0], map.inverse[2][1]), map.inverse[2][2]);
    return map;
  }
  for (int j = 0; j < 3; j++) map.measure += tangent[0][j] * map.inverse[0][j];
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) map.inverse[i][j] /= map.measure;
  return map;
}
