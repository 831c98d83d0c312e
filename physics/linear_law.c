#include "physics/linear_law.h"

double complex rate_factor(const RateLaw *law, double complex rate) {
  if (law->imaginary) return I;
  if (law->lag > 0) return rate * law->lag / (1 + rate * law->lag);
  double complex factor = 1;
  for (int k = 0; k < law->power; k++) factor *= rate;
  for (int k = 0; k > law->power; k--) factor /= rate;
  return factor;
}

// One entry of a jet, and its share in a row of the linear matrix.
typedef struct {
  int entry, row;
  double factor;
} Share;

enum { MOST_SHARES = 13 };

static int list_shares(const Layout *layout, double hoop, Share *shares) {
  int count = 0;
  for (int j = 0; j < layout->dimension; j++) {
    for (int i = 0; i < layout->dimension; i++) shares[count++] = (Share){jet_slope(i, j), voigt_index(i, j), 1};
    shares[count++] = (Share){jet_slope(layout->potential, j), VOIGT_SIZE + j, 1};
  }
  if (hoop != 0) shares[count++] = (Share){jet_value(0), voigt_index(2, 2), hoop};
  return count;
}

static void add_entry(PointTangent *tangent, int row, int column, int lane, double value) {
  if (value == 0 || row / JET_WIDTH < column / JET_WIDTH) return;
  if (!(tangent->used[row] >> column & 1)) tangent_add(tangent, row, column, (Lanes){0});
  tangent->entry[row][column][lane] += value;
}

void solid_tangent(const Layout *layout, const LinearMatrix *matrix, const SolidWeights *weights, double hoop, int lane,
                   PointTangent *tangent) {
  const double of_block[] = {weights->elastic, weights->coupling, weights->dielectric};
  Share shares[MOST_SHARES];
  const int count = list_shares(layout, hoop, shares);
  for (const Share *a = shares; a < shares + count; a++)
    for (const Share *b = shares; b < shares + count; b++)
      add_entry(tangent, a->entry, b->entry, lane,
                of_block[(a->row >= VOIGT_SIZE) + (b->row >= VOIGT_SIZE)] * matrix->m[a->row][b->row] * a->factor *
                    b->factor);
  for (int i = 0; i < layout->dimension; i++) {
    add_entry(tangent, jet_value(i), jet_value(i), lane, weights->inertia);
    add_entry(tangent, jet_slope(layout->potential, i), jet_slope(layout->potential, i), lane, weights->conduction);
  }
}

void linear_arguments(const Layout *layout, unsigned components, const Jet *jet, double hoop, int lane,
                      double arguments[LINEAR_SIZE]) {
  Share shares[MOST_SHARES];
  const int count = list_shares(layout, hoop, shares);
  for (int k = 0; k < LINEAR_SIZE; k++) arguments[k] = 0;
  for (const Share *share = shares; share < shares + count; share++)
    if (components >> share->entry / JET_WIDTH & 1)
      arguments[share->row] += share->factor * jet->at[share->entry / JET_WIDTH][share->entry % JET_WIDTH][lane];
}

// With q = 1/p, direction k has (1 + σ_a q)(1 + σ_b q)/(1 + σ_k q) in place of 1. Partial fractions make that
// c₀ + c₁ q + c/(1 + σ_k q), and the last is c pτ/(1 + pτ) with τ = 1/σ_k.
static double slope_coefficient(double own, double a, double b, const RateLaw *law) {
  if (own == 0) return law->lag > 0 ? 0 : law->power == -1 ? a + b : law->power == -2 ? a * b : 0;
  const double remainder = (1 - a / own) * (1 - b / own);
  return law->lag > 0 ? remainder : law->power == 0 ? -remainder : law->power == -1 ? a * b / own : 0;
}

// The volume's stretch makes p² into (p + σ₁)(p + σ₂)(p + σ₃)/p.
FluidForm stretch_form(const Stretch *stretch, const RateLaw *law) {
  const double *s = stretch->rate;
  FluidForm form = {0};
  if (law->lag == 0)
    form.value = law->power == 1    ? s[0] + s[1] + s[2]
                 : law->power == 0  ? s[0] * s[1] + s[1] * s[2] + s[2] * s[0]
                 : law->power == -1 ? s[0] * s[1] * s[2]
                                    : 0;
  for (int k = 0; k < 3; k++) {
    const double coefficient = slope_coefficient(s[k], s[(k + 1) % 3], s[(k + 2) % 3], law);
    for (int i = 0; i < 9; i++)
      form.slopes[i / 3][i % 3] += coefficient * stretch->direction[k][i / 3] * stretch->direction[k][i % 3];
  }
  return form;
}

void fluid_tangent(const Layout *layout, const FluidForm *form, double mobility, double compressibility, int lane,
                   PointTangent *tangent) {
  const int c = layout->first[SOUND];
  add_entry(tangent, jet_value(c), jet_value(c), lane, -compressibility * form->value);
  for (int i = 0; i < layout->dimension; i++)
    for (int j = 0; j < layout->dimension; j++)
      add_entry(tangent, jet_slope(c, i), jet_slope(c, j), lane, -mobility * form->slopes[i][j]);
}
