// The conduction laws with an exponential: Poole-Frenkel conduction, Schottky emission and Fowler-Nordheim tunnelling.
// Each gives, at unit strength and for the size R of the field,
//
//   the conductance σ(R) = |J|/R,   its slope dσ/dR,   and the potential W(R) = ∫₀ᴿ |J| dE.
//
// The solver compares values of W, so they must be accurate to rounding. The closed forms of the integrals cancel in
// weak fields, and so W is written with two special functions that are computed without that loss.
#include "physics/conduction.h"

#include "physics/scales.h"

// The moments are summed as a series up to this argument. Above it their recurrence, which multiplies an error by n/x,
// is stable for the n ≤ 3 that occur.
static const double LARGEST_SERIES_ARGUMENT = 4;
static const double NEGLIGIBLE_TERM = 1e-18; // as a share of the sum: below its rounding
enum { MOST_MOMENT_TERMS = 40 };             // 4⁴⁰/40! is 1e-24

// The continued fraction of E₄(x), cut at the depth k, is wrong by about exp(−4 √(k x)). With k x above this product
// that is below rounding; the least depth is for large x, where the estimate does not hold.
static const double FRACTION_DEPTH_TIMES_ARGUMENT = 110;
enum { LEAST_FRACTION_DEPTH = 8 };
enum { E1_SERIES_TERMS = 20 }; // 1/20! is 4e-19

static const double LARGEST_TUNNEL_EXPONENT = 600; // exp(−600) is 1e-261: no current, and near underflow

// A law of unit strength at the field R.
typedef struct {
  double potential;   // W
  double conductance; // σ
  double slope;       // dσ/dR
} Response;

double conduction_lowering(double optical_permittivity) {
  return sqrt(pow(ELEMENTARY_CHARGE, 3) / (4 * M_PI * VACUUM_PERMITTIVITY * optical_permittivity)) / BOLTZMANN;
}

// The moment M_n(x) = ∫₀¹ tⁿ (exp(x t) − 1) dt, for x ≥ 0.
static double exponential_moment(int n, double x) {
  if (x > LARGEST_SERIES_ARGUMENT) {
    // By parts, I_k = ∫₀¹ tᵏ exp(x t) dt = (exp x − k I_(k−1))/x.
    double integral = expm1(x) / x;
    for (int k = 1; k <= n; k++) integral = (exp(x) - k * integral) / x;
    return integral - 1.0 / (n + 1);
  }
  // Σ xᵏ / (k! (n + k + 1)), from k = 1
  double sum = 0;
  double term = 1;
  for (int k = 1; k < MOST_MOMENT_TERMS && term > NEGLIGIBLE_TERM * sum; k++) {
    term *= x / k;
    sum += term / (n + k + 1);
  }
  return sum;
}

// σ = exp(2s),   W = R² (1/2 + 2 M₃(2s)). Since s grows as √E, the substitution E = R t² leads to the moment.
static Response poole_frenkel(const Conduction *law, double temperature, double field) {
  const double s = law->lowering / temperature * sqrt(field);
  const double conductance = exp(2 * s);
  return (Response){
      .potential = field * field * (0.5 + 2 * exponential_moment(3, 2 * s)),
      .conductance = conductance,
      .slope = conductance * s / field,
  };
}

// σ = J_s (exp s − 1)/R,   W = 2 J_s R M₁(s),   with the saturation current J_s = T² exp(−Φ_B/kT).
static Response schottky(const Conduction *law, double temperature, double field) {
  const double s = law->lowering / temperature * sqrt(field);
  const double saturation = temperature * temperature * exp(-law->barrier / temperature);
  return (Response){
      .potential = saturation * 2 * field * exponential_moment(1, s),
      .conductance = saturation * expm1(s) / field,
      .slope = saturation * (s / 2 * exp(s) - expm1(s)) / (field * field),
  };
}

// The exponential integral E₄(x) = ∫₁^∞ exp(−x t) / t⁴ dt, for x > 0.
static double exponential_integral_4(double x) {
  if (x > 1) {
    // exp(−x) / (x + 4 − 1·4/(x + 6 − 2·5/(x + 8 − …))), from the inside out
    const int depth = LEAST_FRACTION_DEPTH + (int)(FRACTION_DEPTH_TIMES_ARGUMENT / x);
    double tail = 0;
    for (int k = depth; k > 0; k--) tail = k * (k + 3) / (x + 4 + 2 * k - tail);
    return exp(-x) / (x + 4 - tail);
  }
  // E₁ = −γ − ln x − Σ (−x)ᵏ/(k k!), and then E_(n+1) = (exp(−x) − x E_n)/n
  const double euler_gamma = 0.57721566490153286;
  double value = 0;
  double term = -1;
  for (int k = 1; k < E1_SERIES_TERMS; k++) {
    term *= -x / k;
    value += term / k;
  }
  value -= euler_gamma + log(x);
  for (int n = 1; n < 4; n++) value = (exp(-x) - x * value) / n;
  return value;
}

// σ = R exp(−x),   W = R³ E₄(x),   with x = b/R.
static Response fowler_nordheim(const Conduction *law, double temperature, double field) {
  (void)temperature;
  const double x = law->tunnel_field / field;
  if (!(x < LARGEST_TUNNEL_EXPONENT)) return (Response){0};
  return (Response){
      .potential = pow(field, 3) * exponential_integral_4(x),
      .conductance = field * exp(-x),
      .slope = (1 + x) * exp(-x),
  };
}

void leakage_add_exponential(const Conduction *law, const Lanes *strength, double temperature, Lanes field_squared,
                             Leakage *sum) {
  static Response (*const responses[CONDUCTION_LAW_COUNT])(const Conduction *, double, double) = {
      [POOLE_FRENKEL] = poole_frenkel, [SCHOTTKY] = schottky, [FOWLER_NORDHEIM] = fowler_nordheim};
  for (int k = POOLE_FRENKEL; k < CONDUCTION_LAW_COUNT; k++) {
    if (!(law->laws >> k & 1)) continue;
    for (int lane = 0; lane < LANES; lane++) {
      const double field = sqrt(field_squared[lane] + law->smoothing * law->smoothing);
      const Response response = responses[k](law, temperature, field);
      sum->potential[lane] += strength[k][lane] * response.potential;
      sum->conductance[lane] += strength[k][lane] * response.conductance;
      sum->bend[lane] += strength[k][lane] * response.slope / field;
    }
  }
}
