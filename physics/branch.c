#include "physics/branch.h"

#include <math.h>

// As a response with a duration of 1: the current, its integral over v, and the conductance.
typedef BranchResponse Characteristic;

// i = I₀ exp(x/w) below x = 0, and its tangent above.
static Characteristic exponential_then_straight(double current, double width, double x) {
  if (x < 0)
    return (Characteristic){current * width * exp(x / width), current * exp(x / width),
                            current / width * exp(x / width)};
  return (Characteristic){current * (width + x + x * x / (2 * width)), current * (1 + x / width), current / width};
}

// The knee is rounded over 10 nV, which keeps the smallest currents apart from the rounding of the voltages.
static Characteristic piecewise_linear(const BranchLaw *law, double voltage) {
  const double width = 1e-8;
  return exponential_then_straight(width / law->value, width, voltage - fmax(law->forward_voltage, 100 * width));
}

// The w with w + ln w = z, by Newton's method on ln w, which converges from above.
static double wright_omega(double z) {
  double logarithm = z > 1 ? log(z) : z;
  for (int k = 0; k < 6; k++) logarithm -= (exp(logarithm) + logarithm - z) / (exp(logarithm) + 1);
  return exp(logarithm);
}

// i = I_s (exp((v − R i)/V_T) − 1). Without R, it goes on straight beyond a gigaampere.
static Characteristic shockley(const BranchLaw *law, double voltage) {
  const double saturation = law->saturation_current, thermal = law->thermal_voltage, resistance = law->value;
  if (resistance == 0) {
    const Characteristic forward = exponential_then_straight(1e9, thermal, voltage - thermal * log(1e9 / saturation));
    if (voltage > thermal)
      return (Characteristic){forward.potential - saturation * (thermal + voltage), forward.charge - saturation,
                              forward.stiffness};
  }
  const double share = resistance * saturation / thermal,
               drop = share > 0 ? wright_omega(log(share) + share + voltage / thermal) : 0;
  const double exponent = drop > 1 ? log(drop / share) : voltage / thermal - (drop - share);
  const double current = saturation * expm1(exponent), junction = saturation * exp(exponent) / thermal;
  return (Characteristic){thermal * (current - saturation * exponent) + resistance * current * current / 2, current,
                          junction / (1 + resistance * junction)};
}

static BranchResponse linear_response(double stiffness, double charge_at_zero, double voltage, double current) {
  return (BranchResponse){(charge_at_zero + stiffness * voltage / 2) * voltage, charge_at_zero + stiffness * voltage,
                          stiffness, current};
}

static BranchResponse capacitive(double capacitance, double change, double duration) {
  return (BranchResponse){capacitance * change * change / 2, capacitance * change, capacitance,
                          capacitance * change / duration};
}

// Diodes and switches act with the end's voltage whatever θ is, or they would ring.
static BranchResponse valve(const BranchLaw *law, const CircuitStep *step, const BranchState *before, double voltage) {
  const double conductance = law->type == SWITCH && before->closed ? 1 / law->value : law->off_conductance,
               dt = step->duration;
  const Characteristic diode = law->type == SWITCH           ? (Characteristic){0}
                               : law->saturation_current > 0 ? shockley(law, voltage)
                                                             : piecewise_linear(law, voltage);
  const BranchResponse stray = capacitive(step->stray_capacitance, voltage - before->voltage, dt);
  const double current = diode.charge + conductance * voltage;
  return (BranchResponse){stray.potential + dt * (diode.potential + conductance * voltage * voltage / 2),
                          stray.charge + dt * current, stray.stiffness + dt * (diode.stiffness + conductance),
                          current + stray.current};
}

BranchResponse branch_response(const BranchLaw *law, const CircuitStep *step, const BranchState *before, double drive,
                               double voltage) {
  const double dt = step->duration, theta = step->weight, earlier = (1 - theta) * before->voltage;
  switch (law->type) {
  case RESISTOR:
    return linear_response(dt * theta / law->value, dt * earlier / law->value, voltage, voltage / law->value);
  case CAPACITOR: return capacitive(law->value, voltage - before->voltage, dt);
  case INDUCTOR:
    return linear_response(dt * dt * theta * theta / law->value,
                           dt * (before->current + theta * dt * earlier / law->value), voltage,
                           before->current + dt * (theta * voltage + earlier) / law->value);
  case CURRENT_SOURCE: return linear_response(0, dt * (theta * drive + (1 - theta) * before->current), voltage, drive);
  case DIODE:
  case SWITCH: return valve(law, step, before, voltage);
  default: return (BranchResponse){0};
  }
}

double branch_stored_energy(const BranchLaw *law, const BranchState *state) {
  const double held = law->type == CAPACITOR ? state->voltage : law->type == INDUCTOR ? state->current : 0;
  return law->value * held * held / 2;
}

double branch_step_loss(const BranchLaw *law, const CircuitStep *step, const BranchState *before,
                        const BranchState *after) {
  return (2 * step->weight - 1) *
         branch_stored_energy(law, &(BranchState){after->voltage - before->voltage, after->current - before->current});
}

double complex branch_harmonic_capacitance(const BranchLaw *law, bool closed, double complex rate) {
  if (law->type == CAPACITOR) return law->value;
  if (law->type == INDUCTOR) return 1 / (rate * rate * law->value);
  return (law->type == SWITCH && !closed ? law->off_conductance : 1 / law->value) / rate;
}
