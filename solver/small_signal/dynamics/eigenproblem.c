// The free vibrations of a solid obey (K + p² M) x = 0, so that A = K and B = M. Potentials have no mass, and B is
// singular in their rows.
//
// A fluid adds the coupling p W between the solid's u and its own ψ, which makes the problem quadratic in p. With
// χ = p ψ, the negative pressure, it is linear in p² = −ω² again, though not symmetric. The unknown is χ/σ with
// σ = √s, and the fluid's rows are divided by σ:
//
//       [ K_u   σ W ]            [  M_u    0  ]
//   A = [  0    K_ψ ],       B = [ Wᵀ/σ   M_ψ ].
//
// Then A + σ² B = K + σ W + σ² M is the symmetric system at the real rate σ, which factor.h can solve.
#include "solver/small_signal/dynamics/eigenproblem.h"

#include "support/parallel.h"

// Up to this many, a dense eigenproblem of all modes is cheap, and takes the place of a search. It is a choice.
enum { MOST_MODES_OF_SMALL = 150 };

// σ as a share of the top ω. The first is low enough for a thin beam's modes to stand apart, and high enough for a free
// body's matrix to keep six digits. The second is for a small problem, whose highest modes must survive the operator
// too: it weakens them by no more than about a hundred against the lowest.
static const double LOW_RATE_SHARE = 1e-5;
static const double SMALL_RATE_SHARE = 0.1;

// The shift lies this share beside −ω², so that its matrix is not singular if the user gives a mode's own frequency.
static const double SHIFT_OFFSET = 1e-7;

static const double TINY = 1e-300; // keeps a division finite

Status eigenproblem_apply(const Eigenproblem *problem, Role role, Vec x, Vec product) {
  const System *system = problem->system;
  TRY(part_apply(&system->parts[role], x, product));
  if (!problem->fluid) return 0;
  const double rate = sqrt(problem->shift);
  Vec coupling = system->work;
  TRY(part_apply(&system->parts[problem->wetting], x, coupling));
  if (role == STIFFNESS) TRY(VecAXPY(product, rate, coupling));
  TRY(VecPointwiseMult(coupling, coupling, problem->fluid));
  return VecAXPY(product, role == STIFFNESS ? -rate : 1 / rate, coupling);
}

Status eigenproblem_invert(const Eigenproblem *problem, Vec x, Vec result) {
  TRY(eigenproblem_apply(problem, INERTIA, x, result));
  return multiport_solve_open(problem->multiport, &problem->open, result);
}

// Takes the fluid's entries from χ/σ to χ/ω, and leaves the others in `spare`. A fluid has its kinetic energy
// ∫ |∇ψ|²/2ρ dV in its negated stiffness; this sets its share of the modal mass.
static Status convert_fluid(const Eigenproblem *problem, const Mode *mode, double *mass) {
  const System *system = problem->system;
  const double factor = sqrt(problem->shift) / mode->omega;
  TRY(VecPointwiseMult(problem->spare, mode->shape, problem->fluid));
  TRY(part_apply(&system->parts[STIFFNESS], problem->spare, system->work));
  TRY(VecDot(problem->spare, system->work, mass));
  *mass *= -pow(factor / mode->omega, 2);
  TRY(VecAXPY(mode->shape, factor - 1, problem->spare));
  return VecAYPX(problem->spare, -factor, mode->shape);
}

Status eigenproblem_vector_to_shape(const Eigenproblem *problem, const Mode *mode) {
  const System *system = problem->system;
  double solid_mass = 0;
  double fluid_mass = 0;
  if (problem->fluid && mode->omega > 0)
    TRY(convert_fluid(problem, mode, &fluid_mass));
  else
    TRY(VecCopy(mode->shape, problem->spare));
  TRY(part_apply(&system->parts[INERTIA], problem->spare, system->work));
  TRY(VecDot(problem->spare, system->work, &solid_mass));
  return VecScale(mode->shape, 1 / sqrt(system->energy * fabs(solid_mass + fluid_mass) + TINY));
}

Status eigenproblem_shape_to_vector(const Eigenproblem *problem, const Mode *mode, Vec vector) {
  TRY(VecCopy(mode->shape, vector));
  if (!problem->fluid) return 0;
  TRY(VecPointwiseMult(problem->spare, mode->shape, problem->fluid));
  return VecAXPY(vector, mode->omega / sqrt(problem->shift) - 1, problem->spare);
}

