// The error of a circuit's step, and the charges and energies that it has moved.
//
// The error is judged on what carries the circuit's memory: the voltages of stored charges, and the currents of
// inductors. For each it is proportional to the departure from the straight continuation of the last step,
// x − x₀ − Δt ẋ₀, which measures the second derivative that a method of first order neglects.
//
// A branch takes the energy q v̄, with its charge q and the θ-method's mean voltage v̄ = θ v + (1 − θ) v₀. The charges
// add up at each node and the voltages around each loop, so the energies of all branches balance for any θ. A step of
// higher order therefore books them by the trapezoidal rule, although it is solved with θ = 1.
#include "solver/circuit/network_end.h"

#include "solver/circuit/network_solve.h"

#include <math.h>

static double voltage_between(const Network *network, const int nodes[2]) {
  return network_voltage(network, nodes[0]) - network_voltage(network, nodes[1]);
}

// Of a node's voltage from the straight continuation of the last step.
static double departure(const Network *network, int node) {
  const CircuitState *before = network->before;
  return network_voltage(network, node) - before->voltages[node] - network->step.duration * before->rates[node];
}

// The current's rate is v/L. Its scale is at least the current V √(C/L) that would ring between the inductor and the
// device at the peak voltage.
static double inductor_error(const Network *network, int b, double factor, double peak_voltage) {
  const Circuit *circuit = network->circuit;
  const Branch *branch = &circuit->branches[b];
  const double inductance = branch->law.value;
  const double ringing_current = peak_voltage * sqrt(circuit->capacitance * circuit->cells / inductance);
  const double current = fmax(network->before->peak_current, ringing_current);
  const double voltage_change = voltage_between(network, branch->ends) - network->before->branches[b].voltage;
  return factor * network->step.duration * fabs(voltage_change) / inductance / current;
}

double network_error(const Network *network, double factor, bool with_electrodes) {
  const Circuit *circuit = network->circuit;
  const double peak = network_peak_voltage(network);
  double error = 0;
  if (with_electrodes)
    for (int e = 0; e < circuit->electrode_count; e++)
      if (network->wiring->attachments[e] == ATTACHED)
        error = fmax(error, factor * fabs(departure(network, electrode_node(e))) / peak);
  for (int b = 0; b < circuit->branch_count; b++) {
    const Branch *branch = &circuit->branches[b];
    const int *ends = branch->ends;
    if (branch->law.type == CAPACITOR || diode_stores_charge(&branch->law.diode))
      error = fmax(error, factor * fabs(departure(network, ends[0]) - departure(network, ends[1])) / peak);
    if (branch->law.type == INDUCTOR) error = fmax(error, inductor_error(network, b, factor, peak));
    if (network_controls_switch(network, b)) error = fmax(error, network_switch_overshoot(network, b) / peak);
  }
  return error;
}

CircuitFlow circuit_flow_create(Arena *arena, const Circuit *circuit) {
  return (CircuitFlow){.charges = NEW(arena, double, circuit->branch_count),
                       .energies = NEW(arena, double, circuit->branch_count)};
}

static double mean_voltage(const Network *network, double before, double after) {
  return network->step.weight * after + (1 - network->step.weight) * before;
}

// What each node gives off to the device, and to the branches that have `passed` these charges.
static void find_given_charges(const Network *network, const double *charges, const double *passed, double *given) {
  const Circuit *circuit = network->circuit;
  for (int n = 0; n < circuit->node_count; n++) given[n] = 0;
  for (int e = 0; e < circuit->electrode_count; e++)
    if (network->wiring->attachments[e] == ATTACHED) given[electrode_node(e)] = circuit->cells * charges[e];
  for (int b = 0; b < circuit->branch_count; b++) {
    given[circuit->branches[b].ends[0]] += passed[b];
    given[circuit->branches[b].ends[1]] -= passed[b];
  }
}

// Each tie carries what the nodes beyond it give off.
static void pass_through_ties(Network *network, const double *charges, CircuitFlow *flow) {
  const Wiring *wiring = network->wiring;
  double *given = network->drawn; // which is free once the step is solved, and has room for all nodes
  find_given_charges(network, charges, flow->charges, given);
  flow->imposed_work = 0;
  for (int k = wiring->tie_count - 1; k >= 0; k--) {
    const Tie *tie = &wiring->ties[k];
    given[tie->other] += given[tie->node];
    if (tie->branch < 0) {
      const double voltage =
          mean_voltage(network, network->before->voltages[tie->node], network_voltage(network, tie->node));
      flow->imposed_work += given[tie->node] * voltage;
    } else {
      flow->charges[tie->branch] = -tie->sign * given[tie->node];
    }
  }
}

