// Several polynomials compiled to one list of multiplications, so that they share their monomials.
#pragma once

#include "physics/lanes.h"
#include "physics/polynomial.h"

enum { MAX_MONOMIALS = 2048, PROGRAM_GROUP = 3 };

typedef struct {
  int factor, variable; // this monomial is an earlier one times a variable; monomial 0 is 1
} MonomialStep;

typedef struct {
  double coefficient;
  int monomial;
} ProgramTerm;

typedef struct {
  int monomial_count, output_count;
  MonomialStep *steps;
  Powers *powers;
  ProgramTerm *terms;
  int *term_end; // per output
} PolynomialProgram;

// Appends an output. Terms with a variable outside the bit mask `nonzero` are dropped. False when the program is full.
bool program_add(PolynomialProgram *program, const Polynomial *polynomial, unsigned nonzero);
void program_release(PolynomialProgram *program);
void program_run(const PolynomialProgram *program, const Lanes variables[VARIABLE_COUNT], Lanes *outputs);

// Several points at once share the reading of the program, and fill each other's waits.
void program_run_group(const PolynomialProgram *program, const Lanes variables[PROGRAM_GROUP][VARIABLE_COUNT],
                       int output_stride, Lanes *outputs);
