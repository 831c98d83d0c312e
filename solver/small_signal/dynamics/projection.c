// Sweeps a system over frequency with few factorizations. A factor A₀ at some nearby rate is the preconditioner. While
// the estimated error of an input's solution is too large, the real and the imaginary part of A₀⁻¹r, with the residual
// r, join the basis. At one frequency this is a preconditioned Krylov method; over a sweep the basis comes to hold the
// modes of the range, and most frequencies need no new vector.
//
// The factor is real at first, since that is cheaper, and so leaves the losses out. It moves to the present frequency
// when its solves have cost as much as a new one would, or when the error stalls. If the error stalls even there, it
// becomes complex. What is left after that is rounding.
#include "solver/small_signal/dynamics/projection.h"

#include "solver/small_signal/dynamics/drive.h"

// The factor's rate lies this share beside the wanted one. Without the losses, it would be singular at a mode's own
// frequency.
static const double DETUNING = 1e-4;

// An error up to this is accepted where the tolerance cannot be reached. That of an admittance is about its square.
static const double ACCEPTABLE_ERROR = 1e-4;

// The others only set the speed, and are choices.

// A round makes progress if it brings the error below this share of the best so far. After more than so many rounds
// without, the error has stalled.
static const double PROGRESS = 0.5;
enum { MOST_IDLE_ROUNDS = 10 };

// The room for solved vectors, which bounds the dense work per frequency. A full basis is emptied, but at one frequency
// only so often.
enum { LEAST_ROOM = 160, ROOM_PER_INPUT = 6, MOST_RESTARTS = 3 };

// The solves per input that even a new factor would need.
enum { SOLVES_PER_INPUT = 4 };

// The lesser part of a complex residual waits for a later round if it has less than this share of the squared length.
// It also does if what is new in its solution is shorter than this share of what the greater part has added.
static const double LEAST_LESSER_SQUARE = 0.01;
static const double LEAST_LESSER_NOVELTY = 1e-3;

struct Projection {
  System *system;
  ProjectionOptions options;
  Subspace subspace;
  ProjectedSystem projected;
  bool is_complete; // the basis spans everything, as that of a reduced model does
  double *errors;   // per input, as last estimated
  double largest_error;
  ComplexVec field, residual; // room

  Arena *factor_arena;
  Factor *factor; // NULL until the first response
  bool factor_is_complex;
  double complex factor_rate;
  double solves_at_factor; // the system's count when it was made
};

// A real factor solves for two random vectors at once, and a complex one for the two parts of one.
static Status draw_sketch(Projection *projection) {
  Vec *sketch = projection->subspace.vectors;
  for (int k = 0; k < SKETCH_SIZE; k += 2) {
    TRY(system_fill_randomly(projection->system, (uint64_t)k, sketch[k]));
    if (projection->factor_is_complex)
      TRY(VecZeroEntries(sketch[k + 1]));
    else
      TRY(system_fill_randomly(projection->system, (uint64_t)k + 1, sketch[k + 1]));
    TRY(factor_solve(projection->factor, sketch[k], sketch[k + 1]));
  }
  for (int k = 0; k < SKETCH_SIZE; k++) TRY(subspace_project(&projection->subspace, k));
  return 0;
}

static Status move_factor(Projection *projection, double complex rate) {
  System *system = projection->system;
  arena_destroy(projection->factor_arena);
  Arena *arena = arena_create();
  projection->factor_arena = arena;
  projection->factor_rate = rate;
  double *real = NEW(arena, double, system->part_count);
  double *imaginary = projection->factor_is_complex ? NEW(arena, double, system->part_count) : NULL;
  system_weigh(system, rate * (1 + DETUNING), real, imaginary);
  TRY(factor_create(arena, system, real, imaginary, &projection->factor));
  TRY(draw_sketch(projection));
  projection->solves_at_factor = system->solves;
  return 0;
}

// Returns the largest error of any input.
static double solve_and_estimate(Projection *projection, double complex rate) {
  const ProjectedSystem *projected = &projection->projected;
  double largest = projected_solve(&projection->projected, rate) ? 0 : INFINITY;
  if (projection->is_complete) return largest;
  for (int input = 0; input < projected->input_count; input++) {
    const double error =
        projected->active[input] ? projected_error(projected, input, projection->factor_is_complex) : 0;
    projection->errors[input] = error;
    largest = fmax(largest, isnan(error) ? INFINITY : error);
  }
  return largest;
}

static Status set_load(const Projection *projection, int input, ComplexVec load) {
  const System *system = projection->system;
  if (input == system->port_count) {
    TRY(VecCopy(projection->subspace.load.real, load.real));
    return VecCopy(projection->subspace.load.imaginary, load.imaginary);
  }
  TRY(input < system->problem->electrode_count ? VecZeroEntries(load.real) : VecCopy(system->ports[input], load.real));
  return VecZeroEntries(load.imaginary);
}

