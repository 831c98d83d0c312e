// Galerkin's method: with x = V y, the residual r = b − A(p) x is made orthogonal to the solved vectors of V,
//
//   Vᵀ A(p) V y = Vᵀ b     in their rows.
//
// The rows of the fixed vectors are left over, and each tells something. That of an electrode is its charge. A sketch
// vector is z = A₀⁻¹θ, with a factorised A₀ and a random θ of variance 1 in each row. So its row zᵀr = θᵀA₀⁻¹r is a
// sample of the preconditioned residual, which stands for the error of x, and the mean square of such samples is the
// squared norm of that.
#include "solver/small_signal/dynamics/projected_system.h"

#include "support/dense.h"

#include <string.h>

ProjectedSystem projected_create(Arena *arena, const Subspace *subspace) {
  const int inputs = response_inputs(subspace->system->problem);
  const int capacity = subspace->capacity;
  return (ProjectedSystem){.subspace = subspace,
                           .input_count = inputs,
                           .active = NEW(arena, bool, inputs),
                           .matrix = NEW(arena, double complex, capacity *capacity),
                           .solutions = NEW(arena, double complex, capacity *inputs),
                           .inner = NEW(arena, double complex, capacity *capacity),
                           .sides = NEW(arena, double complex, capacity *inputs)};
}

// The product of an input's b with a vector. An electrode has no b, but a held value.
static double complex tested_load(const Subspace *subspace, int input, int vector) {
  const System *system = subspace->system;
  if (input < system->problem->electrode_count) return 0;
  return input < system->port_count ? subspace->at_ports[vector * system->port_count + input]
                                    : subspace->loaded[vector];
}

// The fixed vector that has the amplitude 1 for an input, or NONE.
static int held_vector(const Subspace *subspace, int input) {
  if (input < subspace->system->problem->electrode_count) return subspace_electrode(input);
  return input < subspace->system->port_count ? NONE : subspace_supports(subspace);
}

static double complex tested_residual(const ProjectedSystem *projected, int input, int vector) {
  const int size = projected->subspace->size;
  const double complex *solution = projected_solution(projected, input);
  const double complex *row = projected->matrix + vector * size;
  double complex sum = tested_load(projected->subspace, input, vector);
  for (int j = SKETCH_SIZE; j < size; j++) sum -= row[j] * solution[j];
  return sum;
}

static void sum_parts(ProjectedSystem *projected) {
  const System *system = projected->subspace->system;
  const int size = projected->subspace->size;
  memset(projected->matrix, 0, (size_t)size * (size_t)size * sizeof *projected->matrix);
  for (int k = 0; k < system->part_count; k++) {
    const double complex factor = rate_factor(&system->parts[k].law, projected->rate);
    for (int i = 0; i < size; i++) {
      const double *row = subspace_form_row(projected->subspace, k, i);
      for (int j = 0; j < size; j++) projected->matrix[i * size + j] += factor * row[j];
    }
  }
}

// The columns of the fixed vectors go to the right side.
static void take_solved_rows(ProjectedSystem *projected) {
  const Subspace *subspace = projected->subspace;
  const int fixed = subspace->fixed_count;
  const int count = subspace->size - fixed;
  for (int i = 0; i < count; i++) {
    const double complex *row = projected->matrix + (fixed + i) * subspace->size;
    memcpy(projected->inner + i * count, row + fixed, (size_t)count * sizeof *row);
    for (int input = 0; input < projected->input_count; input++) {
      const int held = held_vector(subspace, input);
      const double complex reaction = held == NONE ? 0 : row[held];
      projected->sides[i * projected->input_count + input] = tested_load(subspace, input, fixed + i) - reaction;
    }
  }
}

