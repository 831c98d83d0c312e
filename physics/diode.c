// A diode over one step of implicit Euler. With u the voltage on the junction, and u₀ that at the start, the charge
// that passes is
//
//   q(u) = Δt i(u) + Q(u) − Q(u₀),   Q = the depletion charge + the transit time × i,
//
// and the terminals have v = u + R q/Δt. Since q rises with u, there is one u for each v. Shockley's law alone and the
// piecewise linear law have closed forms; any other junction takes Newton's method, and a quadrature for
//
//   ∫ q dv = ∫ q du + R q²/(2Δt).
//
// The laws i(u) and Q(u) come first, then the quadrature and the search for u. diode_model.h defines the symbols.
#include "physics/diode.h"

#include <float.h>
#include <math.h>

static const double LARGEST_CURRENT = 1e9;   // A; beyond it an exponential goes on straight, so nothing overflows
static const double SHARPEST_KNEE = 1e-8;    // V; keeps the smallest currents apart from the rounding of the voltages
static const double REVERSE_BIAS_ONSET = -3; // in thermal voltages; below it SPICE takes its reverse law

// A sharp knee lies at least this many of its widths above 0 V, so that only exp(−100) of its current flows there.
static const double LEAST_KNEE_WIDTHS = 100;
static const double DEPLETION_SMOOTHING = 0.005; // SPICE's; keeps the layer's width above 0 at u = V_j

// Wright's ω starts with ln w wrong by less than 0.6, and each step about squares that error.
enum { OMEGA_ITERATIONS = 6 };

// Relative. A halving gains more than two digits beyond it, so the integral is good to rounding.
static const double QUADRATURE_TOLERANCE = 1e-14;
static const double JUNCTION_TOLERANCE = 4 * DBL_EPSILON;    // relative: a few roundings of u
enum { MOST_HALVINGS = 24, MOST_JUNCTION_ITERATIONS = 200 }; // generous limits, which ensure an end

// A function of the voltage with its derivative, and where a closed form gives it, its integral.
typedef struct {
  double value, slope, integral;
} Curve;

static Curve add_curves(Curve first, Curve second) {
  return (Curve){first.value + second.value, first.slope + second.slope, first.integral + second.integral};
}

// i = I₀ exp(x/w) below x = 0, and its tangent above.
static Curve exponential_then_straight(double current, double width, double x) {
  if (x >= 0)
    return (Curve){.value = current * (1 + x / width),
                   .slope = current / width,
                   .integral = current * (width + x + x * x / (2 * width))};
  const double value = current * exp(x / width);
  return (Curve){.value = value, .slope = value / width, .integral = value * width};
}

// No current below x = 0, and the slope 1/R above. A parabola rounds the knee from x = 0 to x = `rounding`.
static Curve knee(double resistance, double rounding, double x) {
  if (rounding <= SHARPEST_KNEE) return exponential_then_straight(SHARPEST_KNEE / resistance, SHARPEST_KNEE, x);
  const double rounded = fmin(fmax(x, 0), rounding);
  const double straight = fmax(x - rounding, 0);
  const double slope = rounded / (rounding * resistance);
  return (Curve){.value = slope * (rounded / 2 + straight),
                 .slope = slope,
                 .integral = slope * (rounded * rounded / 6 + (rounded + straight) * straight / 2)};
}

// A forward knee, and for the breakdown its mirror image.
static Curve piecewise_linear(const Diode *diode, double voltage) {
  const double forward_voltage = fmax(diode->forward_voltage, LEAST_KNEE_WIDTHS * SHARPEST_KNEE);
  const Curve forward = knee(diode->resistance, diode->forward_rounding, voltage - forward_voltage);
  if (diode->breakdown_voltage == 0) return forward;
  Curve reverse = knee(diode->reverse_resistance, diode->reverse_rounding, -voltage - diode->breakdown_voltage);
  reverse.value = -reverse.value;
  return add_curves(forward, reverse);
}

