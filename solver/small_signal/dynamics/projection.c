// The basis begins with vectors that are not solved for: the sketch, each electrode, and the supports' values. A row of
// the projected residual is then an electrode's charge, or for a sketch vector z = A₀⁻¹θ with random θ a sample of the
// preconditioned residual, whose mean square is its squared norm.
#include "solver/small_signal/dynamics/projection.h"

#include "solver/small_signal/dynamics/drive.h"
#include "support/dense.h"

#include <string.h>

enum { SKETCH = 6, PATIENCE = 10 };

struct Projection {
  Arena *arena, *factor_arena;
  System *system;
  ProjectionOptions options;
  int inputs, outputs, fixed, size, capacity;
  bool *active, is_complete; // per input; whether the basis spans everything
  Vec *basis, loads[2], fields[2], residuals[2];
  double *forms;    // per part and pair of vectors
  double *readings; // per vector: the outputs, and then the product with the imaginary load
  double complex rate, factor_rate, *matrix, *inner, *sides, *solutions; // the last per input and vector
  Factor *factor;
  bool is_complex;
  double solves_at_factor, largest_error, *errors;
};

static double *form_row(const Projection *projection, int part, int row) {
  return projection->forms + ((size_t)part * (size_t)projection->capacity + (size_t)row) * (size_t)projection->capacity;
}

static double *readings_of(const Projection *projection, int vector) {
  return projection->readings + vector * (projection->outputs + 1);
}

static Status project(Projection *projection, int index) {
  const System *system = projection->system;
  Vec vector = projection->basis[index];
  double *readings = readings_of(projection, index), products[2];
  for (int k = 0; k < system->part_count; k++) {
    double *row = form_row(projection, k, index);
    TRY(part_apply(&system->parts[k], vector, system->work));
    TRY(VecMDot(system->work, projection->size, projection->basis, row));
    for (int i = 0; i < projection->size; i++) form_row(projection, k, i)[index] = row[i];
  }
  TRY(VecMDot(vector, system->port_count, system->ports, readings));
  TRY(VecMDot(vector, 2, projection->loads, products));
  readings[system->port_count] = products[0], readings[projection->outputs] = products[1];
  if (!system->problem->probe_count) return 0;
  TRY(system_expand(system, vector, system->slots));
  return system_read_probes(system, system->slots, readings + projection->inputs);
}

// Adds what is new in a vector, if that is longer than `least`; sets its length.
static Status add_vector(Projection *projection, Vec vector, double least, double *length) {
  const int count = projection->size - projection->fixed;
  Vec *others = projection->basis + projection->fixed, *added = &projection->basis[projection->size];
  double shares[count + 1], before = 0;
  TRY(VecNorm(vector, NORM_2, &before));
  for (int pass = 0; pass < 2 && count; pass++) {
    TRY(VecMDot(vector, count, others, shares));
    for (int k = 0; k < count; k++) shares[k] *= -1;
    TRY(VecMAXPY(vector, count, shares, others));
  }
  TRY(VecNormalize(vector, length));
  if (!(*length > fmax(least, 1e-12 * before))) return 0;
  if (!*added) TRY(system_create_vector(projection->arena, projection->system, added));
  TRY(VecCopy(vector, *added));
  return project(projection, projection->size++);
}

static Status refactor(Projection *projection, double complex rate) {
  System *system = projection->system;
  arena_destroy(projection->factor_arena);
  projection->factor_arena = arena_create();
  double *real = NEW(projection->factor_arena, double, system->part_count),
         *imaginary = NEW(projection->factor_arena, double, system->part_count);
  projection->factor_rate = rate;
  system_weigh(system, rate * (1 + 1e-4), real,
               imaginary); // without the losses, it would be singular at a mode's own frequency
  TRY(factor_create(projection->factor_arena, system, real, projection->is_complex ? imaginary : NULL,
                    &projection->factor));
  for (int k = 0; k < SKETCH; k++)
    TRY(projection->is_complex && k % 2 ? VecZeroEntries(projection->basis[k])
                                        : system_fill_randomly(system, (uint64_t)k, projection->basis[k]));
  for (int k = 0; k < SKETCH; k += 2)
    TRY(factor_solve(projection->factor, projection->basis[k], projection->basis[k + 1]));
  for (int k = 0; k < SKETCH; k++) TRY(project(projection, k));
  projection->solves_at_factor = system->solves;
  return 0;
}

// The load of an input, tested with a vector.
static double complex load_of(const Projection *projection, int input, int vector) {
  const double *readings = readings_of(projection, vector);
  if (input < projection->system->problem->electrode_count) return 0;
  return readings[input] + (input == projection->inputs - 1 ? I * readings[projection->outputs] : 0);
}

