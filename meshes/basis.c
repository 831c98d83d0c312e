#include "meshes/basis.h"

#include <math.h>

// A node's place along an axis gives the power of that coordinate. Along the sides of a serendipity element's
// quadrilaterals the square goes with the middle node, so that the nodes that are left out take the highest powers.
void name_monomial(Element *element, int a) {
  int *power = element->power[a];
  for (int i = 0; i < element->dimension; i++) power[i] = (int)(element->node[a][i] * element->order);
  if (element->figure == PYRAMID) power[2] = element->order - power[2];
  if (!element->is_serendipity) return;
  const bool in_base = element->figure == PYRAMID && element->node[a][2] == 0;
  for (int i = 0; i < element->dimension; i++) {
    const bool along_side = element->figure == PYRAMID ? in_base && i < 2 : element->figure != PRISM || i == 2;
    if (along_side) power[i] = (3 - power[i]) % 3;
  }
  // The middles of a prism's upright edges take z² times 1, x and y.
  for (int i = 0; i < 2 && element->figure == PRISM && power[2] == 2; i++) power[i] /= 2;
}

static double product_of_powers(const int power[3], const double at[3], int differentiated_axis) {
  double value = 1;
  for (int i = 0; i < 3; i++) {
    const bool differentiated = i == differentiated_axis;
    if (differentiated) value *= power[i];
    for (int n = differentiated; n < power[i]; n++) value *= at[i];
  }
  return value;
}

// a^i b^j w^k has the slopes i a^(i−1) b^j w^(k−1) along x, likewise along y, and (i + j − k) a^i b^j w^(k−1) along z.
static double pyramid_monomial(const int power[3], const double at[3], int differentiated_axis) {
  const double w = 1 - at[2];
  const bool in_apex = fabs(w) < 1e-14;
  const double collapsed[3] = {in_apex ? 0.5 : at[0] / w, in_apex ? 0.5 : at[1] / w, w};
  if (differentiated_axis < 0) return product_of_powers(power, collapsed, -1);
  const int lowered[3] = {power[0], power[1], power[2] - 1};
  if (differentiated_axis < 2) return product_of_powers(lowered, collapsed, differentiated_axis);
  return (power[0] + power[1] - power[2]) * product_of_powers(lowered, collapsed, -1);
}

// Its value, for an axis of −1, or else its slope along that axis.
double monomial(const Element *element, int m, const double at[3], int differentiated_axis) {
  return element->figure == PYRAMID ? pyramid_monomial(element->power[m], at, differentiated_axis)
                                    : product_of_powers(element->power[m], at, differentiated_axis);
}

// N_a(node b) = δ_ab: invert the Vandermonde matrix by Gauss-Jordan elimination.
void solve_for_shape_functions(Element *element) {
  const int n = element->node_count;
  double rows[MAX_NODES][2 * MAX_NODES] = {{0}};
  for (int a = 0; a < n; a++) {
    for (int m = 0; m < n; m++) rows[a][m] = monomial(element, m, element->node[a], -1);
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
