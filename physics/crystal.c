#include "physics/crystal.h"

#include <stdlib.h>

enum { PX, PY, PZ, XX, YY, ZZ, YZ, XZ, XY, STRAINS = 077 << XX };

// The scaled energy with its derivatives, turned so that z is the polar axis of one phase.
typedef struct {
  Polynomial value, first[STATE_VARIABLES], second[STATE_VARIABLES][STATE_VARIABLES];
  double gradient; // of P_z along x
} Turned;

struct Crystal {
  Scales scales;
  Medium medium;
  Turned axis[PHASE_COUNT];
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

Crystal *crystal_create(const Medium *medium, const Scales *scales) {
  const double angles[PHASE_COUNT][3] = {{0}, {0}, {0, M_PI / 4, 0}, {0, acos(1 / sqrt(3)), M_PI / 4}};
  Crystal *crystal = calloc(1, sizeof *crystal);
  if (!crystal) abort();
  crystal->scales = *scales;
  crystal->medium = *medium;
  Polynomial scaled = medium_scaled_energy(medium, scales);
  for (Phase phase = 0; phase < PHASE_COUNT; phase++) {
    Turned *turned = &crystal->axis[phase];
    const Rotation rotation = rotation_of_euler_angles(angles[phase]);
    GradientTensor gradient;
    rotation_of_gradient(&rotation, medium->gradient_shape, gradient);
    turned->gradient = medium->constant[GRADIENT] * gradient[3 * PZ + PX][3 * PZ + PX];
    turned->value = rotation_of_energy(&rotation, &scaled);
    for (int i = 0; i < STATE_VARIABLES; i++) {
      turned->first[i] = polynomial_derivative(&turned->value, i);
      for (int j = 0; j < STATE_VARIABLES; j++)
        turned->second[i][j] = on_axis(polynomial_derivative(&turned->first[i], j));
      turned->first[i] = on_axis(turned->first[i]);
    }
    turned->value = on_axis(turned->value);
  }
  polynomial_release(&scaled);
  return crystal;
}

void crystal_destroy(Crystal *crystal) {
  for (Turned *turned = crystal->axis; turned < crystal->axis + PHASE_COUNT; turned++) {
    polynomial_release(&turned->value);
    for (int i = 0; i < STATE_VARIABLES; i++) {
      polynomial_release(&turned->first[i]);
      for (int j = 0; j < STATE_VARIABLES; j++) polynomial_release(&turned->second[i][j]);
    }
  }
  free(crystal);
}

// Solves ψ'' x = b in place for the variables in the mask; one that the energy lacks stays 0.
static void solve(const Turned *turned, const double *at, unsigned mask, double b[STATE_VARIABLES]) {
  double h[STATE_VARIABLES][STATE_VARIABLES];
  for (int i = 0; i < STATE_VARIABLES; i++)
    if (!turned->second[i][i].count) mask &= ~(1U << i);
  for (int i = 0; i < STATE_VARIABLES; i++) {
    for (int j = 0; j <= i; j++)
      h[i][j] = h[j][i] = mask >> i & mask >> j & 1 ? polynomial_value(&turned->second[i][j], at) : i == j;
    b[i] *= mask >> i & 1;
  }
  for (int p = STATE_VARIABLES - 1; p >= 0; p--)
    for (int i = 0; i < STATE_VARIABLES; i++) {
      const double factor = i == p ? 0 : h[i][p] / h[p][p];
      for (int j = 0; j < STATE_VARIABLES; j++) h[i][j] -= factor * h[p][j];
      b[i] -= factor * b[p];
    }
  for (int i = 0; i < STATE_VARIABLES; i++) b[i] /= h[i][i];
}

// Sets P and relaxes the strains in the mask. Returns the field that holds P there.
static double hold_at(const Turned *turned, double polarization, unsigned strains, double *at) {
  at[PZ] = polarization;
  for (double moved = 1, iteration = 0; moved > 1e-6 && iteration < 20; iteration++) {
    double step[STATE_VARIABLES];
    for (int i = 0; i < STATE_VARIABLES; i++) step[i] = polynomial_value(&turned->first[i], at);
    solve(turned, at, strains, step);
    moved = 0;
    for (int i = 0; i < STATE_VARIABLES; i++) at[i] -= step[i], moved += fabs(step[i]);
  }
  return polynomial_value(&turned->first[PZ], at);
}

static void start_at(const Crystal *crystal, double temperature, double at[VARIABLE_COUNT]) {
  for (int v = 0; v < VARIABLE_COUNT; v++)
    at[v] = v >= VARIABLE_VARYING ? crystal->medium.constant[COEFFICIENT + v - VARIABLE_VARYING] : 0;
  at[VARIABLE_TEMPERATURE] = temperature;
}

// The energy of the first minimum along a phase's axis, up to three times the scale; infinite if there is none.
static double find_minimum(const Crystal *crystal, Phase phase, double temperature, double at[VARIABLE_COUNT]) {
  const Turned *turned = &crystal->axis[phase];
  start_at(crystal, temperature, at);
  double lower = 0, upper = 0;
  for (int k = 0; k <= 150 && phase != PARAELECTRIC && upper == 0; k++) {
    const double polarization = fmax(1e-4, 0.02 * k);
    if (hold_at(turned, polarization, STRAINS, at) < 0)
      lower = polarization;
    else if (lower > 0)
      upper = polarization;
  }
  if (phase != PARAELECTRIC && upper == 0) return INFINITY;
  for (int k = 0; k < 40 && upper > 0; k++) {
    const double middle = (lower + upper) / 2;
    *(hold_at(turned, middle, STRAINS, at) < 0 ? &lower : &upper) = middle;
  }
  hold_at(turned, upper, STRAINS, at);
  return polynomial_value(&turned->value, at);
}

Phase crystal_phase(const Crystal *crystal, double temperature) {
  Phase best = PARAELECTRIC;
  double least = INFINITY, at[VARIABLE_COUNT];
  for (Phase phase = 0; phase < PHASE_COUNT; phase++) {
    const double energy = find_minimum(crystal, phase, temperature, at);
    if (energy < least) best = phase, least = energy;
  }
  return best;
}

static double response(const Turned *turned, const double *at, int load, int variable) {
  double b[STATE_VARIABLES] = {0};
  b[load] = 1;
  solve(turned, at, ~0U, b);
  return b[variable];
}

// γ = ∫ √(2 g Δψ) dP, with the strains in the wall's plane at their spontaneous values and no stress across it.
static void predict_wall(const Crystal *crystal, const Turned *turned, double *at, Prediction *prediction) {
  enum { PIECES = 400 };
  const double spontaneous = at[PZ], bulk = polynomial_value(&turned->value, at),
               density = scale_energy_density(&crystal->scales);
  double highest = 0;
  for (int k = 0; k < PIECES; k++) {
    hold_at(turned, spontaneous * (1 - (k + 0.5) / PIECES), 1 << XX | 1 << XY | 1 << XZ, at);
    const double excess = fmax(0, polynomial_value(&turned->value, at) - bulk) * density;
    prediction->wall_energy += 2 * sqrt(2 * turned->gradient * excess) * prediction->polarization / PIECES;
    highest = fmax(highest, excess);
  }
  prediction->wall_width = 2 * prediction->polarization * sqrt(turned->gradient / (2 * highest));
}

Prediction crystal_predict(const Crystal *crystal, double temperature) {
  const Scales *scales = &crystal->scales;
  Prediction prediction = {crystal_phase(crystal, temperature)};
  const Turned *turned = &crystal->axis[prediction.phase];
  double at[VARIABLE_COUNT], other[VARIABLE_COUNT];
  find_minimum(crystal, prediction.phase, temperature, at);
  prediction.polarization = at[PZ] * scales->polarization;
  for (int i = 0; i < 3; i++) {
    prediction.strain[i] = at[XX + i] * scales->strain;
    prediction.permittivity[i] = crystal->medium.constant[PERMITTIVITY] + response(turned, at, i, i) *
                                                                              scales->polarization / scales->field /
                                                                              VACUUM_PERMITTIVITY;
  }
  prediction.d33 = response(turned, at, PZ, ZZ) * scales->strain / scales->field;
  prediction.d31 = response(turned, at, PZ, XX) * scales->strain / scales->field;
  prediction.d15 = 2 * response(turned, at, PX, XZ) * scales->strain / scales->field;
  if (prediction.phase == PARAELECTRIC) return prediction;
  start_at(crystal, temperature, other);
  for (int k = 1; k < 1000; k++)
    prediction.coercive_field =
        fmax(prediction.coercive_field, -hold_at(turned, at[PZ] * k / 1000, STRAINS, other) * scales->field);
  predict_wall(crystal, turned, at, &prediction);
  return prediction;
}