static double complex residual_of(const Projection *projection, int input, int row) {
  const double complex *solution = projection->solutions + input * projection->capacity,
                       *entries = projection->matrix + row * projection->size;
  double complex sum = load_of(projection, input, row);
  for (int j = SKETCH; j < projection->size; j++) sum -= entries[j] * solution[j];
  return sum;
}

// The vector that holds an input's fixed values, or NONE.
static int fixed_vector(const Projection *projection, int input) {
  return input < projection->system->problem->electrode_count ? SKETCH + input
         : input == projection->inputs - 1                    ? projection->fixed - 1
                                                              : NONE;
}

static double estimate_error(const Projection *projection, int input) {
  const double complex *solution = projection->solutions + input * projection->capacity;
  double error = 0, size = 0;
  for (int k = 0; k < SKETCH; k += 2) {
    const double complex first = residual_of(projection, input, k), second = residual_of(projection, input, k + 1);
    error += projection->is_complex ? 2 * pow(cabs(first + I * second), 2) : pow(cabs(first), 2) + pow(cabs(second), 2);
  }
  for (int j = projection->fixed; j < projection->size; j++) size += creal(solution[j] * conj(solution[j]));
  return error == 0 ? 0 : sqrt(error / SKETCH / size);
}

// Returns the largest error.
static double solve_projected(Projection *projection) {
  const System *system = projection->system;
  const int size = projection->size, fixed = projection->fixed, count = size - fixed, inputs = projection->inputs;
  memset(projection->matrix, 0, (size_t)size * (size_t)size * sizeof *projection->matrix);
  for (int k = 0; k < system->part_count; k++) {
    const double complex factor = rate_factor(&system->parts[k].law, projection->rate);
    for (int i = 0; i < size; i++) {
      const double *row = form_row(projection, k, i);
      for (int j = 0; j < size; j++) projection->matrix[i * size + j] += factor * row[j];
    }
  }
  for (int i = 0; i < count; i++) {
    const double complex *row = projection->matrix + (fixed + i) * size;
    memcpy(projection->inner + i * count, row + fixed, (size_t)count * sizeof *row);
    for (int c = 0; c < inputs; c++)
      projection->sides[i * inputs + c] = load_of(projection, c, fixed + i) -
                                          (fixed_vector(projection, c) == NONE ? 0 : row[fixed_vector(projection, c)]);
  }
  const bool solved = dense_solve(count, projection->inner, inputs, projection->sides);
  double largest = solved ? 0 : INFINITY;
  for (int c = 0; c < inputs; c++) {
    double complex *solution = projection->solutions + c * projection->capacity;
    for (int j = 0; j < size; j++)
      solution[j] = !projection->active[c] ? 0
                    : j < fixed            ? j == fixed_vector(projection, c)
                    : solved               ? projection->sides[(j - fixed) * inputs + c]
                                           : 0;
    projection->errors[c] = projection->active[c] && !projection->is_complete ? estimate_error(projection, c) : 0;
    largest = fmax(largest, isnan(projection->errors[c]) ? INFINITY : projection->errors[c]);
  }
  return largest;
}

static void combine_solutions(const Projection *projection, const double complex *inputs, double complex *sum) {
  for (int j = 0; j < projection->size; j++) {
    sum[j] = 0;
    for (int c = 0; c < projection->inputs; c++)
      sum[j] += inputs[c] * projection->solutions[c * projection->capacity + j];
  }
}

Status projection_combine(const Projection *projection, const double complex *inputs, Vec real, Vec imaginary) {
  double complex sum[projection->capacity];
  double amounts[projection->capacity];
  combine_solutions(projection, inputs, sum);
  for (int k = 0; k < 2; k++) {
    for (int j = 0; j < projection->size; j++) amounts[j] = k ? cimag(sum[j]) : creal(sum[j]);
    TRY(VecZeroEntries(k ? imaginary : real));
    TRY(VecMAXPY(k ? imaginary : real, projection->size, amounts, projection->basis));
  }
  return 0;
}

