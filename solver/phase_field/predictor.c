#include "solver/phase_field/predictor.h"

static bool is_same_step(const Predictor *predictor, double step) {
  return fabs(step - predictor->step) <= 1e-9 * step;
}

static Status add_increment(Predictor *predictor, Vec solution) {
  const int count = predictor->count = PetscMin(predictor->count + 1, PREDICTOR_DEPTH);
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
  if (!is_same_step(predictor, step)) predictor->count = PetscMin(predictor->count, 0);
  predictor->step = step;
  if (predictor->count >= 0)
    TRY(add_increment(predictor, solution));
  else
    predictor->count = 0;
  return VecCopy(solution, predictor->last);
}

// Solves the normal equations for increment 0 by increments 1, 2, …, as far as those differ by more than rounding.
// Returns how many were used, and the share of the square of increment 0 that they leave.
static int fit(const Predictor *predictor, double factors[PREDICTOR_DEPTH], double *misfit) {
  const double(*products)[PREDICTOR_DEPTH] = predictor->products;
  double upper[PREDICTOR_DEPTH][PREDICTOR_DEPTH] = {{0}}, left = products[0][0]; // of a Cholesky factor, with column 0
  int end = 1;
  for (; end < predictor->count; end++) {
    double *row = upper[end];
    for (int j = 0; j < predictor->count; j++) {
      row[j] = j ? (j >= end ? products[end][j] : 0) : products[0][end];
      for (int i = 1; i < end && (!j || j >= end); i++) row[j] -= upper[i][end] * upper[i][j];
    }
    if (!(row[end] > 1e-14 * products[end][end])) break;
    const double pivot = sqrt(row[end]);
    for (int j = 0; j < predictor->count; j++) row[j] /= pivot;
    left -= row[0] * row[0];
  }
  for (int i = end - 1; i > 0; i--) {
    factors[i - 1] = upper[i][0];
    for (int j = i + 1; j < end; j++) factors[i - 1] -= upper[i][j] * factors[j - 1];
    factors[i - 1] /= upper[i][i];
  }
  *misfit = left / products[0][0];
  return end - 1;
}

Status predictor_refine(const Predictor *predictor, double step, Vec guess) {
  double factors[PREDICTOR_DEPTH] = {0}, misfit = 1;
  if (predictor->count < 3 || !is_same_step(predictor, step)) return 0;
  const int count = fit(predictor, factors, &misfit);
  if (!count || !(misfit < 1e-2)) return 0;
  factors[0] -= 1;
  return VecMAXPY(guess, count, factors, (Vec *)predictor->increments);
}
