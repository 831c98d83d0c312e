// The single domain that a bulk energy ψ(P, ε, T) predicts.
//
// For each phase, ψ is turned so that z is the polar axis, and P is held on that axis. The strains relax to ∂ψ/∂ε = 0
// by Newton's method, which leaves one curve: the field E(P) = ∂ψ/∂P_z that holds P.
//
// - The spontaneous polarization P_s is where E first rises through 0, found by a scan and bisection.
// - The coercive field is the largest −E between 0 and P_s.
// - The inverse of the Hessian ψ'' over (P, ε) at P_s holds the susceptibilities ∂P/∂E and the piezoelectric constants
//   ∂ε/∂E at constant stress.
// - A 180° wall has the first integral g (dP/dx)²/2 = Δψ(P), the excess of ψ over its value at P_s, where g is the
//   gradient coefficient. That gives its energy and width.
//
// The work is done in scaled units. A `state` holds the values of all the variables of ψ.
#include "physics/crystal.h"

#include <stdlib.h>

// The state variables, and masks of them.
enum { PX, PY, PZ, XX, YY, ZZ, YZ, XZ, XY };
enum {
  ALL_VARIABLES = (1 << STATE_VARIABLES) - 1,
  ALL_STRAINS = ALL_VARIABLES & ~(1 << PX | 1 << PY | 1 << PZ),
  STRAINS_ACROSS_WALL = 1 << XX | 1 << XY | 1 << XZ // those that may vary through a wall normal to x
};

// The strains are relaxed when a step moves them by less than this; the error that is left goes as its square. An
// energy that is quadratic in the strain needs two steps, so the limit on their number is generous.
static const double STRAIN_TOLERANCE = 1e-6;
enum { MOST_NEWTON_STEPS = 20 };

// The scan for P_s reaches three times the polarization scale. It starts just above 0, where E vanishes by symmetry.
static const double SCAN_START = 1e-4;
static const double SCAN_STEP = 0.02;
enum { SCAN_STEPS = 150, BISECTIONS = 40 }; // the bisections narrow one step to 2e-14

// Samples of P between 0 and P_s. Both numbers are generous choices for figures that serve as estimates.
enum { COERCIVE_SAMPLES = 1000, WALL_SAMPLES = 400 };

// The scaled energy with its derivatives, turned so that z is the polar axis of one phase.
typedef struct {
  Polynomial value, first[STATE_VARIABLES], second[STATE_VARIABLES][STATE_VARIABLES];
  double gradient; // g, in SI: the gradient coefficient of P_z along x
} AxialEnergy;

struct Crystal {
  Scales scales;
  Medium medium; // for its constants; its polynomial is not owned
  AxialEnergy energy[PHASE_COUNT];
};

const char *phase_name(Phase phase) {
  static const char *const names[] = {"paraelectric", "tetragonal", "orthorhombic", "rhombohedral"};
  return names[phase];
}

// Only states with P along z are asked for, so the terms with P_x or P_y go once they are differentiated.
static Polynomial on_axis(Polynomial polynomial) {
  int kept = 0;
  for (int k = 0; k < polynomial.count; k++)
    if (!power_in(polynomial.terms[k].powers, PX) && !power_in(polynomial.terms[k].powers, PY))
      polynomial.terms[kept++] = polynomial.terms[k];
  polynomial.count = kept;
  return polynomial;
}

static void axial_energy_create(const Medium *medium, const Polynomial *scaled, const Rotation *rotation,
                                AxialEnergy *energy) {
  GradientTensor gradient;
  rotation_of_gradient(rotation, medium->gradient_shape, gradient);
  energy->gradient = medium->constant[GRADIENT] * gradient[3 * PZ + PX][3 * PZ + PX];
  energy->value = rotation_of_energy(rotation, scaled);
  for (int i = 0; i < STATE_VARIABLES; i++) {
    energy->first[i] = polynomial_derivative(&energy->value, i);
    for (int j = 0; j < STATE_VARIABLES; j++)
      energy->second[i][j] = on_axis(polynomial_derivative(&energy->first[i], j));
    energy->first[i] = on_axis(energy->first[i]);
  }
  energy->value = on_axis(energy->value);
}

static void axial_energy_release(AxialEnergy *energy) {
  polynomial_release(&energy->value);
  for (int i = 0; i < STATE_VARIABLES; i++) {
    polynomial_release(&energy->first[i]);
    for (int j = 0; j < STATE_VARIABLES; j++) polynomial_release(&energy->second[i][j]);
  }
}

