// A point has the domain type that scores highest there. A polar type with the direction d scores d · P, and the
// unpolarized one a constant.
//
// A cell is tiled with straight simplices between its nodes, in which P is taken as linear, and so are the scores. The
// border between the types a and b is then flat: it is the cut where score_a = score_b, as far as no third type scores
// higher. That is a segment in 2D and a polygon in 3D. Only the types at a simplex's corners take part.
#include "postproc/walls.h"

#include "meshes/vector.h"

enum {
  MAX_TYPES = 4,   // in a simplex, one for each corner
  MAX_VERTICES = 8 // a cut has four at most, and each of two further types adds one; the rest is room for rounding
};

// An unpolarized node in the core of a wall has a border on either side, and the two are one wall.
static const double unpolarized_weight = 0.5;

typedef struct {
  double position[3];
  double score[MAX_TYPES]; // for the types at the simplex's corners
} Vertex;

typedef struct {
  int count;
  Vertex vertex[MAX_VERTICES];
} Polygon;

// By how much type a scores higher than type b.
static double lead(const Vertex *vertex, int a, int b) { return vertex->score[a] - vertex->score[b]; }

// The point between two others at which a and b score alike.
static Vertex crossing(const Vertex *from, const Vertex *to, int a, int b) {
  const double share = lead(from, a, b) / (lead(from, a, b) - lead(to, a, b));
  Vertex result;
  for (int i = 0; i < 3; i++) result.position[i] = from->position[i] + share * (to->position[i] - from->position[i]);
  for (int k = 0; k < MAX_TYPES; k++) result.score[k] = from->score[k] + share * (to->score[k] - from->score[k]);
  return result;
}

// The cut crosses each edge from a corner where a leads to one where b does. Every second corner of a goes through
// those of b backwards, which puts the four vertices of a tetrahedron's cut in order around it.
static Polygon cut_simplex(const Vertex *corners, int count, int a, int b) {
  Polygon cut = {0};
  bool backwards = false;
  for (int i = 0; i < count; i++) {
    if (lead(&corners[i], a, b) < 0) continue;
    for (int k = 0; k < count; k++) {
      const Vertex *other = &corners[backwards ? count - 1 - k : k];
      if (lead(other, a, b) < 0) cut.vertex[cut.count++] = crossing(&corners[i], other, a, b);
    }
    backwards = !backwards;
  }
  return cut;
}

// Keeps the part in which type a is not behind type c.
static Polygon clip(const Polygon *polygon, int a, int c, int dimension) {
  Polygon result = {0};
  for (int k = 0; k < polygon->count; k++) {
    const Vertex *here = &polygon->vertex[k];
    const Vertex *next = &polygon->vertex[(k + 1) % polygon->count];
    const bool keeps_here = lead(here, a, c) >= 0;
    const bool keeps_next = lead(next, a, c) >= 0;
    const bool is_edge = dimension == 3 || k == 0; // a segment has only one
    if (keeps_here) result.vertex[result.count++] = *here;
    if (is_edge && keeps_here != keeps_next) result.vertex[result.count++] = crossing(here, next, a, c);
  }
  return result;
}

// Of a polygon in 2D, whose vertices are the ends of a segment.
static double segment_length(const Polygon *polygon) {
  double sum[3] = {0};
  for (int k = 1; k < polygon->count; k++)
    for (int i = 0; i < 3; i++) sum[i] += polygon->vertex[k].position[i] - polygon->vertex[0].position[i];
  return vector_length(sum);
}

// As that of a fan of triangles around the first vertex.
static double polygon_area(const Polygon *polygon) {
  double sum[3] = {0};
  for (int k = 1; k + 1 < polygon->count; k++) {
    double p[3], q[3], normal[3];
    vector_subtract(polygon->vertex[k].position, polygon->vertex[0].position, p);
    vector_subtract(polygon->vertex[k + 1].position, polygon->vertex[0].position, q);
    vector_cross(p, q, normal);
    for (int i = 0; i < 3; i++) sum[i] += normal[i] / 2;
  }
  return vector_length(sum);
}

// Of the borders between all pairs of the types that are `present`.
static double simplex_measure(const Vertex *corners, int dimension, const int *present, int type_count) {
  double measure = 0;
  for (int a = 0; a < type_count; a++)
    for (int b = 0; b < a; b++) {
      Polygon border = cut_simplex(corners, dimension + 1, a, b);
      for (int c = 0; c < type_count; c++)
        if (c != a && c != b) border = clip(&border, a, c, dimension);
      const double weight = present[a] == UNPOLARIZED || present[b] == UNPOLARIZED ? unpolarized_weight : 1;
      measure += (dimension == 2 ? segment_length(&border) : polygon_area(&border)) * weight;
    }
  return measure;
}

// `type` has room for LANES more than there are nodes.
static void find_node_types(const DomainTypes *types, int node_count, const double (*polarization)[3], int *type) {
  for (int first = 0; first < node_count; first += LANES) {
    Lanes batch[3] = {{0}};
    for (int lane = 0; lane < LANES && first + lane < node_count; lane++)
      for (int i = 0; i < 3; i++) batch[i][lane] = polarization[first + lane][i];
    domain_types_of(types, batch, type + first);
  }
}

// Lists the different types at a simplex's corners, and returns how many they are.
static int list_types(const int *type, const int *nodes, int corner_count, int present[MAX_TYPES]) {
  int count = 0;
  for (int k = 0; k < corner_count; k++) {
    int place = 0;
    while (place < count && present[place] != type[nodes[k]]) place++;
    if (place == count) present[count++] = type[nodes[k]];
  }
  return count;
}

double wall_measure(const Mesh *mesh, const Cell *cell, const DomainTypes *types, const double (*polarization)[3]) {
  const Element *element = cell->element;
  int type[MAX_NODES + LANES] = {0};
  find_node_types(types, element->node_count, polarization, type);
  bool is_mixed = false;
  for (int a = 1; a < element->node_count; a++) is_mixed |= type[a] != type[0];
  if (!is_mixed) return 0;

  double measure = 0;
  for (int s = 0; s < element->simplex_count; s++) {
    const int *nodes = element->simplex[s];
    int present[MAX_TYPES] = {0};
    const int count = list_types(type, nodes, mesh->dimension + 1, present);
    if (count < 2) continue;
    Vertex corners[4] = {0};
    for (int k = 0; k <= mesh->dimension; k++) {
      for (int i = 0; i < 3; i++) corners[k].position[i] = mesh->coordinates[cell->nodes[nodes[k]]][i];
      for (int t = 0; t < count; t++) corners[k].score[t] = domain_score(types, present[t], polarization[nodes[k]]);
    }
    measure += simplex_measure(corners, mesh->dimension, present, count);
  }
  return measure;
}
