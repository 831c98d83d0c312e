// The generalised-α method in the form of Arnold and Brüls, which holds the equations at the end of each step. It has
// an auxiliary acceleration a beside the true one:
//
//   x₁ = x₀ + h v₀ + h² ((½ − β) a₀ + β a₁)
//   v₁ = v₀ + h ((1 − γ) a₀ + γ a₁)
//   (1 − α_m) a₁ + α_m a₀ = (1 − α_f) ẍ₁ + α_f ẍ₀
//
// A step leaves the share ρ, the spectral radius, of a vibration that is far too fast for it, if α_m = (2ρ − 1)/(ρ + 1)
// and α_f = ρ/(ρ + 1). With γ = ½ + α_f − α_m and β = (γ + ½)²/4 the method is of second order. For α_m = α_f = 0 it is
// Newmark's average acceleration, which conserves energy.
//
// The integrals ∫x dt and ∫∫x dt² go by the trapezoidal rule. So does a lag y = pτ/(1 + pτ) x, which obeys
// ẏ + y/τ = ẋ.
#include "solver/small_signal/dynamics/integrator.h"

// Steps whose lengths agree to this share have one factor, and are taken with its length. They differ by the rounding
// of their ends.
static const double SAME_LENGTH = 1e-7;

static void choose_method(const LinearSettings *analysis, Integrator *integrator) {
  if (analysis->transient_method == TRANSIENT_GENERALIZED_ALPHA) {
    const double radius = analysis->spectral_radius;
    integrator->alpha_m = (2 * radius - 1) / (radius + 1);
    integrator->alpha_f = radius / (radius + 1);
  }
  integrator->gamma = 0.5 + integrator->alpha_f - integrator->alpha_m;
  integrator->beta = pow(integrator->gamma + 0.5, 2) / 4;
}

static int track_of_power(const Integrator *integrator, int power) {
  switch (power) {
  case -2: return SECOND_INTEGRAL;
  case -1: return INTEGRAL;
  case 1: return VELOCITY;
  case 2: return ACCELERATION;
  default: return integrator->track_count;
  }
}

static void assign_tracks(Integrator *integrator) {
  const System *system = integrator->system;
  integrator->track_of_part = NEW(system->arena, int, system->part_count);
  integrator->track_count = PLAIN_TRACKS;
  for (int k = 0; k < system->part_count; k++) {
    if (system->parts[k].law.lag == 0) continue;
    integrator->track_of_part[k] = integrator->track_count;
    integrator->track_count++;
  }
  for (int k = 0; k < system->part_count; k++)
    if (system->parts[k].law.lag == 0)
      integrator->track_of_part[k] = track_of_power(integrator, system->parts[k].law.power);
}

static Status create_vectors(const System *system, int count, Vec **vectors) {
  *vectors = NEW(system->arena, Vec, count);
  for (int k = 0; k < count; k++) TRY(system_create_vector(system->arena, system, &(*vectors)[k]));
  return 0;
}

static Status apply_to_track(const Integrator *integrator, int part, Vec force) {
  return part_apply(&integrator->system->parts[part], integrator->tracks[integrator->track_of_part[part]], force);
}

static Status find_forces(const Integrator *integrator) {
  for (int k = 0; k < integrator->system->part_count; k++) TRY(apply_to_track(integrator, k, integrator->forces[k]));
  return 0;
}

static void release_factors(void *context) {
  const Integrator *integrator = context;
  for (int k = 0; k < KEPT_FACTORS; k++) arena_destroy(integrator->factors[k].arena);
}

Status integrator_create(System *system, const State *state, Integrator **result) {
  Integrator *integrator = NEW(system->arena, Integrator, 1);
  *result = integrator;
  integrator->system = system;
  arena_defer(system->arena, release_factors, integrator);
  choose_method(&system->problem->input->linear, integrator);
  assign_tracks(integrator);
  integrator->slopes = NEW(system->arena, double, integrator->track_count + 1);
  TRY(create_vectors(system, integrator->track_count + 1, &integrator->tracks));
  TRY(create_vectors(system, system->part_count, &integrator->forces));
  TRY(create_vectors(system, system->part_count, &integrator->earlier_forces));
  TRY(system_create_vector(system->arena, system, &integrator->spare));
  for (int k = 0; k < integrator->track_count; k++)
    TRY(unknowns_pick(system->unknowns, state->tracks[k], integrator->tracks[k]));
  TRY(unknowns_pick(system->unknowns, state->values, integrator_solution(integrator)));
  return find_forces(integrator);
}

