// Evaluates polynomials at the Gauss points, which is the inner loop of a phase-field run. It has two passes:
//
//   m_k = m_factor(k) × v_variable(k)   for each monomial, from m₀ = 1
//   output = Σ c_t m_monomial(t)        over the terms t of each output
//
// So a monomial costs one multiplication whatever its degree, and a term one multiply-add. A processor overlaps such
// operations only if they do not wait for each other. That is why the monomials are ordered by degree, each sum is
// split in two, and several points are taken at once.
#include "physics/polynomial_program.h"

#include <stdlib.h>

// The array with room for `count` + 1 items.
static void *resized(void *array, int count, size_t size) {
  void *result = realloc(array, ((size_t)count + 1) * size);
  if (!result) abort();
  return result;
}

// Its index, or −1.
static int find_monomial(const PolynomialProgram *program, Powers powers) {
  for (int m = 0; m < program->monomial_count; m++)
    if (program->powers[m] == powers) return m;
  return -1;
}

// The variable to split off a monomial: the last that leaves a monomial of the program, or else its first. The monomial
// 1 has none, and gives −1.
static int choose_variable(const PolynomialProgram *program, Powers powers) {
  int variable = -1;
  for (int v = 0; v < VARIABLE_COUNT; v++) {
    if (!power_in(powers, v)) continue;
    if (variable < 0 || find_monomial(program, powers - powers_of(v)) >= 0) variable = v;
  }
  return variable;
}

// Returns the index of a monomial, adding it and its factors as needed; -1 when there is no room.
static int need_monomial(PolynomialProgram *program, Powers powers) {
  const int known = find_monomial(program, powers);
  if (known >= 0) return known;
  const int variable = choose_variable(program, powers);
  const int factor = variable < 0 ? 0 : need_monomial(program, powers - powers_of(variable));
  if (factor < 0 || program->monomial_count == MAX_MONOMIALS) return -1;
  const int index = program->monomial_count++;
  program->steps = resized(program->steps, index, sizeof *program->steps);
  program->powers = resized(program->powers, index, sizeof *program->powers);
  program->steps[index] = (MonomialStep){.factor = factor, .variable = variable};
  program->powers[index] = powers;
  return index;
}

static int degree_of(Powers powers) {
  int degree = 0;
  for (int v = 0; v < VARIABLE_COUNT; v++) degree += power_in(powers, v);
  return degree;
}

static int term_count(const PolynomialProgram *program) {
  return program->output_count ? program->term_end[program->output_count - 1] : 0;
}

// A monomial right after its factor would wait for it, while those of one degree are independent.
static void sort_by_degree(PolynomialProgram *program) {
  const int count = program->monomial_count;
  int place[MAX_MONOMIALS] = {0}; // the new index of each monomial
  MonomialStep *steps = resized(NULL, count, sizeof *steps);
  Powers *powers = resized(NULL, count, sizeof *powers);
  int next = 0;
  for (int degree = 0; next < count; degree++)
    for (int m = 0; m < count; m++) {
      if (degree_of(program->powers[m]) != degree) continue;
      steps[next] = (MonomialStep){.factor = place[program->steps[m].factor], .variable = program->steps[m].variable};
      powers[next] = program->powers[m];
      place[m] = next++;
    }
  for (int t = 0; t < term_count(program); t++) program->terms[t].monomial = place[program->terms[t].monomial];
  free(program->steps);
  free(program->powers);
  program->steps = steps;
  program->powers = powers;
}

// Whether a monomial has a variable outside the mask.
static bool vanishes(Powers powers, unsigned nonzero) {
  for (int v = 0; v < VARIABLE_COUNT; v++)
    if (power_in(powers, v) && !(nonzero >> v & 1)) return true;
  return false;
}

bool program_add(PolynomialProgram *program, const Polynomial *polynomial, unsigned nonzero) {
  int end = term_count(program);
  program->terms = resized(program->terms, end + polynomial->count, sizeof *program->terms);
  for (int i = 0; i < polynomial->count; i++) {
    const Term term = polynomial->terms[i];
    if (vanishes(term.powers, nonzero)) continue;
    const int monomial = need_monomial(program, term.powers);
    if (monomial < 0) return false;
    program->terms[end++] = (ProgramTerm){.coefficient = term.coefficient, .monomial = monomial};
  }
  program->term_end = resized(program->term_end, program->output_count, sizeof *program->term_end);
  program->term_end[program->output_count++] = end;
  sort_by_degree(program);
  return true;
}

void program_release(PolynomialProgram *program) {
  free(program->steps);
  free(program->powers);
  free(program->terms);
  free(program->term_end);
  *program = (PolynomialProgram){0};
}

// The two passes, at `width` points. That is a constant in each caller, so the loops over the points are unrolled.
ALWAYS_INLINE void run_points(int width, const PolynomialProgram *program, const Lanes (*variables)[VARIABLE_COUNT],
                              int output_stride, Lanes *outputs) {
  Lanes monomials[MAX_MONOMIALS * PROGRAM_GROUP]; // monomial m of point p is at m × width + p
  for (int p = 0; p < width; p++) monomials[p] = lanes_fill(1);
  const long count = program->monomial_count;
  for (long m = 1; m < count; m++) {
    const MonomialStep step = program->steps[m];
    const Lanes *factor = monomials + (long)step.factor * width;
    for (int p = 0; p < width; p++) monomials[m * width + p] = factor[p] * variables[p][step.variable];
  }
  const ProgramTerm *term = program->terms;
  for (int output = 0; output < program->output_count; output++) {
    const ProgramTerm *end = program->terms + program->term_end[output];
    Lanes even[PROGRAM_GROUP] = {{0}};
    Lanes odd[PROGRAM_GROUP] = {{0}};
    for (; term + 1 < end; term += 2)
      for (int p = 0; p < width; p++) {
        even[p] += term[0].coefficient * monomials[(long)term[0].monomial * width + p];
        odd[p] += term[1].coefficient * monomials[(long)term[1].monomial * width + p];
      }
    if (term < end) // the last of an odd number
      for (int p = 0; p < width; p++) even[p] += term->coefficient * monomials[(long)term->monomial * width + p];
    for (int p = 0; p < width; p++) outputs[p * output_stride + output] = even[p] + odd[p];
    term = end;
  }
}

void program_run(const PolynomialProgram *program, const Lanes variables[VARIABLE_COUNT], Lanes *outputs) {
  run_points(1, program, (const Lanes(*)[VARIABLE_COUNT])variables, 0, outputs);
}

void program_run_group(const PolynomialProgram *program, const Lanes variables[PROGRAM_GROUP][VARIABLE_COUNT],
                       int output_stride, Lanes *outputs) {
  run_points(PROGRAM_GROUP, program, variables, output_stride, outputs);
}
