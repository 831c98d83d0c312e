// Sets what is given in a step: the sources at its end, the voltages that they fix within each cluster, and the
// switches. A switch keeps its position during the step, so that the step's potential is convex.
#include "solver/circuit/network_step.h"

#include <math.h>
#include <string.h>

// Beside each diode and switch, as a share of the device's capacitance. Any would keep the nodes from floating while
// these block; this one is chosen too small to show in a result.
static const double STRAY_CAPACITANCE_SHARE = 1e-9;

static const double TINY_VOLTAGE = 1e-300; // V; keeps the error of a circuit at rest from being 0/0

Network *network_create(Arena *arena, const Circuit *circuit) {
  const int nodes = circuit->node_count;
  const int pairs = nodes * nodes;
  const int branches = circuit->branch_count;
  Network *network = NEW(arena, Network, 1);
  *network = (Network){.circuit = circuit,
                       .start = NEW(arena, BranchState, branches),
                       .drives = NEW(arena, double, branches),
                       .offsets = NEW(arena, double, nodes),
                       .roots = NEW(arena, double, nodes),
                       .responses = NEW(arena, BranchResponse, branches),
                       .flows = NEW(arena, double, pairs),
                       .couplings = NEW(arena, double, pairs),
                       .drawn = NEW(arena, double, nodes),
                       .noise = NEW(arena, double, nodes),
                       .change = NEW(arena, double, nodes)};
  return network;
}

// A controlled switch follows its voltage at the start of the step, unless sources give that at the end.
static bool is_closed(const Network *network, int b) {
  const Branch *branch = &network->circuit->branches[b];
  if (!network_controls_switch(network, b))
    return branch->law.type == SWITCH && switch_drive_closes(network->drives[b]);
  const int *nodes = branch->control;
  const bool sources_give_it = network->wiring->cluster[nodes[0]] == network->wiring->cluster[nodes[1]];
  const double *voltages = sources_give_it ? network->offsets : network->before->voltages;
  const double excess = voltages[nodes[0]] - voltages[nodes[1]] - branch->threshold;
  return fabs(excess) > branch->hysteresis ? excess > 0 : network->before->branches[b].closed;
}

static void find_offsets(Network *network, const double *imposed) {
  const Wiring *wiring = network->wiring;
  memset(network->offsets, 0, (size_t)network->circuit->node_count * sizeof *network->offsets);
  for (int k = 0; k < wiring->tie_count; k++) {
    const Tie *tie = &wiring->ties[k];
    const double rise = tie->branch < 0 ? imposed[node_electrode(tie->node)] : tie->sign * network->drives[tie->branch];
    network->offsets[tie->node] = network->offsets[tie->other] + rise;
  }
}

Status network_begin_step(Network *network, const Wiring *wiring, const CircuitState *before, double time,
                          double duration, double weight, const double *imposed) {
  const Circuit *circuit = network->circuit;
  network->wiring = wiring;
  network->before = before;
  network->step = (CircuitStep){.duration = duration,
                                .weight = weight,
                                .stray_capacitance = STRAY_CAPACITANCE_SHARE * circuit->capacitance * circuit->cells};
  for (int b = 0; b < circuit->branch_count; b++) {
    network->drives[b] = 0;
    if (wiring->drives[b]) TRY(formula_load(wiring->drives[b], NULL, time, &network->drives[b]));
  }
  find_offsets(network, imposed);
  for (int c = 0; c < wiring->cluster_count; c++) network->roots[c] = before->voltages[wiring->root[c]];
  for (int b = 0; b < circuit->branch_count; b++) {
    network->start[b] = before->branches[b];
    network->start[b].closed = is_closed(network, b);
  }
  return 0;
}

double network_switch_overshoot(const Network *network, int branch) {
  const Branch *gate = &network->circuit->branches[branch];
  const double control = network_voltage(network, gate->control[0]) - network_voltage(network, gate->control[1]);
  const double excess = control - gate->threshold;
  return (network->start[branch].closed ? -excess : excess) - gate->hysteresis;
}

double network_peak_voltage(const Network *network) {
  double peak = network->before->peak_voltage + TINY_VOLTAGE;
  for (int n = 0; n < network->circuit->node_count; n++) peak = fmax(peak, fabs(network_voltage(network, n)));
  return peak;
}

const Branch *network_move_switches(const Network *network, CircuitState *before) {
  const Circuit *circuit = network->circuit;
  const Branch *moved = NULL;
  for (int n = 0; n < circuit->node_count; n++) before->voltages[n] = network_voltage(network, n);
  for (int b = 0; b < circuit->branch_count; b++) {
    before->branches[b].closed = network->start[b].closed;
    if (is_closed(network, b) != network->start[b].closed) moved = &circuit->branches[b];
  }
  return moved;
}