static Status find_residual(Projection *projection, int input) {
  const System *system = projection->system;
  Vec *fields = projection->fields, *residuals = projection->residuals;
  double complex unit[projection->inputs];
  for (int c = 0; c < projection->inputs; c++) unit[c] = c == input;
  TRY(projection_combine(projection, unit, fields[0], fields[1]));
  for (int half = 0; half < 2; half++)
    TRY(input == system->port_count                          ? VecCopy(projection->loads[half], residuals[half])
        : input >= system->problem->electrode_count && !half ? VecCopy(system->ports[input], residuals[0])
                                                             : VecZeroEntries(residuals[half]));
  double sizes[2];
  for (int half = 0; half < 2; half++) TRY(VecNorm(fields[half], NORM_INFINITY, &sizes[half]));
  for (int k = 0; k < 2 * system->part_count; k++) {
    if (sizes[k % 2] == 0) continue; // without losses, the response is real
    const double complex factor = rate_factor(&system->parts[k / 2].law, projection->rate) * (k % 2 ? I : 1);
    TRY(part_apply(&system->parts[k / 2], fields[k % 2], system->work));
    TRY(VecAXPY(residuals[0], -creal(factor), system->work));
    TRY(VecAXPY(residuals[1], -cimag(factor), system->work));
  }
  return 0;
}

// The residual is turned in the complex plane until its real part is largest. A small rest waits for a later round.
static Status enrich(Projection *projection, int input) {
  Vec *residuals = projection->residuals, *turned = projection->fields;
  double products[4], length = 0;
  TRY(find_residual(projection, input));
  for (int k = 0; k < 2; k++) TRY(VecPointwiseMult(residuals[k], residuals[k], projection->system->free));
  for (int k = 0; k < 2; k++) TRY(VecMDot(residuals[k], 2, residuals, products + 2 * k));
  const double angle = atan2(2 * products[1], products[0] - products[3]) / 2;
  for (int k = 0; k < 2; k++)
    TRY(VecAXPBYPCZ(turned[k], cos(angle + k * M_PI / 2), sin(angle + k * M_PI / 2), 0, residuals[0], residuals[1]));
  TRY(VecNorm(turned[1], NORM_2, &length));
  const bool both = projection->is_complex || length * length > 0.01 * (products[0] + products[3]);
  TRY(factor_solve(projection->factor, turned[0], both ? turned[1] : NULL));
  TRY(add_vector(projection, turned[0], 0, &length));
  return both ? add_vector(projection, turned[1], 1e-3 * length, &length) : 0;
}

// Where the error stalls, the factor moves to this frequency and then becomes complex. What is left after that is
// rounding.
static Status converge(Projection *projection, double *error) {
  const double complex rate = projection->rate;
  double best = INFINITY;
  for (int stalled = 0, restarts = 0; (*error = solve_projected(projection)) > projection->options.tolerance;) {
    stalled = *error < 0.5 * best ? 0 : stalled + 1;
    best = stalled ? best : *error;
    const bool is_here = projection->factor_rate == rate,
               full = projection->size + 2 * projection->inputs > projection->capacity;
    const bool spent = projection->system->solves - projection->solves_at_factor >
                       factor_cost(projection->factor) + 4 * projection->inputs;
    if (restarts > 2 || (stalled > PATIENCE && is_here && (projection->is_complex || *error < 1e-4))) return 0;
    if (full || stalled > PATIENCE || (spent && !is_here)) {
      projection->is_complex |= is_here;
      if (full) projection->size = projection->fixed, restarts++;
      TRY(refactor(projection, rate));
      stalled = 0, best = INFINITY;
      continue;
    }
    const int size = projection->size;
    for (int c = 0; c < projection->inputs; c++) {
      for (int j = size; j < projection->size; j++) projection->solutions[c * projection->capacity + j] = 0;
      if (!(projection->errors[c] <= projection->options.tolerance)) TRY(enrich(projection, c));
    }
  }
  return 0;
}

Status projection_respond(Projection *projection, double complex rate, double complex *matrix) {
  const System *system = projection->system;
  const int electrodes = system->problem->electrode_count;
  double error = 0;
  projection->rate = rate;
  if (projection->options.direct && !projection->is_complete) projection->size = projection->fixed;
  if (!projection->is_complete && (!projection->factor || projection->options.direct))
    TRY(refactor(projection, projection->options.direct ? rate : I * projection->options.centre));
  if (projection->is_complete) error = solve_projected(projection);
  if (!projection->is_complete) TRY(converge(projection, &error));
  REQUIRE(error <= fmax(1e-4, projection->options.tolerance), SOLVER_FAILED,
          "the response at %.9g Hz could not be found: its estimated error is %.2g. Is this an undamped resonance, or "
          "far too low a frequency for a free body? Or does a region conduct far better than its neighbours? Then make "
          "it a metal, or a resistor of the circuit",
          cimag(rate) / (2 * M_PI), error);
  projection->largest_error = fmax(projection->largest_error, error);
  for (int k = 0; k < projection->inputs * projection->outputs; k++) {
    const int c = k / projection->outputs, o = k % projection->outputs;
    matrix[k] = o < electrodes && projection->active[c] ? residual_of(projection, c, SKETCH + o) : 0;
    for (int j = SKETCH; j < projection->size && o >= electrodes; j++)
      matrix[k] += projection->solutions[c * projection->capacity + j] *
                   (o < projection->inputs ? load_of(projection, o, j) : readings_of(projection, j)[o]);
    if (o < projection->inputs) matrix[k] *= system->energy;
  }
  return 0;
}

