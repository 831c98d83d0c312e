#include "physics/polynomial.h"

#include <math.h>
#include <stdlib.h>

static Polynomial with_room(size_t count) {
  Term *terms = calloc(count + 1, sizeof *terms);
  if (!terms) abort();
  return (Polynomial){terms, 0};
}

void polynomial_release(Polynomial *polynomial) {
  free(polynomial->terms);
  *polynomial = (Polynomial){0};
}

static int compare_terms(const void *first, const void *second) {
  const Term *a = first, *b = second;
  if (a->powers != b->powers) return a->powers < b->powers ? -1 : 1;
  return (a->coefficient > b->coefficient) - (a->coefficient < b->coefficient);
}

// Sorts, adds like terms, and drops those that cancel to rounding error.
static Polynomial collected(Polynomial raw) {
  qsort(raw.terms, (size_t)raw.count, sizeof *raw.terms, compare_terms);
  int kept = 0;
  for (int i = 0; i < raw.count;) {
    Term sum = {raw.terms[i].powers, 0};
    double size = 0;
    for (; i < raw.count && raw.terms[i].powers == sum.powers; i++) {
      sum.coefficient += raw.terms[i].coefficient;
      size += fabs(raw.terms[i].coefficient);
    }
    if (!isfinite(size) || fabs(sum.coefficient) > 1e-14 * size) raw.terms[kept++] = sum;
  }
  raw.count = kept;
  return raw;
}

Polynomial polynomial_term(double coefficient, Powers powers) {
  Polynomial result = with_room(1);
  result.terms[result.count++] = (Term){powers, coefficient};
  return collected(result);
}

int polynomial_degree(const Polynomial *polynomial, int first_variable, int variable_count) {
  int degree = 0;
  for (int i = 0; i < polynomial->count; i++) {
    int sum = 0;
    for (int v = 0; v < variable_count; v++) sum += power_in(polynomial->terms[i].powers, first_variable + v);
    if (sum > degree) degree = sum;
  }
  return degree;
}

static double term_value(Term term, const double variables[VARIABLE_COUNT]) {
  for (int v = 0; v < VARIABLE_COUNT && term.powers >> 4 * v; v++)
    for (int n = power_in(term.powers, v); n > 0; n--) term.coefficient *= variables[v];
  return term.coefficient;
}

double polynomial_value(const Polynomial *polynomial, const double variables[VARIABLE_COUNT]) {
  double sum = 0;
  for (int i = 0; i < polynomial->count; i++) sum += term_value(polynomial->terms[i], variables);
  return sum;
}

Polynomial polynomial_derivative(const Polynomial *polynomial, int variable) {
  Polynomial result = with_room((size_t)polynomial->count);
  for (int i = 0; i < polynomial->count; i++) {
    const Term term = polynomial->terms[i];
    const int power = power_in(term.powers, variable);
    if (power) result.terms[result.count++] = (Term){term.powers - powers_of(variable), power * term.coefficient};
  }
  return result;
}

void polynomial_add(Polynomial *sum, double factor, const Polynomial *other) {
  Polynomial result = with_room((size_t)sum->count + (size_t)other->count);
  for (int i = 0; i < sum->count; i++) result.terms[result.count++] = sum->terms[i];
  for (int i = 0; i < other->count; i++)
    result.terms[result.count++] = (Term){other->terms[i].powers, factor * other->terms[i].coefficient};
  polynomial_release(sum);
  *sum = collected(result);
}

void polynomial_multiply(Polynomial *product, const Polynomial *other) {
  Polynomial result = with_room((size_t)product->count * (size_t)other->count);
  for (int i = 0; i < product->count; i++)
    for (int j = 0; j < other->count; j++) {
      const Term a = product->terms[i], b = other->terms[j];
      result.terms[result.count++] = (Term){a.powers + b.powers, a.coefficient * b.coefficient};
    }
  polynomial_release(product);
  *product = collected(result);
}

Polynomial polynomial_rescaled(const Polynomial *polynomial, double factor, const double unit[VARIABLE_COUNT]) {
  Polynomial result = with_room((size_t)polynomial->count);
  for (int i = 0; i < polynomial->count; i++)
    result.terms[result.count++] = (Term){polynomial->terms[i].powers, factor * term_value(polynomial->terms[i], unit)};
  return collected(result);
}

Polynomial polynomial_mapped(const Polynomial *polynomial, const double map[STATE_VARIABLES][STATE_VARIABLES]) {
  Term images[STATE_VARIABLES][STATE_VARIABLES];
  int counts[STATE_VARIABLES] = {0};
  for (int i = 0; i < STATE_VARIABLES; i++)
    for (int j = 0; j < STATE_VARIABLES; j++)
      if (map[i][j] != 0) images[i][counts[i]++] = (Term){powers_of(j), map[i][j]};
  Polynomial result = {0};
  for (const Term *term = polynomial->terms; term < polynomial->terms + polynomial->count; term++) {
    Polynomial image = polynomial_term(term->coefficient, term->powers - term->powers % powers_of(STATE_VARIABLES));
    for (int i = 0; i < STATE_VARIABLES; i++)
      for (int n = power_in(term->powers, i); n > 0; n--)
        polynomial_multiply(&image, &(Polynomial){images[i], counts[i]});
    polynomial_add(&result, 1, &image);
    polynomial_release(&image);
  }
  return result;
}

Polynomial polynomial_isotropic_elastic(double youngs_modulus, double poisson_ratio) {
  const double mu = youngs_modulus / (2 * (1 + poisson_ratio));
  const double lambda = 2 * mu * poisson_ratio / (1 - 2 * poisson_ratio);
  Polynomial result = with_room(9);
  for (int i = 0; i < 3; i++) {
    const Powers normal = powers_of(VARIABLE_STRAIN + i), next = powers_of(VARIABLE_STRAIN + (i + 1) % 3);
    result.terms[result.count++] = (Term){2 * normal, lambda / 2 + mu};
    result.terms[result.count++] = (Term){normal + next, lambda};
    result.terms[result.count++] = (Term){2 * powers_of(VARIABLE_STRAIN + 3 + i), 2 * mu};
  }
  return collected(result);
}