// The charges since the state that the step was solved from, and the currents at its end.
static void find_flow(Network *network, const double *charges, CircuitFlow *flow) {
  const Wiring *wiring = network->wiring;
  network_find_charges(network, charges, flow->charges);
  pass_through_ties(network, charges, flow);
  for (const Tie *tie = wiring->ties; tie < wiring->ties + wiring->tie_count; tie++)
    if (tie->branch >= 0) network->responses[tie->branch].current = flow->charges[tie->branch] / network->step.duration;
}

// ∫ R i² dt, for a current that is straight in time, with the step's charge and the end's value.
static double resistor_heat(double resistance, double duration, double charge, double current) {
  const double bend = duration * current - charge;
  return resistance * (charge * charge + bend * bend / 3) / duration;
}

// In a blended step, the step's own loss is what an inductor has taken and does not store, and what a resistor has
// taken beyond its heat.
static void accept_branch(const Network *network, int b, bool is_blended, CircuitState *state, CircuitFlow *flow) {
  const Branch *branch = &network->circuit->branches[b];
  const BranchLaw *law = &branch->law;
  const BranchState *before = &state->branches[b];
  BranchState after = {.voltage = voltage_between(network, branch->ends),
                       .current = network->responses[b].current,
                       .closed = network->start[b].closed,
                       .junction = network->responses[b].junction};
  if (is_blended) {
    after.passed = before->passed + flow->charges[b];
    after.peak_passed = fmax(before->peak_passed, fabs(after.passed));
  }
  flow->energies[b] = flow->charges[b] * mean_voltage(network, before->voltage, after.voltage);
  flow->energies[b] -= branch_charging_work(law, &network->step, before, &after);
  if (is_blended && law->type == INDUCTOR)
    flow->step_loss += flow->energies[b] - (branch_stored_energy(law, &after) - branch_stored_energy(law, before));
  else
    flow->step_loss += branch_step_loss(law, &network->step, before, &after);
  if (is_blended && law->type == RESISTOR) {
    const double heat = resistor_heat(law->value, network->step.duration, flow->charges[b], after.current);
    flow->step_loss += flow->energies[b] - heat;
    flow->energies[b] = heat;
  }
  if (law->type == INDUCTOR) state->peak_current = fmax(state->peak_current, fabs(after.current));
  state->branches[b] = after;
}

static void accept(const Network *network, bool is_blended, CircuitState *state, CircuitFlow *flow) {
  const Circuit *circuit = network->circuit;
  flow->step_loss = 0;
  for (int b = 0; b < circuit->branch_count; b++) accept_branch(network, b, is_blended, state, flow);
  for (int n = 0; n < circuit->node_count; n++) {
    state->rates[n] = (network_voltage(network, n) - state->voltages[n]) / network->step.duration;
    state->voltages[n] = network_voltage(network, n);
    state->peak_voltage = fmax(state->peak_voltage, fabs(state->voltages[n]));
  }
}

void network_accept(Network *network, const double *charges, CircuitState *state, CircuitFlow *flow) {
  find_flow(network, charges, flow);
  accept(network, false, state, flow);
}

// The charge of the step itself is that since the blend, and that by which the blend was ahead of the state. The
// voltage sources then carry what the rest leaves to them.
void network_accept_blended(Network *network, const BlendedStep *step, CircuitState *state, CircuitFlow *flow) {
  const Circuit *circuit = network->circuit;
  find_flow(network, step->charges_for_rates, flow);
  for (int b = 0; b < circuit->branch_count; b++) {
    BranchState *branch = &state->branches[b];
    flow->charges[b] += network->start[b].passed - branch->passed;
    if (circuit->branches[b].law.type == VOLTAGE_SOURCE) flow->charges[b] = 0;
    if (!step->begins_stage) continue;
    branch->passed = 0;
    branch->peak_passed = 0;
  }
  network->step.duration = step->duration;
  network->step.weight = step->weight;
  pass_through_ties(network, step->charges, flow);
  accept(network, true, state, flow);
}