Crystal *crystal_create(const Medium *medium, const Scales *scales) {
  // They bring the crystal's [011] and [111] to z. The other phases have its [001] there.
  const double euler_angles[PHASE_COUNT][3] = {
      [ORTHORHOMBIC] = {0, M_PI / 4, 0}, [RHOMBOHEDRAL] = {0, acos(1 / sqrt(3)), M_PI / 4}};
  Crystal *crystal = calloc(1, sizeof *crystal);
  if (!crystal) abort();
  crystal->scales = *scales;
  crystal->medium = *medium;
  Polynomial scaled = medium_scaled_energy(medium, scales);
  for (Phase phase = 0; phase < PHASE_COUNT; phase++) {
    const Rotation rotation = rotation_of_euler_angles(euler_angles[phase]);
    axial_energy_create(medium, &scaled, &rotation, &crystal->energy[phase]);
  }
  polynomial_release(&scaled);
  return crystal;
}

void crystal_destroy(Crystal *crystal) {
  for (Phase phase = 0; phase < PHASE_COUNT; phase++) axial_energy_release(&crystal->energy[phase]);
  free(crystal);
}

// Solves h x = b in place, by Gauss-Jordan elimination without pivoting. It starts from the last row, since the block
// of the strains is positive definite even where ψ is not convex in P.
static void eliminate(double h[STATE_VARIABLES][STATE_VARIABLES], double b[STATE_VARIABLES]) {
  for (int p = STATE_VARIABLES - 1; p >= 0; p--)
    for (int i = 0; i < STATE_VARIABLES; i++) {
      const double factor = i == p ? 0 : h[i][p] / h[p][p];
      for (int j = 0; j < STATE_VARIABLES; j++) h[i][j] -= factor * h[p][j];
      b[i] -= factor * b[p];
    }
  for (int i = 0; i < STATE_VARIABLES; i++) b[i] /= h[i][i];
}

// Solves ψ'' x = b in place for the variables in the mask. The others, and any in which ψ has no curvature, get x = 0.
static void solve_hessian(const AxialEnergy *energy, const double *state, unsigned mask, double b[STATE_VARIABLES]) {
  bool is_free[STATE_VARIABLES];
  for (int i = 0; i < STATE_VARIABLES; i++) is_free[i] = (mask >> i & 1) && energy->second[i][i].count > 0;
  double hessian[STATE_VARIABLES][STATE_VARIABLES] = {{0}};
  for (int i = 0; i < STATE_VARIABLES; i++) {
    if (!is_free[i]) {
      hessian[i][i] = 1;
      b[i] = 0;
      continue;
    }
    for (int j = 0; j <= i; j++)
      if (is_free[j]) hessian[i][j] = hessian[j][i] = polynomial_value(&energy->second[i][j], state);
  }
  eliminate(hessian, b);
}

// Sets P and relaxes the strains in the mask, from those of the state. Returns the field that holds P there.
static double hold_at(const AxialEnergy *energy, double polarization, unsigned strains, double *state) {
  state[PZ] = polarization;
  double moved = INFINITY;
  for (int iteration = 0; iteration < MOST_NEWTON_STEPS && moved > STRAIN_TOLERANCE; iteration++) {
    double step[STATE_VARIABLES];
    for (int i = 0; i < STATE_VARIABLES; i++) step[i] = polynomial_value(&energy->first[i], state);
    solve_hessian(energy, state, strains, step);
    moved = 0;
    for (int i = 0; i < STATE_VARIABLES; i++) {
      state[i] -= step[i];
      moved += fabs(step[i]);
    }
  }
  return polynomial_value(&energy->first[PZ], state);
}

// No polarization and no strain.
static void reset_state(const Crystal *crystal, double temperature, double state[VARIABLE_COUNT]) {
  for (int v = 0; v < STATE_VARIABLES; v++) state[v] = 0;
  state[VARIABLE_TEMPERATURE] = temperature;
  for (int k = 0; k < MAX_VARYING; k++) state[VARIABLE_VARYING + k] = crystal->medium.constant[COEFFICIENT + k];
}

// Finds the first step of the scan over which E rises through 0. False if there is none.
static bool bracket_minimum(const AxialEnergy *energy, double *state, double *lower, double *upper) {
  bool has_fallen = false;
  for (int k = 0; k <= SCAN_STEPS; k++) {
    const double polarization = fmax(SCAN_START, SCAN_STEP * k);
    if (hold_at(energy, polarization, ALL_STRAINS, state) < 0) {
      *lower = polarization;
      has_fallen = true;
    } else if (has_fallen) {
      *upper = polarization;
      return true;
    }
  }
  return false;
}