// The three equations above, for x₁ = x₀.
static Status predict_rates(const Integrator *integrator, double h) {
  const double alpha_m = integrator->alpha_m;
  const double alpha_f = integrator->alpha_f;
  const double beta = integrator->beta;
  const double gamma = integrator->gamma;
  Vec velocity = integrator->tracks[VELOCITY];
  Vec auxiliary = integrator->tracks[AUXILIARY];
  Vec next_auxiliary = integrator->spare;
  TRY(VecAXPBYPCZ(next_auxiliary, -1 / (beta * h), 1 - 0.5 / beta, 0, velocity, auxiliary));
  TRY(VecAXPBYPCZ(velocity, h * (1 - gamma), h * gamma, 1, auxiliary, next_auxiliary));
  TRY(VecAXPBYPCZ(integrator->tracks[ACCELERATION], alpha_m / (1 - alpha_f), (1 - alpha_m) / (1 - alpha_f),
                  -alpha_f / (1 - alpha_f), auxiliary, next_auxiliary));
  double *slopes = integrator->slopes;
  slopes[AUXILIARY] = 1 / (beta * h * h);
  slopes[VELOCITY] = gamma / (beta * h);
  slopes[ACCELERATION] = slopes[AUXILIARY] * (1 - alpha_m) / (1 - alpha_f);
  return VecCopy(next_auxiliary, auxiliary);
}

static Status predict_integrals(const Integrator *integrator, double h) {
  Vec x = integrator_solution(integrator);
  integrator->slopes[INTEGRAL] = h / 2;
  integrator->slopes[SECOND_INTEGRAL] = h * h / 4;
  TRY(VecAXPBYPCZ(integrator->tracks[SECOND_INTEGRAL], h, h * h / 2, 1, integrator->tracks[INTEGRAL], x));
  return VecAXPY(integrator->tracks[INTEGRAL], h, x);
}

// (1 + s) y₁ = (1 − s) y₀ + Δx, with s = h/2τ.
static Status predict_lags(const Integrator *integrator, double h) {
  const System *system = integrator->system;
  for (int k = 0; k < system->part_count; k++) {
    if (system->parts[k].law.lag == 0) continue;
    const int track = integrator->track_of_part[k];
    const double s = h / (2 * system->parts[k].law.lag);
    integrator->slopes[track] = 1 / (1 + s);
    TRY(VecScale(integrator->tracks[track], (1 - s) / (1 + s)));
  }
  return 0;
}

// The one of this length, or an empty one in place of that which has gone unused for longest.
static StepFactor *find_factor(Integrator *integrator, double length) {
  StepFactor *oldest = integrator->factors;
  for (StepFactor *factor = integrator->factors; factor < integrator->factors + KEPT_FACTORS; factor++) {
    if (fabs(factor->length - length) < SAME_LENGTH * length) return factor;
    if (factor->last_use < oldest->last_use) oldest = factor;
  }
  arena_destroy(oldest->arena);
  *oldest = (StepFactor){.length = length};
  return oldest;
}

static Status factorize(const Integrator *integrator, StepFactor *factor) {
  System *system = integrator->system;
  factor->arena = arena_create();
  double *weights = NEW(factor->arena, double, system->part_count);
  for (int k = 0; k < system->part_count; k++) weights[k] = integrator->slopes[integrator->track_of_part[k]];
  return multiport_create(factor->arena, system, weights, &factor->multiport);
}

Status integrator_predict(Integrator *integrator, double length, const Multiport **multiport) {
  StepFactor *factor = find_factor(integrator, length);
  integrator->step_count++;
  factor->last_use = integrator->step_count;
  *multiport = &factor->multiport;
  integrator->slopes[integrator->track_count] = 1;
  TRY(predict_rates(integrator, factor->length));
  TRY(predict_integrals(integrator, factor->length));
  TRY(predict_lags(integrator, factor->length));
  return factor->arena ? 0 : factorize(integrator, factor);
}

// The solution is its own prediction, so the elastic force is still that of the last step.
Status integrator_subtract_forces(const Integrator *integrator, Vec load) {
  TRY(VecAXPY(load, -1, integrator->forces[STIFFNESS]));
  for (int k = STIFFNESS + 1; k < integrator->system->part_count; k++) {
    TRY(apply_to_track(integrator, k, integrator->spare));
    TRY(VecAXPY(load, -1, integrator->spare));
  }
  return 0;
}

Status integrator_correct(Integrator *integrator, Vec change) {
  Vec *room = integrator->earlier_forces;
  integrator->earlier_forces = integrator->forces;
  integrator->forces = room;
  for (int k = 0; k <= integrator->track_count; k++) TRY(VecAXPY(integrator->tracks[k], integrator->slopes[k], change));
  return find_forces(integrator);
}

Status integrator_store(const Integrator *integrator, State *state) {
  for (int k = 0; k < integrator->track_count; k++)
    TRY(system_expand(integrator->system, integrator->tracks[k], state->tracks[k]));
  return system_expand(integrator->system, integrator_solution(integrator), state->values);
}
