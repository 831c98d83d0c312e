// Several polynomials, such as an energy and its derivatives, compiled to one list of multiplications so that they
// share their monomials. Each polynomial is an output of the program. {0} is a program without outputs.
#pragma once

#include "physics/lanes.h"
#include "physics/polynomial.h"

enum {
  MAX_MONOMIALS = 2048, // their values lie on the stack, in 384 KiB with the widest lanes
  PROGRAM_GROUP = 3 // points evaluated together; it divides the 9 and 27 Gauss points of quadratic quads and hexahedra
};

// A monomial as the product of an earlier one and a variable. Monomial 0 is 1.
typedef struct {
  int factor, variable;
} MonomialStep;

typedef struct {
  double coefficient;
  int monomial;
} ProgramTerm;

typedef struct {
  int monomial_count, output_count;
  MonomialStep *steps; // by monomial: how it is computed
  Powers *powers;      // by monomial: which it is
  ProgramTerm *terms;  // those of one output after another
  int *term_end;       // by output: where its terms end
} PolynomialProgram;

// Appends an output. Variables outside the bit mask `nonzero` are taken as 0, and their terms dropped. False if that
// takes more than MAX_MONOMIALS; the program is then only fit to be released.
bool program_add(PolynomialProgram *program, const Polynomial *polynomial, unsigned nonzero);

// Frees the program's memory, and leaves it without outputs.
void program_release(PolynomialProgram *program);

// Evaluates all outputs at one point in each lane, in the order in which they were added.
void program_run(const PolynomialProgram *program, const Lanes variables[VARIABLE_COUNT], Lanes *outputs);

// The same at PROGRAM_GROUP points, which is faster than one by one. Output k of point p goes to
// outputs[p × output_stride + k].
void program_run_group(const PolynomialProgram *program, const Lanes variables[PROGRAM_GROUP][VARIABLE_COUNT],
                       int output_stride, Lanes *outputs);
