// Clips a polygon by one half plane after another, as Sutherland and Hodgman do.
//
// A piece is clipped in its own coordinates (u, v), in which it is the unit triangle; a segment is the unit square,
// with nothing depending on v. Each barycentric coordinate of the enclosure is linear in u and v, and cuts off the part
// where it is negative.
#include "meshes/clipping.h"

#include "meshes/vector.h"

#include <stdbool.h>
#include <string.h>

enum { MAX_VERTICES = 16 }; // each of four cuts adds one to a convex polygon; the rest is room for rounding

typedef struct {
  int count;
  double vertex[MAX_VERTICES][2];
} Outline;

// With the edges e_k from the first corner, the gradient of λ_1 is e_2 × e_3 / (e_1 · e_2 × e_3), and so on in turn. In
// 2D the last edge is the unit vector along z, and a flat simplex gets its normal for the edge that it lacks.
Enclosure enclosure_create(int dimension, int count, const double *const corners[]) {
  Enclosure enclosure = {.count = count};
  double edges[3][3] = {{0}, {0}, {0, 0, 1}};
  double duals[3][3];
  memcpy(enclosure.origin, corners[0], sizeof enclosure.origin);
  for (int k = 1; k < count; k++) vector_subtract(corners[k], corners[0], edges[k - 1]);
  if (count == dimension) vector_cross(edges[0], edges[dimension == 2 ? 2 : 1], edges[dimension - 1]);
  for (int k = 0; k < 3; k++) vector_cross(edges[(k + 1) % 3], edges[(k + 2) % 3], duals[k]);
  const double determinant = vector_dot(edges[0], duals[0]);
  for (int k = 1; k < count; k++)
    for (int i = 0; i < 3; i++) {
      enclosure.gradient[k][i] = duals[k - 1][i] / determinant;
      enclosure.gradient[0][i] -= enclosure.gradient[k][i];
    }
  return enclosure;
}

// Keeps the part where a linear function is positive, given by its values at (0, 0), (1, 0) and (0, 1).
static Outline cut_outline(const Outline *outline, const double values[3]) {
  Outline kept = {0};
  double height[MAX_VERTICES];
  for (int k = 0; k < outline->count; k++)
    height[k] =
        values[0] + (values[1] - values[0]) * outline->vertex[k][0] + (values[2] - values[0]) * outline->vertex[k][1];
  for (int k = 0; k < outline->count && kept.count + 2 <= MAX_VERTICES; k++) {
    const int next = (k + 1) % outline->count;
    const double *from = outline->vertex[k];
    const double *to = outline->vertex[next];
    if (height[k] > 0) {
      memcpy(kept.vertex[kept.count], from, sizeof *kept.vertex);
      kept.count++;
    }
    if ((height[k] > 0) == (height[next] > 0)) continue;
    for (int i = 0; i < 2; i++)
      kept.vertex[kept.count][i] = from[i] + (to[i] - from[i]) * height[k] / (height[k] - height[next]);
    kept.count++;
  }
  return kept;
}

// Returns the area, as that of a fan of triangles around the first vertex.
static double measure_outline(const Outline *outline, double centroid[2]) {
  const double *hub = outline->vertex[0];
  double area = 0;
  for (int i = 0; i < 2; i++) centroid[i] = 0;
  for (int k = 1; k + 1 < outline->count; k++) {
    const double *p = outline->vertex[k];
    const double *q = outline->vertex[k + 1];
    const double own = fabs((p[0] - hub[0]) * (q[1] - hub[1]) - (p[1] - hub[1]) * (q[0] - hub[0])) / 2;
    area += own;
    for (int i = 0; i < 2; i++) centroid[i] += own * (hub[i] + p[i] + q[i]) / 3;
  }
  if (!(area > 0)) return 0;
  for (int i = 0; i < 2; i++) centroid[i] /= area;
  return area;
}

double enclosure_clip(const Enclosure *enclosure, int count, const double *const corners[], double weights[3]) {
  double offsets[3][3];
  double values[4][3]; // [k][c]: λ_k at corner c; a segment has its first corner as its third too
  for (int c = 0; c < 3; c++) vector_subtract(corners[c < count ? c : 0], enclosure->origin, offsets[c]);
  for (int k = 0; k < enclosure->count; k++) {
    bool reaches_in = false;
    for (int c = 0; c < 3; c++) {
      values[k][c] = (k == 0 ? 1 : 0) + vector_dot(enclosure->gradient[k], offsets[c]);
      reaches_in |= values[k][c] > 0;
    }
    if (!reaches_in) return 0;
  }
  static const Outline square = {4, {{0, 0}, {1, 0}, {1, 1}, {0, 1}}};
  static const Outline triangle = {3, {{0, 0}, {1, 0}, {0, 1}}};
  Outline outline = count == 2 ? square : triangle;
  for (int k = 0; k < enclosure->count; k++) outline = cut_outline(&outline, values[k]);
  double centroid[2];
  const double area = measure_outline(&outline, centroid);
  weights[1] = centroid[0];
  weights[2] = count == 2 ? 0 : centroid[1];
  weights[0] = 1 - weights[1] - weights[2];
  return count == 2 ? area : 2 * area;
}