// Sets the state to the first minimum along a phase's axis, and returns its energy; infinite if there is none.
static double find_minimum(const Crystal *crystal, Phase phase, double temperature, double state[VARIABLE_COUNT]) {
  const AxialEnergy *energy = &crystal->energy[phase];
  reset_state(crystal, temperature, state);
  double lower = 0;
  double upper = 0;
  if (phase != PARAELECTRIC) {
    if (!bracket_minimum(energy, state, &lower, &upper)) return INFINITY;
    for (int k = 0; k < BISECTIONS; k++) {
      const double middle = (lower + upper) / 2;
      if (hold_at(energy, middle, ALL_STRAINS, state) < 0)
        lower = middle;
      else
        upper = middle;
    }
  }
  hold_at(energy, upper, ALL_STRAINS, state);
  return polynomial_value(&energy->value, state);
}

Phase crystal_phase(const Crystal *crystal, double temperature) {
  Phase best = PARAELECTRIC;
  double least = INFINITY;
  for (Phase phase = 0; phase < PHASE_COUNT; phase++) {
    double state[VARIABLE_COUNT];
    const double energy = find_minimum(crystal, phase, temperature, state);
    if (energy < least) {
      best = phase;
      least = energy;
    }
  }
  return best;
}

// The derivative of a state variable by the field along an axis, at constant stress.
static double response_to_field(const AxialEnergy *energy, const double *state, int axis, int variable) {
  double b[STATE_VARIABLES] = {0};
  b[PX + axis] = 1;
  solve_hessian(energy, state, ALL_VARIABLES, b);
  return b[variable];
}

static void predict_small_signals(const Crystal *crystal, const double *state, Prediction *prediction) {
  enum { X, Y, Z };
  const AxialEnergy *energy = &crystal->energy[prediction->phase];
  const Scales *scales = &crystal->scales;
  for (int axis = X; axis <= Z; axis++) {
    const double response = response_to_field(energy, state, axis, PX + axis);
    const double susceptibility = response * scales->polarization / scales->field / VACUUM_PERMITTIVITY;
    prediction->permittivity[axis] = crystal->medium.constant[PERMITTIVITY] + susceptibility;
  }
  prediction->d33 = response_to_field(energy, state, Z, ZZ) * scales->strain / scales->field;
  prediction->d31 = response_to_field(energy, state, Z, XX) * scales->strain / scales->field;
  prediction->d15 = 2 * response_to_field(energy, state, X, XZ) * scales->strain / scales->field; // engineering shear
}

// In V/m, for the scaled P_s.
static double coercive_field(const Crystal *crystal, Phase phase, double temperature, double spontaneous) {
  double state[VARIABLE_COUNT];
  reset_state(crystal, temperature, state);
  double largest = 0;
  for (int k = 1; k < COERCIVE_SAMPLES; k++) {
    const double field = hold_at(&crystal->energy[phase], spontaneous * k / COERCIVE_SAMPLES, ALL_STRAINS, state);
    largest = fmax(largest, -field * crystal->scales.field);
  }
  return largest;
}

// The energy is 2 ∫ √(2 g Δψ) dP from 0 to P_s, by the midpoint rule, and the steepest slope is √(2 max Δψ / g). The
// strains in the wall's plane keep their spontaneous values, and there is no stress across it. The state starts as the
// spontaneous one, and is overwritten.
static void predict_wall(const Crystal *crystal, double *state, Prediction *prediction) {
  const AxialEnergy *energy = &crystal->energy[prediction->phase];
  const double spontaneous = state[PZ];
  const double bulk = polynomial_value(&energy->value, state);
  const double density = scale_energy_density(&crystal->scales);
  double highest = 0;
  for (int k = 0; k < WALL_SAMPLES; k++) {
    hold_at(energy, spontaneous * (1 - (k + 0.5) / WALL_SAMPLES), STRAINS_ACROSS_WALL, state);
    const double excess = fmax(0, polynomial_value(&energy->value, state) - bulk) * density;
    prediction->wall_energy += 2 * sqrt(2 * energy->gradient * excess) * prediction->polarization / WALL_SAMPLES;
    highest = fmax(highest, excess);
  }
  prediction->wall_width = 2 * prediction->polarization * sqrt(energy->gradient / (2 * highest));
}

Prediction crystal_predict(const Crystal *crystal, double temperature) {
  Prediction prediction = {.phase = crystal_phase(crystal, temperature)};
  double state[VARIABLE_COUNT];
  find_minimum(crystal, prediction.phase, temperature, state);
  prediction.polarization = state[PZ] * crystal->scales.polarization;
  for (int i = 0; i < 3; i++) prediction.strain[i] = state[XX + i] * crystal->scales.strain;
  predict_small_signals(crystal, state, &prediction);
  if (prediction.phase == PARAELECTRIC) return prediction;
  prediction.coercive_field = coercive_field(crystal, prediction.phase, temperature, state[PZ]);
  predict_wall(crystal, state, &prediction);
  return prediction;
}
