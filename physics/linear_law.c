// The symmetric forms of the linear laws at a point, as tangents by the places of a jet.
//
// A solid has the enthalpy density a·M a/2 of its arguments a = (ε, ∇φ), with the matrix M of linear_constants.h. The
// arguments are linear in the jet, a = B jet, so its form is Bᵀ M B.
//
// A perfectly matched layer stretches three perpendicular directions by s_k = 1 + σ_k/p, which damps a wave without
// reflecting it. The fluid's form becomes
//
//   s₁s₂s₃ (Σ_k (∂_k ψ)²/(ρ s_k²) + p² ψ²/K).
//
// That is rational in p. It is split into terms with one g(p) each, which serve any frequency.
#include "physics/linear_law.h"

double complex rate_factor(const RateLaw *law, double complex rate) {
  if (law->imaginary) return I;
  if (law->lag > 0) return rate * law->lag / (1 + rate * law->lag);
  double complex factor = 1;
  for (int k = 0; k < law->power; k++) factor *= rate;
  for (int k = 0; k > law->power; k--) factor /= rate;
  return factor;
}

// To one lane. A tangent keeps no entry whose row component is below its column component.
static void add_entry(PointTangent *tangent, int row, int column, int lane, double value) {
  if (value == 0 || row / JET_WIDTH < column / JET_WIDTH) return;
  if (!tangent_has(tangent, row, column)) tangent_add(tangent, row, column, (Lanes){0});
  tangent->entry[row][column][lane] += value;
}

// Solids

// An entry of B that is not zero.
typedef struct {
  int place;    // in the jet
  int argument; // the row of the linear matrix
  double factor;
} Share;

enum { MOST_SHARES = 9 + 3 + 1 }; // the slopes of u and of φ, and the hoop strain

// Returns their number. An engineering shear has both of its slopes in full.
static int list_shares(const Layout *layout, double hoop, Share *shares) {
  int count = 0;
  for (int j = 0; j < layout->dimension; j++) {
    for (int i = 0; i < layout->dimension; i++) shares[count++] = (Share){jet_slope(i, j), voigt_index(i, j), 1};
    shares[count++] = (Share){jet_slope(layout->potential, j), VOIGT_SIZE + j, 1};
  }
  if (hoop != 0) shares[count++] = (Share){jet_value(0), voigt_index(2, 2), hoop};
  return count;
}

static double block_weight(const SolidWeights *weights, int row, int column) {
  if (row < VOIGT_SIZE && column < VOIGT_SIZE) return weights->elastic;
  return row >= VOIGT_SIZE && column >= VOIGT_SIZE ? weights->dielectric : weights->coupling;
}

void solid_tangent(const Layout *layout, const LinearMatrix *matrix, const SolidWeights *weights, double hoop, int lane,
                   PointTangent *tangent) {
  Share shares[MOST_SHARES];
  const int count = list_shares(layout, hoop, shares);
  for (const Share *a = shares; a < shares + count; a++)
    for (const Share *b = shares; b < shares + count; b++) {
      const double constant = block_weight(weights, a->argument, b->argument) * matrix->m[a->argument][b->argument];
      add_entry(tangent, a->place, b->place, lane, constant * a->factor * b->factor);
    }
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
  for (const Share *share = shares; share < shares + count; share++) {
    const int component = share->place / JET_WIDTH;
    if (components >> component & 1)
      arguments[share->argument] += share->factor * jet->at[component][share->place % JET_WIDTH][lane];
  }
}

// Fluids

// Of the slope along a direction with the rate `own`, where the other two have a and b. In place of 1 it has
//
//   (1 + a/p)(1 + b/p)/(1 + own/p) = 1 − c + (ab/own)/p + c pτ/(1 + pτ),   c = (1 − a/own)(1 − b/own),  τ = 1/own,
//
// and 1 + (a + b)/p + ab/p² if it is not stretched itself. The 1 belongs to the plain fluid.
static double slope_coefficient(double own, double a, double b, const RateLaw *law) {
  if (own == 0) {
    if (law->lag > 0) return 0;
    if (law->power == -1) return a + b;
    return law->power == -2 ? a * b : 0;
  }
  const double c = (1 - a / own) * (1 - b / own);
  if (law->lag > 0) return c;
  if (law->power == 0) return -c;
  return law->power == -1 ? a * b / own : 0;
}

// The volume's stretch makes p² into (p + σ₁)(p + σ₂)(p + σ₃)/p. The p² in that belongs to the plain fluid.
static double value_coefficient(const double sigma[3], const RateLaw *law) {
  if (law->lag != 0) return 0;
  switch (law->power) {
  case 1: return sigma[0] + sigma[1] + sigma[2];
  case 0: return sigma[0] * sigma[1] + sigma[1] * sigma[2] + sigma[2] * sigma[0];
  case -1: return sigma[0] * sigma[1] * sigma[2];
  default: return 0;
  }
}

FluidForm stretch_form(const Stretch *stretch, const RateLaw *law) {
  const double *sigma = stretch->rate;
  FluidForm form = {.value = value_coefficient(sigma, law)};
  for (int k = 0; k < 3; k++) {
    const double coefficient = slope_coefficient(sigma[k], sigma[(k + 1) % 3], sigma[(k + 2) % 3], law);
    const double *direction = stretch->direction[k];
    for (int i = 0; i < 3; i++)
      for (int j = 0; j < 3; j++) form.slopes[i][j] += coefficient * direction[i] * direction[j];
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