// i = I_s (exp(u/V_T) − 1), up to LARGEST_CURRENT. Small voltages take expm1, so that the difference keeps its digits.
static Curve exponential(double saturation, double thermal, double voltage) {
  if (voltage <= thermal) {
    const double current = saturation * expm1(voltage / thermal);
    return (Curve){.value = current,
                   .slope = saturation * exp(voltage / thermal) / thermal,
                   .integral = thermal * current - saturation * voltage};
  }
  const double excess = voltage - thermal * log(LARGEST_CURRENT / saturation);
  const Curve forward = exponential_then_straight(LARGEST_CURRENT, thermal, excess);
  return (Curve){.value = forward.value - saturation,
                 .slope = forward.slope,
                 .integral = forward.integral - saturation * (thermal + voltage)};
}

// Wright's ω(z): the w with w + ln w = z, by Newton's method on ln w, which converges from above.
static double wright_omega(double z) {
  double logarithm = z > 1 ? log(z) : z;
  for (int k = 0; k < OMEGA_ITERATIONS; k++) logarithm -= (exp(logarithm) + logarithm - z) / (exp(logarithm) + 1);
  return exp(logarithm);
}

// Shockley's law behind a resistance, i = I_s (exp((v − R i)/V_T) − 1). With the share a = R I_s/V_T, the drop
// w = R (i + I_s)/V_T is ω(ln a + a + v/V_T). The exponent u/V_T follows from it by whichever form does not cancel.
static Curve shockley(const Diode *diode, double voltage) {
  const double saturation = diode->saturation_current;
  const double thermal = diode->thermal_voltage;
  const double resistance = diode->resistance;
  if (resistance == 0) return exponential(saturation, thermal, voltage);
  const double share = resistance * saturation / thermal;
  const double drop = share > 0 ? wright_omega(log(share) + share + voltage / thermal) : 0;
  const double exponent = drop > 1 ? log(drop / share) : voltage / thermal - (drop - share);
  const double current = saturation * expm1(exponent);
  const double conductance = saturation * exp(exponent) / thermal;
  return (Curve){.value = current,
                 .slope = conductance / (1 + resistance * conductance),
                 .integral = thermal * (current - saturation * exponent) + resistance * current * current / 2};
}

// i = I_sr (exp(u/V_r) − 1) ((1 − u/V_j)² + 0.005)^(m/2). The last factor is the depletion layer's relative width.
// The slope is kept from turning negative where the layer narrows fast.
static Curve recombination(const Diode *diode, double junction) {
  if (diode->recombination_current == 0) return (Curve){0};
  const Curve rate = exponential(diode->recombination_current, diode->recombination_voltage, junction);
  const double distance = 1 - junction / diode->junction_potential;
  const double square = distance * distance + DEPLETION_SMOOTHING;
  const double width = pow(square, diode->grading / 2);
  const double widening = -diode->grading * distance / (diode->junction_potential * square);
  return (Curve){.value = rate.value * width, .slope = fmax(0, rate.slope + rate.value * widening) * width};
}

// High injection turns the sum i of both currents into i/(1 + √(i/I_k)).
static Curve forward_current(const Diode *diode, double junction) {
  const Curve sum = add_curves(exponential(diode->saturation_current, diode->thermal_voltage, junction),
                               recombination(diode, junction));
  if (diode->knee_current == 0 || sum.value <= 0) return sum;
  const double root = sqrt(sum.value / diode->knee_current);
  return (Curve){.value = sum.value / (1 + root), .slope = sum.slope * (1 + root / 2) / ((1 + root) * (1 + root))};
}

