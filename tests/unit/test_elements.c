// Every element of the library against closed forms.
#include "meshes/mesh.h"
#include "meshes/vector.h"
#include "tests/unit/testing.h"

static double power_of(const double at[3], const int power[3]) {
  return pow(at[0], power[0]) * pow(at[1], power[1]) * pow(at[2], power[2]);
}

static double factorial(int n) { return tgamma(n + 1); }

// ∫ x^i y^j z^k over the reference cell.
static double exact_integral(Figure figure, int i, int j, int k) {
  const double over_triangle = factorial(i) * factorial(j) / factorial(i + j + 2);
  switch (figure) {
  case TRIANGLE: return k ? 0 : over_triangle;
  case QUADRILATERAL: return k ? 0 : 1.0 / ((i + 1) * (j + 1));
  case TETRAHEDRON: return factorial(i) * factorial(j) * factorial(k) / factorial(i + j + k + 3);
  case PRISM: return over_triangle / (k + 1);
  case PYRAMID: return factorial(k) * factorial(i + j + 2) / factorial(i + j + k + 3) / ((i + 1) * (j + 1));
  default: return 1.0 / ((i + 1) * (j + 1) * (k + 1));
  }
}

static void gauss_points_integrate_products_of_polynomials(void **state) {
  (void)state;
  for (ElementKind kind = TRIANGLE_3; kind < ELEMENT_KIND_COUNT; kind++)
    for (int m = 0; m < 125; m++) {
      const Element *element = element_of_kind(kind);
      const int power[3] = {m % 5, m / 5 % 5, m / 25};
      if (power[0] + power[1] + power[2] > 2 * element->order) continue;
      double sum = 0;
      for (int q = 0; q < element->point_count; q++) sum += element->weight[q] * power_of(element->point[q], power);
      assert_near(sum, exact_integral(element->figure, power[0], power[1], power[2]), 1e-14);
    }
}

static void assert_reproduces(const Element *element, const int power[3]) {
  for (int q = 0; q < element->point_count; q++)
    for (int k = 0; k <= element->dimension; k++) {
      int lowered[3] = {power[0], power[1], power[2]};
      const int factor = k ? lowered[k - 1]-- : 1;
      double sum = 0;
      for (int a = 0; a < element->node_count; a++) sum += element->shape[q][k][a] * power_of(element->node[a], power);
      assert_near(sum, factor ? factor * power_of(element->point[q], lowered) : 0, 1e-12);
    }
}

static void shape_functions_interpolate_polynomials_of_their_order(void **state) {
  (void)state;
  for (ElementKind kind = TRIANGLE_3; kind < ELEMENT_KIND_COUNT; kind++) {
    const Element *element = element_of_kind(kind);
    for (int a = 0; a < element->node_count; a++)
      for (int b = 0; b < element->node_count; b++) assert_near(element->shape_at_node[a][0][b], a == b, 1e-13);
    for (int m = 0; m < 27; m++) {
      const int power[3] = {m % 3, m / 3 % 3, m / 9};
      if (power[0] + power[1] + power[2] <= element->order) assert_reproduces(element, power);
    }
  }
}

// This makes a field continuous between cells of different shapes.
static void assert_trace(const Element *element, const ElementFacet *facet) {
  const Element *own = element_of_kind(facet->kind);
  for (int q = 0; q < own->point_count; q++) {
    double at[3] = {0};
    double expected[MAX_NODES] = {0};
    for (int a = 0; a < own->node_count; a++) {
      expected[facet->node[a]] = own->shape[q][0][a];
      for (int i = 0; i < 3; i++) at[i] += own->shape[q][0][a] * element->node[facet->node[a]][i];
    }
    ShapeValues shape;
    element_shape(element, at, shape);
    for (int a = 0; a < element->node_count; a++) assert_near(shape[0][a], expected[a], 1e-12);
    assert_near(vector_dot(facet->outward, at), facet->offset, 1e-14);
  }
}

static void on_a_facet_the_shape_functions_are_the_facets_own(void **state) {
  (void)state;
  for (ElementKind kind = TRIANGLE_3; kind < ELEMENT_KIND_COUNT; kind++)
    for (int f = 0; f < element_of_kind(kind)->facet_count; f++)
      assert_trace(element_of_kind(kind), &element_of_kind(kind)->facets[f]);
}

static void simplices_fill_the_cell(void **state) {
  (void)state;
  for (ElementKind kind = TRIANGLE_3; kind < ELEMENT_KIND_COUNT; kind++) {
    const Element *element = element_of_kind(kind);
    const Element *simplex = element_of_kind(element->dimension == 2 ? TRIANGLE_3 : TETRAHEDRON_4);
    double volume = 0;
    double moment[3] = {0};
    for (int s = 0; s < element->simplex_count; s++) {
      ShapeValues shape;
      element_shape(simplex, simplex->centre, shape);
      const ElementMap map = element_map(simplex, element->dimension, element->node, element->simplex[s], shape);
      volume += fabs(map.measure) / simplex->per_brick;
      for (int i = 0; i < 3; i++) moment[i] += map.position[i] * fabs(map.measure) / simplex->per_brick;
    }
    assert_near(volume, exact_integral(element->figure, 0, 0, 0), 1e-14);
    assert_near(volume * element->per_brick, 1, 1e-14);
    for (int i = 0; i < 3; i++) assert_near(moment[i] / volume, element->centre[i], 1e-14);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(gauss_points_integrate_products_of_polynomials),
                                     cmocka_unit_test(shape_functions_interpolate_polynomials_of_their_order),
                                     cmocka_unit_test(on_a_facet_the_shape_functions_are_the_facets_own),
                                     cmocka_unit_test(simplices_fill_the_cell)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
