// The shape functions of an element, from its list of nodes. Every node names one monomial p_m = x^i y^j z^k, and
//     N_a = Σ_m c_ma p_m,  with  N_a(node b) = δ_ab.
// So c is the inverse of the Vandermonde matrix p_m(node a).
//
// No polynomials on a pyramid fit both the triangles and the quadrilateral beside it. Its monomials are
//     a^i b^j w^k,  max(i, j) ≤ k ≤ order,  with  w = 1 − z,  a = x / w,  b = y / w.
// They span all polynomials up to the order, and on each face exactly what that face's own element spans.
#include "meshes/basis.h"

#include <math.h>

static const double apex_width = 1e-14; // below this, w is rounding, and a and b would be 0 / 0

enum { NO_AXIS = -1 }; // in place of an axis along which to differentiate: asks for the value itself

// Whether an axis runs along the side of a quadrilateral, which in a serendipity element lacks its middle node.
static bool runs_along_quadrilateral(const Element *element, int a, int axis) {
  if (element->figure == PYRAMID) return element->node[a][2] == 0 && axis < 2;
  if (element->figure == PRISM) return axis == 2;
  return true;
}

// A node's place along an axis gives the power of that coordinate. Along the sides of a serendipity element's
// quadrilaterals the square goes with the middle node, so that the nodes that are left out take the highest powers.
static void choose_monomial(Element *element, int a) {
  static const int square_in_middle[3] = {0, 2, 1};
  int *power = element->power[a];
  for (int i = 0; i < element->dimension; i++) power[i] = (int)(element->node[a][i] * element->order);
  if (element->figure == PYRAMID) power[2] = element->order - power[2];
  if (!element->is_serendipity) return;
  for (int i = 0; i < element->dimension; i++)
    if (runs_along_quadrilateral(element, a, i)) power[i] = square_in_middle[power[i]];
  if (element->figure == PRISM && power[2] == 2) { // the middles of its upright edges take z² times 1, x and y
    power[0] /= 2;
    power[1] /= 2;
  }
}

static double product_of_powers(const int power[3], const double at[3], int differentiated_axis) {
  double value = 1;
  for (int i = 0; i < 3; i++) {
    int factors = power[i];
    if (i == differentiated_axis) {
      value *= power[i];
      factors--;
    }
    for (int n = 0; n < factors; n++) value *= at[i];
  }
  return value;
}

// a^i b^j w^k has the slopes i a^(i−1) b^j w^(k−1) along x, likewise along y, and (i + j − k) a^i b^j w^(k−1) along z.
static double pyramid_monomial(const int power[3], const double at[3], int differentiated_axis) {
  const double w = 1 - at[2];
  const bool in_apex = fabs(w) < apex_width;
  const double collapsed[3] = {in_apex ? 0.5 : at[0] / w, in_apex ? 0.5 : at[1] / w, w};
  if (differentiated_axis == NO_AXIS) return product_of_powers(power, collapsed, NO_AXIS);
  const int lowered[3] = {power[0], power[1], power[2] - 1};
  if (differentiated_axis < 2) return product_of_powers(lowered, collapsed, differentiated_axis);
  return (power[0] + power[1] - power[2]) * product_of_powers(lowered, collapsed, NO_AXIS);
}

static double monomial(const Element *element, int m, const double at[3], int differentiated_axis) {
  return element->figure == PYRAMID ? pyramid_monomial(element->power[m], at, differentiated_axis)
                                    : product_of_powers(element->power[m], at, differentiated_axis);
}

void basis_monomials(const Element *element, const double reference[3], ShapeValues monomials) {
  for (int m = 0; m < element->node_count; m++) {
    monomials[0][m] = monomial(element, m, reference, NO_AXIS);
    for (int i = 0; i < element->dimension; i++) monomials[1 + i][m] = monomial(element, m, reference, i);
  }
}

// Gauss-Jordan elimination with partial pivoting takes the rows (V | 1) to (1 | V⁻¹).
static void solve_for_shape_functions(Element *element) {
  const int n = element->node_count;
  double rows[MAX_NODES][2 * MAX_NODES] = {{0}};
  for (int a = 0; a < n; a++) {
    for (int m = 0; m < n; m++) rows[a][m] = monomial(element, m, element->node[a], NO_AXIS);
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

void basis_create(Element *element) {
  for (int a = 0; a < element->node_count; a++) choose_monomial(element, a);
  solve_for_shape_functions(element);
}
