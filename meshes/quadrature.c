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
  default: place_gauss_legendre(element);
  }
}
