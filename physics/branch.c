// The charge q(v) that passes a branch in a step of length Δt, by the θ-method. The index 0 marks the start of the
// step, and a bar the weighted mean, as in v̄ = θ v + (1 − θ) v₀.
//
//   resistor         q = Δt v̄/R
//   capacitor        q = C (v − v₀)
//   inductor         q = Δt ī,   i = i₀ + Δt v̄/L
//   current source   q = Δt ī
//   switch           q = Δt G v + C_stray (v − v₀),   G = 1/R if it is closed, else its off conductance
//   diode            as an open switch, plus the charge of diode.c
//
// θ = 1 is implicit Euler, and θ = 1/2 the trapezoidal rule, which conserves the energy of capacitors and inductors.
#include "physics/branch.h"

#include <math.h>

// q = q(0) + stiffness × v
static BranchResponse linear_response(double stiffness, double charge_at_zero, double voltage, double current) {
  return (BranchResponse){
      .potential = (charge_at_zero + stiffness * voltage / 2) * voltage,
      .charge = charge_at_zero + stiffness * voltage,
      .stiffness = stiffness,
      .current = current,
  };
}

// `change` is v − v₀.
static BranchResponse capacitor_response(double capacitance, double change, double duration) {
  return (BranchResponse){
      .potential = capacitance * change * change / 2,
      .charge = capacitance * change,
      .stiffness = capacitance,
      .current = capacitance * change / duration,
  };
}

// Diodes and switches act with the end's voltage whatever θ is, or they would ring.
static BranchResponse diode_or_switch_response(const BranchLaw *law, const CircuitStep *step, const BranchState *before,
                                               double voltage) {
  const double conductance = law->type == SWITCH && before->closed ? 1 / law->value : law->off_conductance;
  const double dt = step->duration;
  const DiodeStep diode_step = {.duration = dt,
                                .junction = before->junction,
                                .extra_stored = before->extra_stored,
                                .with_potential = step->with_potential};
  const DiodeResponse diode =
      law->type == DIODE ? diode_response(&law->diode, &diode_step, voltage) : (DiodeResponse){0};
  const BranchResponse stray = capacitor_response(step->stray_capacitance, voltage - before->voltage, dt);
  const double charge = stray.charge + diode.charge + dt * conductance * voltage;
  return (BranchResponse){
      .potential = stray.potential + diode.potential + dt * conductance * voltage * voltage / 2,
      .charge = charge,
      .stiffness = stray.stiffness + diode.stiffness + dt * conductance,
      .current = charge / dt,
      .junction = diode.junction,
  };
}

BranchResponse branch_response(const BranchLaw *law, const CircuitStep *step, const BranchState *before, double drive,
                               double voltage) {
  const double dt = step->duration;
  const double theta = step->weight;
  const double earlier = (1 - theta) * before->voltage; // the start's share of v̄
  switch (law->type) {
  case RESISTOR:
    return linear_response(dt * theta / law->value, dt * earlier / law->value, voltage, voltage / law->value);
  case CAPACITOR: return capacitor_response(law->value, voltage - before->voltage, dt);
  case INDUCTOR: {
    const double current = before->current + dt * (theta * voltage + earlier) / law->value;
    const double charge_at_zero = dt * (before->current + theta * dt * earlier / law->value);
    return linear_response(dt * dt * theta * theta / law->value, charge_at_zero, voltage, current);
  }
  case CURRENT_SOURCE: return linear_response(0, dt * (theta * drive + (1 - theta) * before->current), voltage, drive);
  case DIODE:
  case SWITCH: return diode_or_switch_response(law, step, before, voltage);
  default: return (BranchResponse){0};
  }
}

double branch_stored_energy(const BranchLaw *law, const BranchState *state) {
  switch (law->type) {
  case CAPACITOR: return law->value * state->voltage * state->voltage / 2;
  case INDUCTOR: return law->value * state->current * state->current / 2;
  case DIODE: return diode_stored_energy(&law->diode, state->junction);
  default: return 0;
  }
}

// ū ΔQ, with the junction's voltage u and its stored charge Q.
double branch_charging_work(const BranchLaw *law, const CircuitStep *step, const BranchState *before,
                            const BranchState *after) {
  if (law->type != DIODE || !diode_stores_charge(&law->diode)) return 0;
  const double voltage = step->weight * after->junction + (1 - step->weight) * before->junction;
  return voltage *
         (diode_stored_charge(&law->diode, after->junction) - diode_stored_charge(&law->diode, before->junction));
}

double branch_step_loss(const BranchLaw *law, const CircuitStep *step, const BranchState *before,
                        const BranchState *after) {
  if (law->type == DIODE)
    return branch_charging_work(law, step, before, after) -
           (branch_stored_energy(law, after) - branch_stored_energy(law, before));
  const BranchState change = {.voltage = after->voltage - before->voltage, .current = after->current - before->current};
  return (2 * step->weight - 1) * branch_stored_energy(law, &change);
}

double complex branch_harmonic_capacitance(const BranchLaw *law, bool closed, double complex rate) {
  if (law->type == CAPACITOR) return law->value;
  if (law->type == INDUCTOR) return 1 / (rate * rate * law->value);
  const double conductance = law->type == SWITCH && !closed ? law->off_conductance : 1 / law->value;
  return conductance / rate;
}
