// A circuit's step integrates the current of each branch to the charge that has passed it, and the voltage of an
// inductor to its current. The charges of capacitors and terminals are sums of the first kind. Each is held against the
// largest that it has been itself, since a small part of a circuit may be the result: a reference capacitor, or a load.
//
// A capacitor's charge jumps with the sources that fix it, and then has no rate. So a forecast by rates leaves the
// capacitors out. It holds the other branches against the charge of the smallest capacitor instead, which may be the
// one that they feed.
#include "solver/circuit/network_accuracy.h"

#include <float.h>
#include <math.h>

// A signal that starts from zero has no size yet. It counts as no less than this share of what the peak voltage would
// give. It is a choice.
static const double LEAST_SHARE = 0.01;

static const double VOLTAGE_ROUNDING = 64 * DBL_EPSILON; // relative, with a margin

// Of the device, and of the capacitors whose voltage no sources fix.
static double least_capacitance(const Network *network) {
  const Circuit *circuit = network->circuit;
  const int *cluster = network->wiring->cluster;
  double least = circuit->capacitance * circuit->cells;
  for (const Branch *branch = circuit->branches; branch < circuit->branches + circuit->branch_count; branch++)
    if (branch->law.type == CAPACITOR && cluster[branch->ends[0]] != cluster[branch->ends[1]])
      least = fmin(least, branch->law.value);
  return least;
}

// `held` is the charge of the least capacitance at the peak voltage. Through a stiff branch, the rounding of the
// voltages is a large charge, which is no deviation.
static double charge_deviation(const Network *network, const CircuitForecast *forecast, int b, double held) {
  const BranchState *start = &network->start[b];
  const BranchResponse *response = &network->responses[b];
  const double passed = start->passed + response->charge;
  const double rounding = VOLTAGE_ROUNDING * response->stiffness * network_peak_voltage(network);
  const double deviation = fabs(passed - forecast->state->branches[b].passed) - rounding;
  double signal = fmax(fmax(start->peak_passed, fabs(passed)), LEAST_SHARE * held);
  if (forecast->is_by_rates) signal = fmin(signal, held);
  return deviation / fmax(signal, forecast->least_charge);
}

// At the peak voltage V, the current V √(C/L) would ring in it.
static double current_deviation(const Network *network, const CircuitForecast *forecast, int b, double capacitance) {
  const double current = network->responses[b].current;
  const double ringing = network_peak_voltage(network) * sqrt(capacitance / network->circuit->branches[b].law.value);
  const double signal = fmax(fmax(network->before->peak_current, fabs(current)), LEAST_SHARE * ringing);
  return fabs(current - forecast->state->branches[b].current) / signal;
}

double network_deviation(const Network *network, const CircuitForecast *forecast) {
  const double capacitance = least_capacitance(network);
  const double held = capacitance * network_peak_voltage(network);
  double largest = 0;
  for (int b = 0; b < network->circuit->branch_count; b++) {
    const BranchType type = network->circuit->branches[b].law.type;
    if (type == VOLTAGE_SOURCE || (type == CAPACITOR && forecast->is_by_rates)) continue;
    largest = fmax(largest, charge_deviation(network, forecast, b, held));
    if (type == INDUCTOR) largest = fmax(largest, current_deviation(network, forecast, b, capacitance));
  }
  return largest;
}

// The rule misses (v̇² − v v̈) Δt²/12R, and the mean power is about V²/2R at the peak voltage V.
double network_work_error(const Network *network, const CircuitState *before, double length) {
  const double peak = network_peak_voltage(network);
  double largest = 0;
  for (int b = 0; b < network->circuit->branch_count; b++) {
    if (network->circuit->branches[b].law.type != RESISTOR) continue;
    const int *ends = network->circuit->branches[b].ends;
    const double voltage = (network_voltage(network, ends[0]) - network_voltage(network, ends[1])) / peak;
    const double change = voltage - before->branches[b].voltage / peak;
    const double bend = change - length * (before->rates[ends[0]] - before->rates[ends[1]]) / peak;
    largest = fmax(largest, fabs(change * change - voltage * bend) / 6);
  }
  return largest;
}

double network_switch_lateness(const Network *network) {
  double largest = 0;
  for (int b = 0; b < network->circuit->branch_count; b++)
    if (network_controls_switch(network, b)) largest = fmax(largest, network_switch_overshoot(network, b));
  return largest / network_peak_voltage(network);
}
