// The algebra of sparse polynomials. An operation lists the terms of its result as they come, and then collects them:
// it sorts them by their monomials and adds those that are alike.
#include "physics/polynomial.h"

#include <math.h>
#include <stdlib.h>

// A sum of like terms below this share of their sizes is taken as 0: it is some tens of roundings. Otherwise an energy
// that is turned would keep the terms that its symmetry forbids, and each costs time at every Gauss point.
static const double CANCELLED_SHARE = 1e-14;

// The zero polynomial, with room for `count` terms.
static Polynomial with_room(size_t count) {
  Term *terms = calloc(count + 1, sizeof *terms);
  if (!terms) abort();
  return (Polynomial){.terms = terms};
}

static void append_term(Polynomial *polynomial, Powers powers, double coefficient) {
  polynomial->terms[polynomial->count++] = (Term){.powers = powers, .coefficient = coefficient};
}

void polynomial_release(Polynomial *polynomial) {
  free(polynomial->terms);
  *polynomial = (Polynomial){0};
}

// Like terms are ordered by their coefficients, so that their sum does not depend on how qsort treats ties.
static int compare_terms(const void *first, const void *second) {
  const Term *a = first;
  const Term *b = second;
  if (a->powers != b->powers) return a->powers < b->powers ? -1 : 1;
  if (a->coefficient < b->coefficient) return -1;
  return a->coefficient > b->coefficient ? 1 : 0;
}

// Sorts, adds like terms, and drops those that cancel, all in place. A term that overflows is kept, to be reported.
static Polynomial collected(Polynomial raw) {
  qsort(raw.terms, (size_t)raw.count, sizeof *raw.terms, compare_terms);
  int kept = 0;
  for (int i = 0; i < raw.count;) {
    Term sum = {.powers = raw.terms[i].powers};
    double size = 0;
    for (; i < raw.count && raw.terms[i].powers == sum.powers; i++) {
      sum.coefficient += raw.terms[i].coefficient;
      size += fabs(raw.terms[i].coefficient);
    }
    if (!isfinite(size) || fabs(sum.coefficient) > CANCELLED_SHARE * size) raw.terms[kept++] = sum;
  }
  raw.count = kept;
  return raw;
}

Polynomial polynomial_term(double coefficient, Powers powers) {
  Polynomial result = with_room(1);
  append_term(&result, powers, coefficient);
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
  double value = term.coefficient;
  for (int v = 0; v < VARIABLE_COUNT; v++) {
    if (term.powers < powers_of(v)) break; // it has none of the variables from here on
    for (int n = power_in(term.powers, v); n > 0; n--) value *= variables[v];
  }
  return value;
}

double polynomial_value(const Polynomial *polynomial, const double variables[VARIABLE_COUNT]) {
  double sum = 0;
  for (int i = 0; i < polynomial->count; i++) sum += term_value(polynomial->terms[i], variables);
  return sum;
}

// Lowering one power keeps the terms distinct and in order.
Polynomial polynomial_derivative(const Polynomial *polynomial, int variable) {
  Polynomial result = with_room((size_t)polynomial->count);
  for (int i = 0; i < polynomial->count; i++) {
    const Term term = polynomial->terms[i];
    const int power = power_in(term.powers, variable);
    if (power > 0) append_term(&result, term.powers - powers_of(variable), power * term.coefficient);
  }
  return result;
}

void polynomial_add(Polynomial *sum, double factor, const Polynomial *other) {
  Polynomial result = with_room((size_t)sum->count + (size_t)other->count);
  for (int i = 0; i < sum->count; i++) append_term(&result, sum->terms[i].powers, sum->terms[i].coefficient);
  for (int i = 0; i < other->count; i++)
    append_term(&result, other->terms[i].powers, factor * other->terms[i].coefficient);
  polynomial_release(sum);
  *sum = collected(result);
}

void polynomial_multiply(Polynomial *product, const Polynomial *other) {
  Polynomial result = with_room((size_t)product->count * (size_t)other->count);
  for (int i = 0; i < product->count; i++)
    for (int j = 0; j < other->count; j++) {
      const Term a = product->terms[i];
      const Term b = other->terms[j];
      append_term(&result, a.powers + b.powers, a.coefficient * b.coefficient);
    }
  polynomial_release(product);
  *product = collected(result);
}

Polynomial polynomial_rescaled(const Polynomial *polynomial, double factor, const double unit[VARIABLE_COUNT]) {
  Polynomial result = with_room((size_t)polynomial->count);
  for (int i = 0; i < polynomial->count; i++)
    append_term(&result, polynomial->terms[i].powers, factor * term_value(polynomial->terms[i], unit));
  return collected(result);
}

Polynomial polynomial_mapped(const Polynomial *polynomial, const double map[STATE_VARIABLES][STATE_VARIABLES]) {
  Term room[STATE_VARIABLES][STATE_VARIABLES];
  Polynomial replacement[STATE_VARIABLES];
  for (int i = 0; i < STATE_VARIABLES; i++) {
    replacement[i] = (Polynomial){.terms = room[i]};
    for (int j = 0; j < STATE_VARIABLES; j++)
      if (map[i][j] != 0) append_term(&replacement[i], powers_of(j), map[i][j]);
  }
  Polynomial result = {0};
  for (const Term *term = polynomial->terms; term < polynomial->terms + polynomial->count; term++) {
    const Powers state_powers = term->powers % powers_of(STATE_VARIABLES); // they are the lowest bits
    Polynomial image = polynomial_term(term->coefficient, term->powers - state_powers);
    for (int i = 0; i < STATE_VARIABLES; i++)
      for (int n = power_in(term->powers, i); n > 0; n--) polynomial_multiply(&image, &replacement[i]);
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
    const Powers normal = powers_of(VARIABLE_STRAIN + i);
    const Powers next_normal = powers_of(VARIABLE_STRAIN + (i + 1) % 3);
    const Powers shear = powers_of(VARIABLE_STRAIN + 3 + i);
    append_term(&result, 2 * normal, lambda / 2 + mu);  // ε_xx²
    append_term(&result, normal + next_normal, lambda); // ε_xx ε_yy
    append_term(&result, 2 * shear, 2 * mu);            // ε_yz², which stands twice in ε:ε
  }
  return collected(result);
}
