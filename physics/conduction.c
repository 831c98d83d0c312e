#include "physics/conduction.h"

#include "physics/scales.h"

// A law of unit strength at the field R: W, σ and dσ/dR.
typedef struct {
  double potential, conductance, slope;
} Response;

double conduction_lowering(double optical_permittivity) {
  return sqrt(pow(ELEMENTARY_CHARGE, 3) / (4 * M_PI * VACUUM_PERMITTIVITY * optical_permittivity)) / BOLTZMANN;
}

// ∫₀¹ tⁿ (exp(x t) − 1) dt
static double exponential_moment(int n, double x) {
  double sum = 0;
  if (x > 4) {
    for (int k = 0; k <= n; k++) sum = k ? (exp(x) - k * sum) / x : expm1(x) / x;
    return sum - 1.0 / (n + 1);
  }
  double term = 1;
  for (int k = 1; k < 40 && term > 1e-18 * sum; k++) sum += (term *= x / k) / (n + k + 1);
  return sum;
}

// J = Γ E exp(2s)
static Response poole_frenkel(const Conduction *law, double temperature, double field) {
  const double s = law->lowering / temperature * sqrt(field), conductance = exp(2 * s);
  return (Response){field * field * (0.5 + 2 * exponential_moment(3, 2 * s)), conductance, conductance * s / field};
}

// |J| = A* T² exp(−Φ_B/kT) (exp s − 1)
static Response schottky(const Conduction *law, double temperature, double field) {
  const double s = law->lowering / temperature * sqrt(field),
               saturation = temperature * temperature * exp(-law->barrier / temperature);
  return (Response){saturation * 2 * field * exponential_moment(1, s), saturation * expm1(s) / field,
                    saturation * (s / 2 * exp(s) - expm1(s)) / (field * field)};
}

// E₄(x) = ∫₁^∞ exp(−x t) / t⁴ dt, by its continued fraction or, below 1, from the series of E₁.
static double exponential_integral_4(double x) {
  double value = 0;
  if (x > 1) {
    for (int k = 8 + (int)(110 / x); k > 0; k--) value = k * (k + 3) / (x + 4 + 2 * k - value);
    return exp(-x) / (x + 4 - value);
  }
  const double euler = 0.57721566490153286;
  double term = -1;
  for (int k = 1; k < 20; k++) value += (term *= -x / k) / k;
  value -= euler + log(x);
  for (int n = 1; n < 4; n++) value = (exp(-x) - x * value) / n;
  return value;
}

// |J| = a E² exp(−b/|E|)
static Response fowler_nordheim(const Conduction *law, double temperature, double field) {
  (void)temperature;
  const double x = law->tunnel_field / field;
  if (!(x < 600)) return (Response){0};
  return (Response){pow(field, 3) * exponential_integral_4(x), field * exp(-x), (1 + x) * exp(-x)};
}

void leakage_add_exponential(const Conduction *law, const Lanes *strength, double temperature, Lanes field_squared,
                             Leakage *sum) {
  static Response (*const responses[CONDUCTION_LAW_COUNT])(const Conduction *, double, double) = {
      [POOLE_FRENKEL] = poole_frenkel, [SCHOTTKY] = schottky, [FOWLER_NORDHEIM] = fowler_nordheim};
  for (int k = POOLE_FRENKEL; k < CONDUCTION_LAW_COUNT; k++)
    for (int lane = 0; lane < LANES && law->laws >> k & 1; lane++) {
      const double field = sqrt(field_squared[lane] + law->smoothing * law->smoothing);
      const Response response = responses[k](law, temperature, field);
      sum->potential[lane] += strength[k][lane] * response.potential;
      sum->conductance[lane] += strength[k][lane] * response.conductance;
      sum->bend[lane] += strength[k][lane] * response.slope / field;
    }
}