bool projected_solve(ProjectedSystem *projected, double complex rate) {
  const Subspace *subspace = projected->subspace;
  const int fixed = subspace->fixed_count;
  const int count = subspace->size - fixed;
  const int inputs = projected->input_count;
  projected->rate = rate;
  sum_parts(projected);
  take_solved_rows(projected);
  const bool is_solved = dense_solve(count, projected->inner, inputs, projected->sides);
  for (int input = 0; input < inputs; input++) {
    double complex *solution = projected_solution(projected, input);
    const int held = held_vector(subspace, input);
    memset(solution, 0, (size_t)subspace->capacity * sizeof *solution); // vectors that are added later have no share
    if (!projected->active[input]) continue;
    if (held != NONE) solution[held] = 1;
    if (!is_solved) continue;
    for (int i = 0; i < count; i++) solution[fixed + i] = projected->sides[i * inputs + input];
  }
  return is_solved;
}

void projected_superpose(const ProjectedSystem *projected, const double complex *inputs, double complex *amplitudes) {
  for (int j = 0; j < projected->subspace->size; j++) {
    amplitudes[j] = 0;
    for (int input = 0; input < projected->input_count; input++)
      amplitudes[j] += inputs[input] * projected_solution(projected, input)[j];
  }
}

// The solved vectors are orthonormal, so the length of their amplitudes is that of the solution.
double projected_error(const ProjectedSystem *projected, int input, bool sketch_is_complex) {
  const Subspace *subspace = projected->subspace;
  const double complex *solution = projected_solution(projected, input);
  double squared_samples = 0;
  double squared_length = 0;
  for (int k = 0; k < SKETCH_SIZE; k += 2) {
    const double complex first = tested_residual(projected, input, k);
    const double complex second = tested_residual(projected, input, k + 1);
    if (sketch_is_complex)
      squared_samples += 2 * pow(cabs(first + I * second), 2);
    else
      squared_samples += pow(cabs(first), 2) + pow(cabs(second), 2);
  }
  for (int j = subspace->fixed_count; j < subspace->size; j++) squared_length += creal(solution[j] * conj(solution[j]));
  return squared_samples == 0 ? 0 : sqrt(squared_samples / SKETCH_SIZE / squared_length);
}

static double complex find_output(const ProjectedSystem *projected, int input, int output) {
  const Subspace *subspace = projected->subspace;
  const System *system = subspace->system;
  const double complex *solution = projected_solution(projected, input);
  double complex sum = 0;
  if (output < system->problem->electrode_count) {
    if (projected->active[input]) sum = tested_residual(projected, input, subspace_electrode(output));
    return sum * system->energy;
  }
  if (output < projected->input_count) {
    for (int j = SKETCH_SIZE; j < subspace->size; j++) sum += solution[j] * tested_load(subspace, output, j);
    return sum * system->energy;
  }
  const int readings = response_outputs(system->problem) - projected->input_count;
  const int reading = output - projected->input_count;
  for (int j = SKETCH_SIZE; j < subspace->size; j++) sum += solution[j] * subspace->at_probes[j * readings + reading];
  return sum;
}

void projected_outputs(const ProjectedSystem *projected, double complex *matrix) {
  const int outputs = response_outputs(projected->subspace->system->problem);
  for (int input = 0; input < projected->input_count; input++)
    for (int output = 0; output < outputs; output++)
      matrix[input * outputs + output] = find_output(projected, input, output);
}

// Σ ω/2 × Im g_k × x* A_k x
double projected_power(const ProjectedSystem *projected, const double complex *inputs, Role role) {
  const Subspace *subspace = projected->subspace;
  const System *system = subspace->system;
  double complex y[subspace->size];
  double power = 0;
  projected_superpose(projected, inputs, y);
  for (int k = 0; k < system->part_count; k++) {
    const Part *part = &system->parts[k];
    if (part->role != role) continue;
    const double half = part->of_fluid ? -0.5 : 0.5;
    const double factor = half * cimag(projected->rate) * cimag(rate_factor(&part->law, projected->rate));
    for (int i = SKETCH_SIZE; i < subspace->size; i++) {
      const double *row = subspace_form_row(subspace, k, i);
      for (int j = SKETCH_SIZE; j < subspace->size; j++)
        power += factor * row[j] * (creal(y[i]) * creal(y[j]) + cimag(y[i]) * cimag(y[j]));
    }
  }
  return power * system->energy;
}