// sum −= factor × A_k x, for a real x.
static Status subtract_product(const System *system, const Part *part, double complex factor, Vec x, ComplexVec sum) {
  TRY(part_apply(part, x, system->work));
  TRY(VecAXPY(sum.real, -creal(factor), system->work));
  return VecAXPY(sum.imaginary, -cimag(factor), system->work);
}

// b − A(p) x in the free rows. Products with a zero vector are saved: without losses, the response is real.
static Status find_residual(Projection *projection, int input) {
  const System *system = projection->system;
  const ComplexVec x = projection->field;
  const ComplexVec residual = projection->residual;
  double real_size = 0;
  double imaginary_size = 0;
  TRY(subspace_combine(&projection->subspace, projected_solution(&projection->projected, input), x));
  TRY(set_load(projection, input, residual));
  TRY(VecNorm(x.real, NORM_INFINITY, &real_size));
  TRY(VecNorm(x.imaginary, NORM_INFINITY, &imaginary_size));
  for (const Part *part = system->parts; part < system->parts + system->part_count; part++) {
    const double complex factor = rate_factor(&part->law, projection->projected.rate);
    if (real_size != 0) TRY(subtract_product(system, part, factor, x.real, residual));
    if (imaginary_size != 0) TRY(subtract_product(system, part, factor * I, x.imaginary, residual));
  }
  TRY(VecPointwiseMult(residual.real, residual.real, system->free));
  return VecPointwiseMult(residual.imaginary, residual.imaginary, system->free);
}

// Turns a vector in the complex plane until its real part is as long as it can be. Sets the whole's squared length.
static Status turn_to_real(ComplexVec vector, ComplexVec turned, double *squared_length) {
  Vec parts[] = {vector.real, vector.imaginary};
  double with_real[2];
  double with_imaginary[2];
  TRY(VecMDot(vector.real, 2, parts, with_real));
  TRY(VecMDot(vector.imaginary, 2, parts, with_imaginary));
  *squared_length = with_real[0] + with_imaginary[1];
  const double angle = atan2(2 * with_real[1], with_real[0] - with_imaginary[1]) / 2;
  const double across = angle + M_PI / 2;
  TRY(VecAXPBYPCZ(turned.real, cos(angle), sin(angle), 0, vector.real, vector.imaginary));
  return VecAXPBYPCZ(turned.imaginary, cos(across), sin(across), 0, vector.real, vector.imaginary);
}

// Adds up to two vectors for one input.
static Status enrich(Projection *projection, int input) {
  Vec greater = projection->field.real;
  Vec lesser = projection->field.imaginary;
  double squared_length = 0;
  double lesser_length = 0;
  double novelty = 0;
  TRY(find_residual(projection, input));
  TRY(turn_to_real(projection->residual, projection->field, &squared_length));
  TRY(VecNorm(lesser, NORM_2, &lesser_length));
  const bool takes_both =
      projection->factor_is_complex || lesser_length * lesser_length > LEAST_LESSER_SQUARE * squared_length;
  TRY(factor_solve(projection->factor, greater, takes_both ? lesser : NULL));
  TRY(subspace_add(&projection->subspace, greater, 0, &novelty));
  return takes_both ? subspace_add(&projection->subspace, lesser, LEAST_LESSER_NOVELTY * novelty, &novelty) : 0;
}

static Status enrich_where_needed(Projection *projection) {
  for (int input = 0; input < projection->projected.input_count; input++)
    if (!(projection->errors[input] <= projection->options.tolerance)) TRY(enrich(projection, input));
  return 0;
}

static bool new_factor_would_pay(const Projection *projection) {
  const double spent = projection->system->solves - projection->solves_at_factor;
  return spent > factor_cost(projection->factor) + SOLVES_PER_INPUT * projection->projected.input_count;
}

// Ends when the error is within the tolerance, or when nothing more can be done about it.
static Status converge(Projection *projection, double complex rate, double *error) {
  Subspace *subspace = &projection->subspace;
  double best = INFINITY;
  int idle_rounds = 0;
  int restarts = 0;
  while (true) {
    *error = solve_and_estimate(projection, rate);
    if (*error <= projection->options.tolerance || restarts >= MOST_RESTARTS) return 0;
    if (*error < PROGRESS * best) {
      best = *error;
      idle_rounds = 0;
    } else {
      idle_rounds++;
    }
    const bool has_stalled = idle_rounds > MOST_IDLE_ROUNDS;
    const bool factor_is_here = projection->factor_rate == rate;
    const bool is_full = subspace->size + 2 * projection->projected.input_count > subspace->capacity;
    if (has_stalled && factor_is_here && (projection->factor_is_complex || *error < ACCEPTABLE_ERROR)) return 0;
    if (!is_full && !has_stalled && (factor_is_here || !new_factor_would_pay(projection))) {
      TRY(enrich_where_needed(projection));
      continue;
    }
    if (factor_is_here) projection->factor_is_complex = true;
    if (is_full) {
      subspace->size = subspace->fixed_count;
      restarts++;
    }
    TRY(move_factor(projection, rate));
    best = INFINITY;
    idle_rounds = 0;
  }
}

