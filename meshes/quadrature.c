// The Gauss points of each figure. A rule integrates polynomials of twice the element's order exactly, so it is exact
// for the product of two fields of that order.
//
//   line, square, cube   Gauss-Legendre, with order + 1 points along each axis
//   simplex              symmetric rules, exact to degree 2 for a linear element and to 5 for a quadratic one
//   prism                the product of the triangle's and the line's
//   pyramid              the square's, in sections that shrink towards the apex
#include "meshes/quadrature.h"

#include <math.h>

// On 0 ≤ ξ ≤ 1 the points are ½ ± ½ √(1/3), or ½ and ½ ± ½ √(3/5). The first axis runs fastest.
static Quadrature brick_rule(int dimension, int order) {
  static const double weights[2][3] = {{0.5, 0.5}, {5.0 / 18, 8.0 / 18, 5.0 / 18}};
  const int n = order + 1;
  const double spread = n == 2 ? sqrt(1.0 / 3) : sqrt(0.6); // from the first point to the last
  Quadrature rule = {.count = (int)lround(pow(n, dimension))};
  for (int q = 0; q < rule.count; q++) {
    rule.weight[q] = 1;
    int rest = q;
    for (int i = 0; i < dimension; i++) {
      const int k = rest % n;
      rule.point[q][i] = (1 - spread) / 2 + spread * k / (n - 1);
      rule.weight[q] *= weights[order - 1][k];
      rest /= n;
    }
  }
  return rule;
}

// Adds an orbit of a simplex's symmetries: every point at which `special` barycentric coordinates have one value, and
// the rest the value `usual`. They add up to 1.
static void add_orbit(Quadrature *rule, int dimension, int special, double usual, double weight) {
  const int corners = dimension + 1;
  const double other = special ? (1 - (corners - special) * usual) / special : 0;
  for (unsigned chosen = 0; chosen < 1U << corners; chosen++) { // a mask of the special ones
    if (__builtin_popcount(chosen) != special) continue;
    for (int i = 0; i < dimension; i++) rule->point[rule->count][i] = chosen >> i & 1 ? other : usual;
    rule->weight[rule->count] = weight;
    rule->count++;
  }
}

// Three points, or Radon's seven.
static Quadrature triangle_rule(int order) {
  Quadrature rule = {0};
  if (order == 1) {
    add_orbit(&rule, 2, 1, 1.0 / 6, 1.0 / 6);
    return rule;
  }
  const double root = sqrt(15);
  add_orbit(&rule, 2, 0, 1.0 / 3, 9.0 / 80);
  add_orbit(&rule, 2, 1, (6 - root) / 21, (155 - root) / 2400);
  add_orbit(&rule, 2, 1, (6 + root) / 21, (155 + root) / 2400);
  return rule;
}

// Four points, or fourteen.
static Quadrature tetrahedron_rule(int order) {
  Quadrature rule = {0};
  if (order == 1) {
    add_orbit(&rule, 3, 1, (5 - sqrt(5)) / 20, 1.0 / 24);
    return rule;
  }
  add_orbit(&rule, 3, 1, 0.3108859192633006, 0.01878132095300264);
  add_orbit(&rule, 3, 1, 0.09273525031089123, 0.01224884051939366);
  add_orbit(&rule, 3, 2, 0.04550370412564965, 0.007091003462846911);
  return rule;
}

// The triangle's points at each of the line's.
static Quadrature prism_rule(int order) {
  const Quadrature triangle = triangle_rule(order);
  const Quadrature line = brick_rule(1, order);
  Quadrature rule = {0};
  for (int level = 0; level < line.count; level++)
    for (int k = 0; k < triangle.count; k++) {
      const int q = rule.count++;
      rule.point[q][0] = triangle.point[k][0];
      rule.point[q][1] = triangle.point[k][1];
      rule.point[q][2] = line.point[level][0];
      rule.weight[q] = triangle.weight[k] * line.weight[level];
    }
  return rule;
}

// The square's points in sections of width w = 1 − z. Those follow the Gauss-Jacobi rule for ∫ f(w) w² dw: they are the
// roots of 15 w² − 20 w + 6, or of 56 w³ − 105 w² + 60 w − 10.
static Quadrature pyramid_rule(int order) {
  static const struct {
    double width[3], weight[3];
  } sections[] = {{{0.4558481559887747, 0.8774851773445587}, {0.10078588207982539, 0.23254745125350793}},
                  {{0.2949977901115016, 0.6529962339616482, 0.9270059759268503},
                   {0.029950703008580697, 0.14624626925986606, 0.15713636106488657}}};
  const Quadrature square = brick_rule(2, order);
  Quadrature rule = {0};
  for (int level = 0; level <= order; level++)
    for (int k = 0; k < square.count; k++) {
      const int q = rule.count++;
      const double width = sections[order - 1].width[level];
      rule.point[q][0] = square.point[k][0] * width;
      rule.point[q][1] = square.point[k][1] * width;
      rule.point[q][2] = 1 - width;
      rule.weight[q] = square.weight[k] * sections[order - 1].weight[level];
    }
  return rule;
}

Quadrature quadrature_of_figure(Figure figure, int order) {
  switch (figure) {
  case LINE: return brick_rule(1, order);
  case QUADRILATERAL: return brick_rule(2, order);
  case HEXAHEDRON: return brick_rule(3, order);
  case TRIANGLE: return triangle_rule(order);
  case TETRAHEDRON: return tetrahedron_rule(order);
  case PRISM: return prism_rule(order);
  case PYRAMID: return pyramid_rule(order);
  }
  return (Quadrature){0};
}
