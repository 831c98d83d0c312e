// Polynomials in polarization and strain: the one form that every bulk free energy takes.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// P_x, P_y, P_z, then the six strains in Voigt order.
enum { VARIABLE_P = 0, VARIABLE_STRAIN = 3, VARIABLE_COUNT = 9, MAX_DEGREE = 15 };

typedef uint64_t Powers; // four bits per variable, so that multiplying monomials adds their Powers

static inline Powers powers_of(int variable) { return (Powers)1 << (4 * variable); }
static inline int power_in(Powers powers, int variable) { return (int)(powers >> (4 * variable)) & MAX_DEGREE; }

typedef struct {
  Powers powers;
  double coefficient;
} Term;

// Terms are sorted and distinct. {0} is the zero polynomial.
typedef struct {
  Term *terms;
  int count;
} Polynomial;

void polynomial_release(Polynomial *polynomial);
Polynomial polynomial_term(double coefficient, Powers powers);
int polynomial_degree(const Polynomial *polynomial, int first_variable, int variable_count);
double polynomial_value(const Polynomial *polynomial, const double variables[VARIABLE_COUNT]);
Polynomial polynomial_derivative(const Polynomial *polynomial, int variable);

void polynomial_add(Polynomial *sum, double factor, const Polynomial *other);
void polynomial_multiply(Polynomial *product, const Polynomial *other); // the degrees must add to at most MAX_DEGREE

// factor × p(unit[0] v₀, unit[1] v₁, …)
Polynomial polynomial_rescaled(const Polynomial *polynomial, double factor, const double unit[VARIABLE_COUNT]);

// λ/2 (tr ε)² + μ ε:ε
Polynomial polynomial_isotropic_elastic(double youngs_modulus, double poisson_ratio);

// Multiplies out a formula of + - * / ^ and brackets, and sums it over (i, j, k) = (x, y, z), (y, z, x), (z, x, y). Its
// variables are Pi, Pj, Pk and eii, eij, …; `lookup` gives the value of any other name.
typedef struct {
  bool (*lookup)(const void *context, const char *name, double *value);
  const void *context;
  char error[160];
} FormulaNames;

bool polynomial_parse(const char *formula, FormulaNames *names, Polynomial *result);