// i = −I_s (1 + (3 V_T/(e u))³), with the recombination current of the onset. Beyond the breakdown voltage V_b,
// −I_s exp(−(u + V_b)/V_Tb) is added, less its value there, which keeps the current continuous.
static Curve reverse_current(const Diode *diode, double junction) {
  const double saturation = diode->saturation_current;
  const double onset = REVERSE_BIAS_ONSET * diode->thermal_voltage;
  const double cube = pow(-onset / (M_E * junction), 3);
  Curve current = {.value = recombination(diode, onset).value - saturation * (1 + cube),
                   .slope = 3 * saturation * cube / junction};
  const double avalanche_start = fmin(-diode->breakdown_voltage, onset);
  if (diode->breakdown_voltage == 0 || junction >= avalanche_start) return current;
  const double thermal = diode->breakdown_thermal_voltage;
  const Curve avalanche = exponential(saturation, thermal, -junction - diode->breakdown_voltage);
  current.value -=
      avalanche.value - exponential(saturation, thermal, -avalanche_start - diode->breakdown_voltage).value;
  current.slope += avalanche.slope;
  return current;
}

static bool is_junction(const Diode *diode) { return diode->saturation_current > 0; }

static Curve junction_current(const Diode *diode, double junction) {
  if (junction >= REVERSE_BIAS_ONSET * diode->thermal_voltage) return forward_current(diode, junction);
  return reverse_current(diode, junction);
}

// The charge ∫ C du from 0 V, where C = C₀ (1 − u/V_j)^−m. Above a share of V_j, C goes on along its tangent.
static Curve depletion_charge(const Diode *diode, double junction) {
  if (diode->capacitance == 0) return (Curve){0};
  const double potential = diode->junction_potential;
  const double curved = fmin(junction, diode->linear_share * potential);
  const double straight = junction - curved;
  const double logarithm = log1p(-curved / potential);
  const double capacitance = diode->capacitance * exp(-diode->grading * logarithm);
  const double rise = capacitance * diode->grading / (potential - curved);
  const double power = 1 - diode->grading;
  const double charge = -diode->capacitance * potential * (power == 0 ? logarithm : expm1(power * logarithm) / power);
  return (Curve){.value = charge + (capacitance + rise * straight / 2) * straight,
                 .slope = capacitance + rise * straight};
}

// The function q(u) = Δt i(u) + Q(u) − offset. A piecewise linear diode's current is not part of it.
typedef struct {
  const Diode *diode;
  double duration; // Δt; with 0, only the stored charge is left
  double offset;   // Q(u₀)
} Passage;

static Curve passed_charge(const Passage *passage, double junction) {
  const Diode *diode = passage->diode;
  const Curve depletion = depletion_charge(diode, junction);
  const double time = passage->duration + diode->transit_time;
  const Curve current = is_junction(diode) && time > 0 ? junction_current(diode, junction) : (Curve){0};
  return (Curve){.value = time * current.value + (depletion.value - passage->offset),
                 .slope = time * current.slope + depletion.slope};
}

// Lobatto's rule of five points. It samples both ends, where an exponential has all its weight.
static double lobatto(const Passage *passage, double from, double to) {
  static const double points[] = {-1, -0.65465367070797714, 0, 0.65465367070797714, 1};
  static const double weights[] = {1.0 / 10, 49.0 / 90, 32.0 / 45, 49.0 / 90, 1.0 / 10};
  const double half = (to - from) / 2;
  double sum = 0;
  for (int k = 0; k < 5; k++) sum += weights[k] * passed_charge(passage, from + half * (1 + points[k])).value;
  return half * sum;
}

// Halves the interval until that changes its `estimate` by less than the tolerance.
static double refine(const Passage *passage, double from, double to, double estimate, double tolerance, int levels) {
  const double middle = (from + to) / 2;
  const double lower = lobatto(passage, from, middle);
  const double upper = lobatto(passage, middle, to);
  if (!levels || !(fabs(lower + upper - estimate) > tolerance)) return lower + upper;
  return refine(passage, from, middle, lower, tolerance, levels - 1) +
         refine(passage, middle, to, upper, tolerance, levels - 1);
}

