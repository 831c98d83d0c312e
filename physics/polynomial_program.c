#include "physics/polynomial_program.h"

#include <stdlib.h>

static void *resized(void *array, int count, size_t size) {
  void *result = realloc(array, ((size_t)count + 1) * size);
  if (!result) abort();
  return result;
}

static int find_monomial(const PolynomialProgram *program, Powers powers) {
  for (int m = 0; m < program->monomial_count; m++)
    if (program->powers[m] == powers) return m;
  return -1;
}

// Returns the index of a monomial, adding it and its factors as needed; -1 when there is no room.
static int need_monomial(PolynomialProgram *program, Powers powers) {
  const int known = find_monomial(program, powers);
  if (known >= 0) return known;
  int variable = -1;
  for (int v = 0; v < VARIABLE_COUNT; v++)
    if (power_in(powers, v) && (variable < 0 || find_monomial(program, powers - powers_of(v)) >= 0)) variable = v;
  const int factor = variable < 0 ? 0 : need_monomial(program, powers - powers_of(variable));
  if (factor < 0 || program->monomial_count == MAX_MONOMIALS) return -1;
  const int index = program->monomial_count++;
  program->steps = resized(program->steps, index, sizeof *program->steps);
  program->powers = resized(program->powers, index, sizeof *program->powers);
  program->steps[index] = (MonomialStep){factor, variable};
  program->powers[index] = powers;
  return index;
}

bool program_add(PolynomialProgram *program, const Polynomial *polynomial, unsigned nonzero) {
  int end = program->output_count ? program->term_end[program->output_count - 1] : 0;
  program->terms = resized(program->terms, end + polynomial->count, sizeof *program->terms);
  for (int i = 0; i < polynomial->count; i++) {
    const Term term = polynomial->terms[i];
    bool vanishes = false;
    for (int v = 0; v < VARIABLE_COUNT; v++) vanishes |= power_in(term.powers, v) && !(nonzero >> v & 1);
    if (vanishes) continue;
    program->terms[end] = (ProgramTerm){term.coefficient, need_monomial(program, term.powers)};
    if (program->terms[end++].monomial < 0) return false;
  }
  program->term_end = resized(program->term_end, program->output_count, sizeof *program->term_end);
  program->term_end[program->output_count++] = end;
  return true;
}

void program_release(PolynomialProgram *program) {
  free(program->steps);
  free(program->powers);
  free(program->terms);
  free(program->term_end);
  *program = (PolynomialProgram){0};
}

void program_run(const PolynomialProgram *program, const Lanes variables[VARIABLE_COUNT], Lanes *outputs) {
  Lanes monomials[MAX_MONOMIALS];
  monomials[0] = lanes_fill(1);
  for (int m = 1; m < program->monomial_count; m++)
    monomials[m] = monomials[program->steps[m].factor] * variables[program->steps[m].variable];
  const ProgramTerm *term = program->terms;
  for (int output = 0; output < program->output_count; output++) {
    const ProgramTerm *end = program->terms + program->term_end[output];
    Lanes even = {0}, odd = {0}; // two sums hide the latency of one
    for (; term + 1 < end; term += 2) {
      even += term[0].coefficient * monomials[term[0].monomial];
      odd += term[1].coefficient * monomials[term[1].monomial];
    }
    for (; term < end; term++) even += term->coefficient * monomials[term->monomial];
    outputs[output] = even + odd;
  }
}