// ω/2 × Im g × x*Ax
double projection_power(const Projection *projection, const double complex *inputs, Role role) {
  const System *system = projection->system;
  double complex sum[projection->size];
  double power = 0;
  combine_solutions(projection, inputs, sum);
  for (int k = 0; k < system->part_count; k++) {
    const Part *part = &system->parts[k];
    const double factor =
        (part->of_fluid ? -0.5 : 0.5) * cimag(projection->rate) * cimag(rate_factor(&part->law, projection->rate));
    for (int i = SKETCH; i < projection->size && part->role == role; i++) {
      const double *row = form_row(projection, k, i);
      for (int j = SKETCH; j < projection->size; j++)
        power += factor * row[j] * (creal(sum[i]) * creal(sum[j]) + cimag(sum[i]) * cimag(sum[j]));
    }
  }
  return power * system->energy;
}

bool projection_is_loaded(const Projection *projection) { return projection->active[projection->inputs - 1]; }
double projection_error(const Projection *projection) { return projection->largest_error; }

static Status begin_basis(Projection *projection) {
  System *system = projection->system;
  const Stage *stage = projection->options.stage;
  Vec *const pairs[] = {projection->loads, projection->fields, projection->residuals},
             *supports = projection->basis + projection->fixed - 1;
  for (int k = 0; k < 2 * COUNT_OF(pairs); k++)
    TRY(system_create_vector(projection->arena, system, &pairs[k / 2][k % 2]));
  for (int k = 0; k < projection->fixed; k++)
    TRY(system_create_vector(projection->arena, system, &projection->basis[k]));
  for (int e = 0; e < system->problem->electrode_count; e++)
    TRY(VecCopy(system->ports[e], projection->basis[SKETCH + e]));
  for (int k = 0; k < 3 && stage; k++) {
    double length = 0;
    TRY(k < 2 ? drive_load(system, stage, 0, k, projection->loads[k]) : drive_supports(system, *supports));
    TRY(VecNorm(k < 2 ? projection->loads[k] : *supports, NORM_2, &length));
    projection->active[system->port_count] |= length > 0;
  }
  if (projection->options.load) {
    TRY(VecCopy(projection->options.load, projection->loads[0]));
    projection->active[system->port_count] = true;
  }
  for (int k = SKETCH; k < projection->fixed; k++) TRY(project(projection, k));
  for (int m = 0; m < system->problem->mode_count; m++) {
    memset(system->slots, 0, (size_t)system->discretization->space.slot_count * sizeof *system->slots);
    system->slots[system->discretization->first_mode_slot + m] = 1;
    TRY(unknowns_pick(system->unknowns, system->slots, projection->fields[0]));
    TRY(add_vector(projection, projection->fields[0], 0, &(double){0}));
  }
  return 0;
}

static void release_factor(void *projection) { arena_destroy(((Projection *)projection)->factor_arena); }

Status projection_create(Arena *arena, System *system, const ProjectionOptions *options, Projection **result) {
  const Problem *problem = system->problem;
  const int inputs = response_inputs(problem), outputs = response_outputs(problem),
            fixed = SKETCH + problem->electrode_count + 1;
  const int capacity = fixed + (problem_has_mesh(problem) ? 160 + 6 * inputs : problem->mode_count),
            square = capacity * capacity;
  Projection *projection = *result = NEW(arena, Projection, 1);
  *projection = (Projection){arena,
                             NULL,
                             system,
                             *options,
                             inputs,
                             outputs,
                             fixed,
                             fixed,
                             capacity,
                             NEW(arena, bool, inputs),
                             !problem_has_mesh(problem),
                             NEW(arena, Vec, capacity),
                             .forms = NEW(arena, double, (size_t)system->part_count *(size_t)square),
                             .readings = NEW(arena, double, capacity *(outputs + 1)),
                             .matrix = NEW(arena, double complex, square),
                             .inner = NEW(arena, double complex, square),
                             .sides = NEW(arena, double complex, capacity *inputs),
                             .solutions = NEW(arena, double complex, capacity *inputs),
                             .is_complex = problem->has[SOUND] || problem->input->ferroelectric,
                             .errors = NEW(arena, double, inputs)};
  arena_defer(arena, release_factor, projection);
  for (int p = 0; p < system->port_count; p++) projection->active[p] = options->active[p];
  return begin_basis(projection);
}
