#include "physics/branch.h"

#include <math.h>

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
  const DiodeStep diode_step = {dt, before->junction, step->with_potential};
  const DiodeResponse diode =
      law->type == DIODE ? diode_response(&law->diode, &diode_step, voltage) : (DiodeResponse){0};
  const BranchResponse stray = capacitive(step->stray_capacitance, voltage - before->voltage, dt);
  const double charge = stray.charge + diode.charge + dt * conductance * voltage;
  return (BranchResponse){stray.potential + diode.potential + dt * conductance * voltage * voltage / 2, charge,
                          stray.stiffness + diode.stiffness + dt * conductance, charge / dt, diode.junction};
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
  if (law->type == DIODE) return diode_stored_energy(&law->diode, state->junction);
  const double held = law->type == CAPACITOR ? state->voltage : law->type == INDUCTOR ? state->current : 0;
  return law->value * held * held / 2;
}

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
  return (2 * step->weight - 1) *
         branch_stored_energy(law, &(BranchState){after->voltage - before->voltage, after->current - before->current});
}

double complex branch_harmonic_capacitance(const BranchLaw *law, bool closed, double complex rate) {
  if (law->type == CAPACITOR) return law->value;
  if (law->type == INDUCTOR) return 1 / (rate * rate * law->value);
  return (law->type == SWITCH && !closed ? law->off_conductance : 1 / law->value) / rate;
}