// ∫ q du, by adaptive quadrature.
static double integrate(const Passage *passage, double from, double to) {
  const double estimate = lobatto(passage, from, to);
  const double size = fabs(passed_charge(passage, from).value) + fabs(passed_charge(passage, to).value);
  const double tolerance = QUADRATURE_TOLERANCE * (size + fabs(passage->offset)) * fabs(to - from) + DBL_MIN;
  return refine(passage, from, to, estimate, tolerance, MOST_HALVINGS);
}

// Solves u + (R/Δt) q(u) = v, where R/Δt is the `elastance`. The root lies between u₀ and where a constant q would put
// it. Newton's method gives way to bisection where it leaves that bracket or creeps down an exponential.
static double find_junction(const Passage *passage, double elastance, double start, double voltage) {
  if (elastance == 0) return voltage;
  Curve charge = passed_charge(passage, start);
  double lower = fmin(start, voltage - elastance * charge.value);
  double upper = fmax(start, voltage - elastance * charge.value);
  double junction = start;
  double last_change = INFINITY;
  for (int iteration = 0; iteration < MOST_JUNCTION_ITERATIONS; iteration++) {
    const double excess = junction + elastance * charge.value - voltage;
    double change = -excess / (1 + elastance * charge.slope);
    if (!(fabs(change) > JUNCTION_TOLERANCE * (fabs(junction) + fabs(start)))) return junction + change;
    if (excess > 0)
      upper = junction;
    else
      lower = junction;
    const bool converges = fabs(change) < fabs(last_change) / 2 || fabs(change) < SHARPEST_KNEE;
    if (junction + change < lower || junction + change > upper || !converges) change = (lower + upper) / 2 - junction;
    junction += change;
    last_change = change;
    charge = passed_charge(passage, junction);
  }
  return junction;
}

bool diode_stores_charge(const Diode *diode) { return diode->capacitance > 0 || diode->transit_time > 0; }

double diode_stored_charge(const Diode *diode, double junction) {
  const Passage stored = {.diode = diode};
  return passed_charge(&stored, junction).value;
}

// By parts, ∫ u dQ = −∫ (Q(u') − Q(u)) du' from 0 to u.
double diode_stored_energy(const Diode *diode, double junction) {
  if (!diode_stores_charge(diode)) return 0;
  const Passage shortfall = {.diode = diode, .offset = diode_stored_charge(diode, junction)};
  return -integrate(&shortfall, 0, junction);
}

// Whether the diode is no more than Shockley's law and a resistance.
static bool is_shockley(const Diode *diode) {
  return is_junction(diode) && !diode_stores_charge(diode) && diode->recombination_current == 0 &&
         diode->knee_current == 0 && diode->breakdown_voltage == 0;
}

// The part of the current that is known in closed form, as a function of the terminals' voltage.
static Curve closed_form_current(const Diode *diode, double voltage) {
  if (is_shockley(diode)) return shockley(diode, voltage);
  if (is_junction(diode)) return (Curve){0};
  return piecewise_linear(diode, voltage);
}

DiodeResponse diode_response(const Diode *diode, const DiodeStep *step, double voltage) {
  const double dt = step->duration;
  const Curve current = closed_form_current(diode, voltage);
  DiodeResponse response = {.potential = dt * current.integral,
                            .charge = dt * current.value,
                            .stiffness = dt * current.slope,
                            .junction = voltage};
  if (is_shockley(diode) || (!is_junction(diode) && !diode_stores_charge(diode))) return response;

  // What remains is a general junction, or the capacitance beside a piecewise linear diode.
  const double stored = diode_stored_charge(diode, step->junction) + step->extra_stored;
  const Passage passage = {.diode = diode, .duration = dt, .offset = stored};
  const double elastance = is_junction(diode) && dt > 0 ? diode->resistance / dt : 0;
  response.junction = find_junction(&passage, elastance, step->junction, voltage);
  const Curve charge = passed_charge(&passage, response.junction);
  response.charge += charge.value;
  response.stiffness += charge.slope / (1 + elastance * charge.slope);
  if (step->with_potential)
    response.potential +=
        integrate(&passage, step->junction, response.junction) + elastance * charge.value * charge.value / 2;
  return response;
}
