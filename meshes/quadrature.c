#include "meshes/quadrature.h"

#include <math.h>

static void place_gauss_legendre(Element *element) {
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

// Adds every point that has `special` barycentric coordinates equal to each other, and the rest equal to `usual`.
static void add_orbit(Element *element, int special, double usual, double weight) {
  const int corners = element->dimension + 1;
  const double other = special ? (1 - (corners - special) * usual) / special : 0;
  for (unsigned chosen = 0; chosen < 1U << corners; chosen++) {
    if (__builtin_popcount(chosen) != special) continue;
    for (int i = 0; i < element->dimension; i++)
      element->point[element->point_count][i] = chosen >> i & 1 ? other : usual;
    element->weight[element->point_count++] = weight;
  }
}

// The triangle's points at each of the line's.
static void place_in_prism(Element *element) {
  const Element *triangle = element_of_kind(element->order == 1 ? TRIANGLE_3 : TRIANGLE_6);
  const Element *line = element_of_kind(element->order == 1 ? LINE_2 : LINE_3);
  for (int level = 0; level < line->point_count; level++)
    for (int k = 0; k < triangle->point_count; k++) {
      const int q = element->point_count++;
      element->point[q][0] = triangle->point[k][0];
      element->point[q][1] = triangle->point[k][1];
      element->point[q][2] = line->point[level][0];
      element->weight[q] = triangle->weight[k] * line->weight[level];
    }
}

// The square's points in sections of width w = 1 − z. Those follow the Gauss-Jacobi rule for ∫ f(w) w² dw: they are the
// roots of 15 w² − 20 w + 6, or of 56 w³ − 105 w² + 60 w − 10.
static void place_in_pyramid(Element *element) {
  static const struct {
    double width[3], weight[3];
  } rules[] = {{{0.4558481559887747, 0.8774851773445587}, {0.10078588207982539, 0.23254745125350793}},
               {{0.2949977901115016, 0.6529962339616482, 0.9270059759268503},
                {0.029950703008580697, 0.14624626925986606, 0.15713636106488657}}};
  const Element *square = element_of_kind(element->order == 1 ? QUADRILATERAL_4 : QUADRILATERAL_9);
  for (int level = 0; level <= element->order; level++)
    for (int k = 0; k < square->point_count; k++) {
      const int q = element->point_count++;
      const double width = rules[element->order - 1].width[level];
      element->point[q][0] = square->point[k][0] * width;
      element->point[q][1] = square->point[k][1] * width;
      element->point[q][2] = 1 - width;
      element->weight[q] = square->weight[k] * rules[element->order - 1].weight[level];
    }
}

void quadrature_place_points(Element *element) {
  const double root = sqrt(15);
  switch (element->kind) {
  case TRIANGLE_3: add_orbit(element, 1, 1.0 / 6, 1.0 / 6); break;
  case TRIANGLE_6: // Radon's seven points
    add_orbit(element, 0, 1.0 / 3, 9.0 / 80);
    add_orbit(element, 1, (6 - root) / 21, (155 - root) / 2400);
    add_orbit(element, 1, (6 + root) / 21, (155 + root) / 2400);
    break;
  case TETRAHEDRON_4: add_orbit(element, 1, (5 - sqrt(5)) / 20, 1.0 / 24); break;
  case TETRAHEDRON_10: // fourteen points, all with positive weights
    add_orbit(element, 1, 0.3108859192633006, 0.01878132095300264);
    add_orbit(element, 1, 0.09273525031089123, 0.01224884051939366);
    add_orbit(element, 2, 0.04550370412564965, 0.007091003462846911);
    break;
  case PRISM_6:
  case PRISM_15:
  case PRISM_18: place_in_prism(element); break;
  case PYRAMID_5:
  case PYRAMID_13:
  case PYRAMID_14: place_in_pyramid(element); break;
  default: place_gauss_legendre(element);
  }
}
