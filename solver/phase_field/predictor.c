// Linear prediction. If the solution is a sum of a few modes that each change by a constant factor per step, its
// increments d obey a recurrence with constant coefficients. Least squares find those from the newest increment d₀,
//
//   d₀ ≈ a₁ d₁ + … + a_m d_m,   and then the next is   a₁ d₀ + … + a_m d_(m−1).
//
// Short steps are sums of few slow modes, for which this gains two to three digits over a straight line.
#include "solver/phase_field/predictor.h"

static const double SAME_STEP_TOLERANCE = 1e-9; // equal steps differ by the rounding of their times

// If the newer increments leave less than this share of an increment's square, the rest is the rounding of the
// products.
static const double LEAST_PIVOT_SHARE = 1e-14;

// The recurrence is trusted if it leaves less than this share of the square of d₀, which is a tenth of its length.
static const double MOST_MISFIT = 1e-2;

enum { LEAST_INCREMENTS = 3 }; // d₀, and two to fit it by

static bool is_same_step(const Predictor *predictor, double step) {
  return fabs(step - predictor->step) <= SAME_STEP_TOLERANCE * step;
}

// Moves the others down by one place. The vector of the oldest is used again.
static Status add_increment(Predictor *predictor, Vec solution) {
  if (predictor->count < PREDICTOR_DEPTH) predictor->count++;
  const int count = predictor->count;
  Vec newest = predictor->increments[count - 1];
  if (!newest) TRY(unknowns_create_vector(predictor->arena, predictor->unknowns, &newest));
  for (int i = count - 1; i > 0; i--) {
    predictor->increments[i] = predictor->increments[i - 1];
    for (int j = count - 1; j >= i; j--) predictor->products[i][j] = predictor->products[i - 1][j - 1];
  }
  predictor->increments[0] = newest;
  TRY(VecWAXPY(newest, -1, predictor->last, solution));
  return VecMDot(newest, count, predictor->increments, predictor->products[0]);
}

Status predictor_remember(Predictor *predictor, double step, Vec solution) {
  if (!predictor->last) TRY(unknowns_create_vector(predictor->arena, predictor->unknowns, &predictor->last));
  if (!is_same_step(predictor, step)) predictor->count = 0;
  predictor->step = step;
  if (predictor->has_last) TRY(add_increment(predictor, solution));
  predictor->has_last = true;
  return VecCopy(solution, predictor->last);
}

// The normal equations G a = g, with G_ij = d_i·d_j and g_i = d_i·d₀, as Cholesky's G = UᵀU and Uᵀy = g. Rows and
// columns go by the numbers of the increments, from 1 on.
typedef struct {
  int order; // m: the rows that are done
  double upper[PREDICTOR_DEPTH][PREDICTOR_DEPTH];
  double y[PREDICTOR_DEPTH];
} NormalEquations;

// False if the next increment differs from a combination of the newer ones only by rounding.
static bool add_row(const Predictor *predictor, NormalEquations *normal) {
  const int k = normal->order + 1;
  double *row = normal->upper[k];
  double y = predictor->products[0][k];
  for (int i = 1; i < k; i++) y -= normal->upper[i][k] * normal->y[i];
  for (int j = k; j < predictor->count; j++) {
    row[j] = predictor->products[k][j];
    for (int i = 1; i < k; i++) row[j] -= normal->upper[i][k] * normal->upper[i][j];
  }
  if (!(row[k] > LEAST_PIVOT_SHARE * predictor->products[k][k])) return false;
  const double pivot = sqrt(row[k]);
  for (int j = k; j < predictor->count; j++) row[j] /= pivot;
  normal->y[k] = y / pivot;
  normal->order = k;
  return true;
}

// Sets a₁ … a_m at their own indices, and the share of the square of d₀ that they leave. Returns m.
static int fit(const Predictor *predictor, double a[PREDICTOR_DEPTH], double *misfit) {
  NormalEquations normal = {0};
  double left = predictor->products[0][0];
  for (int k = 1; k < predictor->count; k++) {
    if (!add_row(predictor, &normal)) break;
    left -= normal.y[k] * normal.y[k];
  }
  for (int i = normal.order; i > 0; i--) {
    a[i] = normal.y[i];
    for (int j = i + 1; j <= normal.order; j++) a[i] -= normal.upper[i][j] * a[j];
    a[i] /= normal.upper[i][i];
  }
  *misfit = left / predictor->products[0][0];
  return normal.order;
}

Status predictor_refine(const Predictor *predictor, double step, Vec guess) {
  if (predictor->count < LEAST_INCREMENTS || !is_same_step(predictor, step)) return 0;
  double a[PREDICTOR_DEPTH] = {0};
  double misfit = 1;
  const int order = fit(predictor, a, &misfit);
  if (order == 0 || !(misfit < MOST_MISFIT)) return 0;
  a[1] -= 1; // the guess has d₀ once already
  return VecMAXPY(guess, order, a + 1, (Vec *)predictor->increments);
}
