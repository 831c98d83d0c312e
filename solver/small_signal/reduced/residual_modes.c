// Below their resonances, the modes that are left out answer a load f with the series
//
//   x = K⁻¹f′ + ω² K⁻¹M K⁻¹f′ + …,        f′ = f − Σ MΦ Φᵀf over the true modes.
//
// Each term gives one vector, which is made orthogonal in M to all before it. Such vectors are orthogonal to the true
// modes in K as well, so an eigenproblem among themselves alone turns them into modes that couple with no other.
#include "solver/small_signal/reduced/residual_modes.h"

#include "support/dense.h"

// A load counts as answered if the true modes leave less than the first share of its length, or if all modes leave less
// than the second of the mass of its response. Both rests are about the error of the modes, 1e-7 in their shapes.
static const double LEAST_LOAD_SHARE = 1e-6;
static const double LEAST_MASS_SHARE = 1e-14;

// f −= Σ MΦ Φᵀf over the true modes.
static Status remove_from_load(const ModeSet *set, Vec load) {
  const System *system = set->system;
  for (const Mode *mode = set->modes; mode < set->modes + set->true_count; mode++) {
    double share = 0;
    TRY(part_apply(&system->parts[INERTIA], mode->shape, set->spare));
    TRY(VecDot(mode->shape, load, &share));
    TRY(VecAXPY(load, -share * system->energy, set->spare));
  }
  return VecPointwiseMult(load, load, system->free);
}

// x −= Σ Φ ΦᵀM x over all modes.
static Status remove_from_displacement(const ModeSet *set, Vec x) {
  const System *system = set->system;
  for (const Mode *mode = set->modes; mode < set->modes + set->count; mode++) {
    double share = 0;
    TRY(part_apply(&system->parts[INERTIA], mode->shape, set->spare));
    TRY(VecDot(set->spare, x, &share));
    TRY(VecAXPY(x, -share * system->energy, mode->shape));
  }
  return 0;
}

// xᵀM x, scaled.
static Status find_mass(const ModeSet *set, Vec x, double *mass) {
  TRY(part_apply(&set->system->parts[INERTIA], x, set->spare));
  return VecDot(x, set->spare, mass);
}

// Adds the static response to what the modes leave of a load, with unit mass.
static Status add_response(ModeSet *set, Vec load) {
  const System *system = set->system;
  double whole = 0;
  double rest = 0;
  Vec x = NULL;
  TRY(system_create_vector(set->arena, system, &x));
  TRY(VecPointwiseMult(x, load, system->free));
  TRY(VecNorm(x, NORM_2, &whole));
  TRY(remove_from_load(set, x));
  TRY(VecNorm(x, NORM_2, &rest));
  if (!(rest > LEAST_LOAD_SHARE * whole)) return 0;

  double whole_mass = 0;
  double mass = 0;
  TRY(multiport_solve_open(set->statics, &set->open, x));
  TRY(find_mass(set, x, &whole_mass));
  TRY(remove_from_displacement(set, x));
  TRY(remove_from_displacement(set, x)); // what rounding has left
  TRY(find_mass(set, x, &mass));
  if (!(mass > LEAST_MASS_SHARE * whole_mass)) return 0;
  TRY(VecScale(x, 1 / sqrt(mass * system->energy)));
  APPEND(set->arena, set->modes, set->count, ((Mode){.shape = x}));
  return 0;
}

// The next term of the series after x. `load` is room.
static Status add_response_to_inertia(ModeSet *set, Vec x, Vec load) {
  TRY(part_apply(&set->system->parts[INERTIA], x, load));
  return add_response(set, load);
}

// An electrode's first term is its static response, which C_p holds. The first electrode of a body has none of its own.
static Status add_electrode_terms(ModeSet *set, Vec load) {
  const Problem *problem = set->system->problem;
  for (int e = 0; e < problem->electrode_count; e++)
    if (electrode_first_of_body(problem, e) != e) TRY(add_response_to_inertia(set, set->statics->responses[e], load));
  return 0;
}

static Status add_higher_terms(ModeSet *set, int order) {
  int first = set->true_count; // of the vectors of the last term
  Vec load = NULL;
  TRY(system_create_vector(set->arena, set->system, &load));
  for (int term = 0; term < order; term++) {
    const int end = set->count;
    if (term == 0) TRY(add_electrode_terms(set, load));
    for (int m = first; m < end; m++) TRY(add_response_to_inertia(set, set->modes[m].shape, load));
    first = end;
  }
  return 0;
}

// The vectors are orthonormal in M, so the eigenvectors of their stiffness make modes of them.
static Status turn_into_modes(ModeSet *set) {
  const System *system = set->system;
  const int count = set->count - set->true_count;
  double *stiffness = NEW(set->arena, double, count *count);
  double *squares = NEW(set->arena, double, count);
  Vec *vectors = NEW(set->arena, Vec, count);
  for (int k = 0; k < count; k++) vectors[k] = set->modes[set->true_count + k].shape;
  for (int k = 0; k < count; k++) {
    TRY(part_apply(&system->parts[STIFFNESS], vectors[k], set->spare));
    TRY(VecMDot(set->spare, count, vectors, stiffness + k * count));
  }
  REQUIRE(dense_symmetric_eigen(count, stiffness, NULL, squares), SOLVER_FAILED,
          "the residual modes could not be found");
  const double *eigenvectors = stiffness;
  for (int k = 0; k < count; k++) {
    Mode *mode = &set->modes[set->true_count + k];
    mode->omega = sqrt(fabs(squares[k]) * system->energy);
    TRY(system_create_vector(set->arena, system, &mode->shape));
    TRY(VecMAXPY(mode->shape, count, eigenvectors + k * count, vectors));
  }
  return 0;
}

Status residual_modes_add(ModeSet *set, const bool is_shaken[3], int order) {
  const System *system = set->system;
  set->true_count = set->count;
  for (int p = system->problem->electrode_count; p < system->port_count; p++) TRY(add_response(set, system->ports[p]));
  for (int i = 0; i < 3; i++)
    if (is_shaken[i]) TRY(add_response(set, system->base_loads[i]));
  TRY(add_higher_terms(set, order));
  return turn_into_modes(set);
}
