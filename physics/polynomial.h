// Polynomials in polarization and strain: the one form that every bulk free energy takes. They are built,
// differentiated and turned here while a case is set up; polynomial_program.h evaluates them fast during a run.
//
// A polynomial that a function returns owns its terms, and the caller releases it. Without memory the process aborts.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The variables by number. The state variables are P and the strain.
enum {
  VARIABLE_P = 0,      // P_x, P_y, P_z
  VARIABLE_STRAIN = 3, // the six tensor strains, in Voigt order
  STATE_VARIABLES = 9,
  VARIABLE_TEMPERATURE = 9,
  VARIABLE_VARYING = 10, // the first of the coefficients that vary in space
  VARIABLE_COUNT = 16
};
enum { MAX_VARYING = VARIABLE_COUNT - VARIABLE_VARYING };

// A monomial, as the power of each variable in four bits. Multiplying monomials adds their Powers, and 0 stands for 1.
typedef uint64_t Powers;
enum { BITS_PER_POWER = 4, MAX_DEGREE = (1 << BITS_PER_POWER) - 1 };

// The monomial that is just this variable.
static inline Powers powers_of(int variable) { return (Powers)1 << (BITS_PER_POWER * variable); }

// The power to which a monomial has a variable.
static inline int power_in(Powers powers, int variable) {
  return (int)(powers >> (BITS_PER_POWER * variable)) & MAX_DEGREE;
}

typedef struct {
  Powers powers;
  double coefficient;
} Term;

// The terms are sorted by their Powers, which are distinct. {0} is the zero polynomial.
typedef struct {
  Term *terms;
  int count;
} Polynomial;

// Frees the terms, and leaves the zero polynomial.
void polynomial_release(Polynomial *polynomial);

// A polynomial of one term, or of none if the coefficient is 0.
Polynomial polynomial_term(double coefficient, Powers powers);

// The highest total power of a run of consecutive variables; 0 if it does not depend on them.
int polynomial_degree(const Polynomial *polynomial, int first_variable, int variable_count);

double polynomial_value(const Polynomial *polynomial, const double variables[VARIABLE_COUNT]);
Polynomial polynomial_derivative(const Polynomial *polynomial, int variable);

// sum += factor × other. Terms that cancel to rounding are dropped, here and below.
void polynomial_add(Polynomial *sum, double factor, const Polynomial *other);

// product ×= other. The caller sees to it that their degrees add to at most MAX_DEGREE.
void polynomial_multiply(Polynomial *product, const Polynomial *other);

// factor × p(unit[0] v₀, unit[1] v₁, …), which is p in other units.
Polynomial polynomial_rescaled(const Polynomial *polynomial, double factor, const double unit[VARIABLE_COUNT]);

// p with each state variable v_i replaced by Σ map[i][j] v_j.
Polynomial polynomial_mapped(const Polynomial *polynomial, const double map[STATE_VARIABLES][STATE_VARIABLES]);

// λ/2 (tr ε)² + μ ε:ε, in the unit of Young's modulus.
Polynomial polynomial_isotropic_elastic(double youngs_modulus, double poisson_ratio);

// The names in a formula that are no state variables.
typedef struct {
  bool (*lookup)(const void *context, const char *name, Term *term); // sets what one stands for; false if it is unknown
  const void *context;
  char error[160]; // set when the formula is refused: why, and where
} FormulaNames;

// Multiplies out a formula of + - * / ^ and brackets in Px, …, exx, exy, … If it uses Pi, Pj, Pk or eii, eij, …, it is
// summed over (i, j, k) = (x, y, z), (y, z, x), (z, x, y). If it is refused, this is false and the result is zero.
bool polynomial_parse(const char *formula, FormulaNames *names, Polynomial *result);