static Status solve(Projection *projection, double complex rate, double *error) {
  if (projection->is_complete) {
    *error = solve_and_estimate(projection, rate);
    return 0;
  }
  if (projection->options.direct) {
    projection->subspace.size = projection->subspace.fixed_count;
    TRY(move_factor(projection, rate));
  } else if (!projection->factor) {
    TRY(move_factor(projection, I * projection->options.centre));
  }
  return converge(projection, rate, error);
}

Status projection_respond(Projection *projection, double complex rate, double complex *matrix) {
  double error = 0;
  TRY(solve(projection, rate, &error));
  REQUIRE(error <= fmax(ACCEPTABLE_ERROR, projection->options.tolerance), SOLVER_FAILED,
          "the response at %.9g Hz could not be found: its estimated error is %.2g. Is this an undamped resonance, or "
          "far too low a frequency for a free body? Or does a region conduct far better than its neighbours? Then make "
          "it a metal, or a resistor of the circuit",
          cimag(rate) / (2 * M_PI), error);
  projection->largest_error = fmax(projection->largest_error, error);
  projected_outputs(&projection->projected, matrix);
  return 0;
}

Status projection_combine(const Projection *projection, const double complex *inputs, Vec real, Vec imaginary) {
  double complex amplitudes[projection->subspace.size];
  projected_superpose(&projection->projected, inputs, amplitudes);
  return subspace_combine(&projection->subspace, amplitudes, (ComplexVec){real, imaginary});
}

double projection_power(const Projection *projection, const double complex *inputs, Role role) {
  return projected_power(&projection->projected, inputs, role);
}

bool projection_is_loaded(const Projection *projection) {
  return projection->projected.active[projection->system->port_count];
}

double projection_error(const Projection *projection) { return projection->largest_error; }

// Sets the load and the supports of the last input, which is active unless they are all zero.
static Status set_last_input(Projection *projection) {
  const System *system = projection->system;
  const Stage *stage = projection->options.stage;
  const ComplexVec load = projection->subspace.load;
  Vec supports = projection->subspace.vectors[subspace_supports(&projection->subspace)];
  bool *is_active = &projection->projected.active[system->port_count];
  if (stage) {
    Vec vectors[] = {load.real, load.imaginary, supports};
    TRY(drive_load(system, stage, 0, false, load.real));
    TRY(drive_load(system, stage, 0, true, load.imaginary));
    TRY(drive_supports(system, supports));
    for (int k = 0; k < COUNT_OF(vectors); k++) {
      double length = 0;
      TRY(VecNorm(vectors[k], NORM_2, &length));
      if (length > 0) *is_active = true;
    }
  }
  if (!projection->options.load) return 0;
  *is_active = true;
  return VecCopy(projection->options.load, load.real);
}

// One vector for each mode of a reduced model.
static Status add_unit_vectors(Projection *projection) {
  const System *system = projection->system;
  for (int m = 0; m < system->problem->mode_count; m++) {
    double length = 0;
    system_clear_slots(system);
    system->slots[system->discretization->first_mode_slot + m] = 1;
    TRY(unknowns_pick(system->unknowns, system->slots, projection->field.real));
    TRY(subspace_add(&projection->subspace, projection->field.real, 0, &length));
  }
  return 0;
}

static void release_factor(void *projection) { arena_destroy(((Projection *)projection)->factor_arena); }

// Radiation, and the drag on a ferroelectric's walls, are losses too large for a real factor.
Status projection_create(Arena *arena, System *system, const ProjectionOptions *options, Projection **result) {
  const Problem *problem = system->problem;
  const int inputs = response_inputs(problem);
  const int room = problem_has_mesh(problem) ? LEAST_ROOM + ROOM_PER_INPUT * inputs : problem->mode_count;
  Projection *projection = NEW(arena, Projection, 1);
  *result = projection;
  *projection = (Projection){.system = system,
                             .options = *options,
                             .is_complete = !problem_has_mesh(problem),
                             .errors = NEW(arena, double, inputs),
                             .factor_is_complex = problem->has[SOUND] || problem->input->ferroelectric};
  arena_defer(arena, release_factor, projection);
  TRY(complex_vector_create(arena, system, &projection->field));
  TRY(complex_vector_create(arena, system, &projection->residual));
  TRY(subspace_create(arena, system, room, &projection->subspace));
  projection->projected = projected_create(arena, &projection->subspace);
  for (int p = 0; p < system->port_count; p++) projection->projected.active[p] = options->active[p];
  TRY(set_last_input(projection));
  for (int k = SKETCH_SIZE; k < projection->subspace.fixed_count; k++) TRY(subspace_project(&projection->subspace, k));
  return add_unit_vectors(projection);
}
