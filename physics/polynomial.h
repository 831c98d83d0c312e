// Polynomials in polarization and strain: the one form that every bulk free energy takes.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// P_x, P_y, P_z, the six strains in Voigt order, the temperature, and the coefficients that vary in space.
enum {
  VARIABLE_P = 0,
  VARIABLE_STRAIN = 3,
  STATE_VARIABLES = 9,
  VARIABLE_TEMPERATURE = 9,
  VARIABLE_VARYING = 10,
  VARIABLE_COUNT = 16
};
enum { MAX_VARYING = VARIABLE_COUNT - VARIABLE_VARYING, MAX_DEGREE = 15 };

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

// p with each state variable i replaced by Σ map[i][j] v_j
Polynomial polynomial_mapped(const Polynomial *polynomial, const double map[STATE_VARIABLES][STATE_VARIABLES]);

// λ/2 (tr ε)² + μ ε:ε
Polynomial polynomial_isotropic_elastic(double youngs_modulus, double poisson_ratio);

// Multiplies out a formula of + - * / ^ and brackets in Px, …, exx, exy, … If it uses Pi, Pj, Pk or eii, eij, …, it is
// summed over (i, j, k) = (x, y, z), (y, z, x), (z, x, y). `lookup` gives the term that any other name stands for.
typedef struct {
  bool (*lookup)(const void *context, const char *name, Term *term);
  const void *context;
  char error[160];
} FormulaNames;

bool polynomial_parse(const char *formula, FormulaNames *names, Polynomial *result);