// Counts the rows that have a mass, and finds the highest ω of any one of them. The loop is our own, since PETSc's
// versions differ in what they make of a division by zero.
static Status measure_masses(Eigenproblem *problem) {
  const System *system = problem->system;
  const double *stiffnesses = NULL;
  const double *masses = NULL;
  double count = 0;
  double highest = 0; // of ω²
  TRY(MatGetDiagonal(system->parts[STIFFNESS].matrix, problem->spare));
  TRY(MatGetDiagonal(system->parts[INERTIA].matrix, system->work));
  TRY(VecPointwiseMult(system->work, system->work, system->free));
  TRY(VecGetArrayRead(problem->spare, &stiffnesses));
  TRY(VecGetArrayRead(system->work, &masses));
  for (int row = 0; row < system->unknowns->owned; row++) {
    if (masses[row] == 0) continue;
    count++;
    highest = fmax(highest, fabs(stiffnesses[row] / masses[row]));
  }
  TRY(VecRestoreArrayRead(system->work, &masses));
  TRY(VecRestoreArrayRead(problem->spare, &stiffnesses));
  TRY(parallel_reduce(system->discretization->comm, MPI_SUM, &count, 1));
  TRY(parallel_reduce(system->discretization->comm, MPI_MAX, &highest, 1));
  problem->mode_count = (int)count;
  problem->is_small = problem->mode_count <= MOST_MODES_OF_SMALL;
  problem->top_omega = highest > 0 ? sqrt(highest) : 1;
  return 0;
}

static int find_wetting(const System *system) {
  for (int k = 0; k < system->part_count; k++)
    if (system->parts[k].role == WETTING) return k;
  return NONE;
}

// (m² − m)/2 is 1 where the mask m is −1, and 0 where it is 0 or 1.
static Status mark_fluid_rows(Eigenproblem *problem) {
  const System *system = problem->system;
  TRY(system_create_vector(problem->arena, system, &problem->fluid));
  TRY(VecPointwiseMult(problem->fluid, system->mechanical, system->mechanical));
  return VecAXPBY(problem->fluid, -0.5, 0.5, system->mechanical);
}

static Status factor_at(const Eigenproblem *problem, double shift, Multiport **multiport) {
  System *system = problem->system;
  double *weights = NEW(problem->arena, double, system->part_count);
  weights[STIFFNESS] = 1;
  weights[INERTIA] = shift;
  if (problem->fluid) weights[problem->wetting] = sqrt(shift);
  *multiport = NEW(problem->arena, Multiport, 1);
  return multiport_create(problem->arena, system, weights, *multiport);
}

static double choose_shift(const Eigenproblem *problem, double near) {
  if (near > 0) return -near * near * (1 + SHIFT_OFFSET);
  return pow((problem->is_small ? SMALL_RATE_SHARE : LOW_RATE_SHARE) * problem->top_omega, 2);
}

Status eigenproblem_create(Arena *arena, System *system, double near, Eigenproblem *problem) {
  const LinearSettings *analysis = &system->problem->input->linear;
  *problem = (Eigenproblem){.arena = arena, .system = system, .wetting = find_wetting(system)};
  REQUIRE_AT(system->parts[INERTIA].matrix, analysis->place, "nothing has a mass, so there are no modes");
  REQUIRE_AT(near == 0 || problem->wetting == NONE, analysis->near_place,
             "with a fluid, only the lowest modes can be found");
  TRY(system_create_vector(arena, system, &problem->spare));
  TRY(measure_masses(problem));
  if (problem->wetting != NONE) TRY(mark_fluid_rows(problem));
  problem->shift = choose_shift(problem, near);
  return factor_at(problem, problem->shift, &problem->multiport);
}

Status eigenproblem_statics(const Eigenproblem *problem, const Multiport **result, double *rate) {
  Multiport *multiport = problem->multiport;
  const bool is_at_low_rate = !problem->is_small && problem->shift >= 0;
  *rate = LOW_RATE_SHARE * problem->top_omega;
  if (!is_at_low_rate) TRY(factor_at(problem, pow(*rate, 2), &multiport));
  *result = multiport;
  return 0;
}
