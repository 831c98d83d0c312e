// On a simplex with linear P, the border between two types is the cut where their scores are equal, as far as no third
// type scores higher.
#include "postproc/walls.h"

#include <math.h>

enum { MAX_CORNERS = 8 };

typedef struct {
  double position[3], score[4]; // for the types at the simplex's corners
} Vertex;

typedef struct {
  int count;
  Vertex vertex[MAX_CORNERS];
} Polygon;

static double lead(const Vertex *vertex, int a, int b) { return vertex->score[a] - vertex->score[b]; }

static Vertex crossing(const Vertex *from, const Vertex *to, int a, int b) {
  const double share = lead(from, a, b) / (lead(from, a, b) - lead(to, a, b));
  Vertex result;
  for (int i = 0; i < 3; i++) result.position[i] = from->position[i] + share * (to->position[i] - from->position[i]);
  for (int k = 0; k < 4; k++) result.score[k] = from->score[k] + share * (to->score[k] - from->score[k]);
  return result;
}

// The cut of a simplex, with its vertices in order around it.
static Polygon cut_simplex(const Vertex *corners, int count, int a, int b) {
  Polygon cut = {0};
  for (int i = 0, row = 0; i < count; i++) {
    if (lead(&corners[i], a, b) < 0) continue;
    for (int k = 0; k < count; k++) {
      const Vertex *other = &corners[row % 2 ? count - 1 - k : k];
      if (lead(other, a, b) < 0) cut.vertex[cut.count++] = crossing(&corners[i], other, a, b);
    }
    row++;
  }
  return cut;
}

// Keeps the part in which type a is not behind type c.
static Polygon clip(const Polygon *polygon, int a, int c, int dimension) {
  Polygon result = {0};
  for (int k = 0; k < polygon->count; k++) {
    const Vertex *here = &polygon->vertex[k], *next = &polygon->vertex[(k + 1) % polygon->count];
    if (lead(here, a, c) >= 0) result.vertex[result.count++] = *here;
    if ((lead(here, a, c) >= 0) != (lead(next, a, c) >= 0) && (dimension == 3 || k == 0))
      result.vertex[result.count++] = crossing(here, next, a, c);
  }
  return result;
}

static double polygon_measure(const Polygon *polygon, int dimension) {
  double sum[3] = {0};
  const double *origin = polygon->vertex[0].position;
  for (int k = 1; k + dimension - 2 < polygon->count; k++)
    for (int i = 0; i < 3; i++) {
      const double *p = polygon->vertex[k].position, *q = polygon->vertex[k + 1].position;
      const int j = (i + 1) % 3, l = (i + 2) % 3;
      sum[i] += dimension == 2
                    ? p[i] - origin[i]
                    : ((p[j] - origin[j]) * (q[l] - origin[l]) - (p[l] - origin[l]) * (q[j] - origin[j])) / 2;
    }
  return sqrt(sum[0] * sum[0] + sum[1] * sum[1] + sum[2] * sum[2]);
}

static double simplex_measure(const Vertex *corners, int dimension, const int *present, int type_count) {
  double measure = 0;
  for (int a = 0; a < type_count; a++)
    for (int b = 0; b < a; b++) {
      Polygon border = cut_simplex(corners, dimension + 1, a, b);
      for (int c = 0; c < type_count; c++)
        if (c != a && c != b) border = clip(&border, a, c, dimension);
      // An unpolarized node in the core of a wall has a border on either side.
      measure +=
          polygon_measure(&border, dimension) * (present[a] == UNPOLARIZED || present[b] == UNPOLARIZED ? 0.5 : 1);
    }
  return measure;
}

double wall_measure(const Mesh *mesh, const Cell *cell, const DomainTypes *types, const double (*polarization)[3]) {
  const Element *element = cell->element;
  int type[MAX_NODES + LANES] = {0};
  for (int first = 0; first < element->node_count; first += LANES) {
    Lanes some[3] = {{0}};
    for (int lane = 0; lane < LANES && first + lane < element->node_count; lane++)
      for (int i = 0; i < 3; i++) some[i][lane] = polarization[first + lane][i];
    domain_types_of(types, some, type + first);
  }
  bool mixed = false;
  for (int a = 1; a < element->node_count; a++) mixed |= type[a] != type[0];
  double measure = 0;
  for (int s = 0; s < element->simplex_count && mixed; s++) {
    const int *nodes = element->simplex[s];
    int present[4] = {0}, count = 0;
    for (int k = 0; k <= mesh->dimension; k++) {
      int place = 0;
      while (place < count && present[place] != type[nodes[k]]) place++;
      if (place == count) present[count++] = type[nodes[k]];
    }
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
