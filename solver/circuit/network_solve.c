#include "solver/circuit/network.h"

#include <float.h>
#include <math.h>
#include <string.h>

Network *network_create(Arena *arena, const Circuit *circuit) {
  const int nodes = circuit->node_count, branches = circuit->branch_count;
  Network *network = NEW(arena, Network, 1);
  *network = (Network){circuit,
                       .start = NEW(arena, BranchState, branches),
                       .drives = NEW(arena, double, branches),
                       .offsets = NEW(arena, double, nodes),
                       .roots = NEW(arena, double, nodes),
                       .drawn = NEW(arena, double, nodes),
                       .noise = NEW(arena, double, nodes),
                       .couplings = NEW(arena, double, nodes *nodes),
                       .flows = NEW(arena, double, nodes *nodes),
                       .change = NEW(arena, double, nodes),
                       .responses = NEW(arena, BranchResponse, branches)};
  return network;
}

// A controlled switch follows its voltage at the start of the step, unless sources give that at the end.
static bool is_closed(const Network *network, int b) {
  const Branch *branch = &network->circuit->branches[b];
  if (!branch->is_controlled || network->wiring->drives[b])
    return branch->law.type == SWITCH && network->drives[b] > 0.5;
  const int *nodes = branch->control, *cluster = network->wiring->cluster;
  const double *voltages = cluster[nodes[0]] == cluster[nodes[1]] ? network->offsets : network->before->voltages;
  const double excess = voltages[nodes[0]] - voltages[nodes[1]] - branch->threshold;
  return fabs(excess) > branch->hysteresis ? excess > 0 : network->before->branches[b].closed;
}

Status network_begin_step(Network *network, const Wiring *wiring, const CircuitState *before, double time,
                          double duration, double weight, const double *imposed) {
  const Circuit *circuit = network->circuit;
  network->wiring = wiring, network->before = before;
  network->step = (CircuitStep){duration, weight, 1e-9 * circuit->capacitance * circuit->cells};
  for (int b = 0; b < circuit->branch_count; b++) {
    network->drives[b] = 0;
    if (wiring->drives[b]) TRY(formula_load(wiring->drives[b], NULL, time, &network->drives[b]));
  }
  memset(network->offsets, 0, (size_t)circuit->node_count * sizeof *network->offsets);
  for (const Tie *tie = wiring->ties; tie < wiring->ties + wiring->tie_count; tie++)
    network->offsets[tie->node] = network->offsets[tie->other] +
                                  (tie->branch < 0 ? imposed[tie->node - 1] : tie->sign * network->drives[tie->branch]);
  for (int c = 0; c < wiring->cluster_count; c++) network->roots[c] = before->voltages[wiring->root[c]];
  for (int b = 0; b < circuit->branch_count; b++) {
    network->start[b] = before->branches[b];
    network->start[b].closed = is_closed(network, b);
  }
  return 0;
}

// The voltage of a node, or across a branch, at `length` along the change of the roots.
static double moved_voltage(const Network *network, int node, double length) {
  const int cluster = network->wiring->cluster[node];
  return (network->roots[cluster] + (length != 0 ? length * network->change[cluster] : 0)) + network->offsets[node];
}

static BranchResponse respond(const Network *network, int b, double length, bool with_potential) {
  CircuitStep step = network->step;
  step.with_potential = with_potential;
  const Branch *branch = &network->circuit->branches[b];
  return branch_response(&branch->law, &step, &network->start[b], network->drives[b],
                         moved_voltage(network, branch->ends[0], length) -
                             moved_voltage(network, branch->ends[1], length));
}

static double change_across(const Network *network, const Branch *branch) {
  return network->change[network->wiring->cluster[branch->ends[0]]] -
         network->change[network->wiring->cluster[branch->ends[1]]];
}

static double device_charge(const Network *network, const LinearDevice *device, int e, double length) {
  const int count = network->circuit->electrode_count;
  double charge = device->charges[e];
  for (int f = 0; f < count; f++)
    if (network->wiring->attachments[f] != DETACHED)
      charge += device->capacitances[e * count + f] *
                (moved_voltage(network, electrode_node(f), length) - device->voltages[f]);
  return charge * network->circuit->cells;
}

// The matrix is kept as the couplings between clusters, of which the ground's give the sums of its rows.
static void couple(Network *network, int first, int second, double stiffness) {
  const int count = network->wiring->cluster_count;
  if (first != second)
    network->couplings[first * count + second] += stiffness, network->couplings[second * count + first] += stiffness;
}

// Likewise the charges drawn are kept per pair, so that what circles within a floating part cancels exactly.
static void pass(Network *network, int from, int to, double charge) {
  const int count = network->wiring->cluster_count;
  if (from != to) network->flows[from * count + to] += charge, network->flows[to * count + from] -= charge;
}

static double sum_below(const Network *network, const double *pairs, int cluster, int end) {
  double sum = 0;
  for (int other = 0; other < end; other++) sum += pairs[cluster * network->wiring->cluster_count + other];
  return sum;
}

static void add_device(Network *network, const LinearDevice *device) {
  const Wiring *wiring = network->wiring;
  const int count = network->circuit->electrode_count;
  for (int e = 0; e < count; e++) {
    if (wiring->attachments[e] != ATTACHED) continue;
    const int cluster = wiring->cluster[electrode_node(e)];
    double sum = 0;
    pass(network, cluster, 0, device_charge(network, device, e, 0));
    network->noise[cluster] += fabs(device->charges[e]) * network->circuit->cells;
    for (int f = 0; f < count; f++) {
      const double capacitance =
          wiring->attachments[f] == ATTACHED ? device->capacitances[e * count + f] * network->circuit->cells : 0;
      network->noise[cluster] +=
          fabs(capacitance) * (fabs(network_voltage(network, electrode_node(f))) + fabs(device->voltages[f]));
      sum += capacitance;
      if (f < e) couple(network, cluster, wiring->cluster[electrode_node(f)], -capacitance);
    }
    couple(network, cluster, 0, sum);
  }
}

static void assemble(Network *network, const LinearDevice *device) {
  const Circuit *circuit = network->circuit;
  const size_t count = (size_t)network->wiring->cluster_count;
  memset(network->couplings, 0, count * count * sizeof *network->couplings);
  memset(network->flows, 0, count * count * sizeof *network->flows);
  memset(network->noise, 0, count * sizeof *network->noise);
  network->potential = 0;
  for (int b = 0; b < circuit->branch_count; b++) {
    const int *ends = circuit->branches[b].ends, first = network->wiring->cluster[ends[0]],
              second = network->wiring->cluster[ends[1]];
    const BranchResponse response = network->responses[b] = respond(network, b, 0, !device);
    if (first == second) continue;
    const double size = fabs(response.charge) + response.stiffness * (fabs(network_voltage(network, ends[0])) +
                                                                      fabs(network_voltage(network, ends[1])));
    network->potential += response.potential;
    pass(network, first, second, response.charge);
    network->noise[first] += size, network->noise[second] += size;
    couple(network, first, second, response.stiffness);
  }
  if (device) add_device(network, device);
  for (size_t c = 0; c < count; c++) network->noise[c] *= 16 * DBL_EPSILON;
}

// Newton's step for the clusters from `first` on, by the star-mesh transformation. It subtracts no couplings, so a
// closed switch and a stray capacitance may lie any number of digits apart.
static void eliminate(Network *network, int first) {
  const int count = network->wiring->cluster_count;
  for (int k = count - 1; k >= first; k--) {
    const double *star = network->couplings + k * count, *flows = network->flows + k * count,
                 sum = sum_below(network, network->couplings, k, k);
    for (int i = 0; i < k; i++) {
      if (star[i] == 0 && flows[i] == 0) continue;
      for (int j = 0; j < i; j++) {
        couple(network, i, j, star[i] / sum * star[j]);
        pass(network, i, j, star[i] / sum * flows[j] - star[j] / sum * flows[i]);
      }
    }
  }
  for (int k = 0; k < count; k++) {
    network->drawn[k] = sum_below(network, network->flows, k, k < first ? first : k);
    double pull = -network->drawn[k];
    for (int i = first; i < k; i++) pull += network->couplings[k * count + i] * network->change[i];
    network->change[k] = k < first ? 0 : pull / sum_below(network, network->couplings, k, k);
  }
}

static double slope_at(const Network *network, const LinearDevice *device, double length) {
  const Circuit *circuit = network->circuit;
  double slope = 0;
  for (int b = 0; b < circuit->branch_count; b++)
    slope += respond(network, b, length, false).charge * change_across(network, &circuit->branches[b]);
  for (int e = 0; e < circuit->electrode_count && device; e++)
    if (network->wiring->attachments[e] == ATTACHED)
      slope += device_charge(network, device, e, length) * network->change[network->wiring->cluster[electrode_node(e)]];
  return slope;
}

// The potential is convex along the line, so its slope has one root, which doubling and bisection find behind any knee.
static double search_line(const Network *network, const LinearDevice *device) {
  const double first = slope_at(network, device, 0);
  double lower = 0, upper = INFINITY, length = 1;
  for (int trial = 0; trial < 150 && first < 0 && !(upper - lower < 1e-15 * lower); trial++) {
    const double slope = slope_at(network, device, length);
    if (fabs(slope) <= -0.1 * first) break;
    *(slope < 0 ? &lower : &upper) = length;
    length = isinf(upper) ? 2 * length : lower > 0 ? (lower + upper) / 2 : upper / 8;
  }
  return length;
}

// Over so small a change even the sharpest knee is straight, and a line search would see only rounding.
static const double STRAIGHT_VOLTAGE = 1e-10;

static bool settle(Network *network, const LinearDevice *device, int first) {
  const int count = network->wiring->cluster_count;
  for (int iteration = 0, quiet = 0; iteration < 200; iteration++) {
    assemble(network, device);
    bool within_noise = true, still = true, straight = true;
    for (int c = first; c < count; c++)
      within_noise &= fabs(sum_below(network, network->flows, c, count)) <= network->noise[c];
    eliminate(network, first);
    double size = 0;
    for (int n = 0; n < network->circuit->node_count; n++) size = fmax(size, fabs(network_voltage(network, n)));
    for (int c = first; c < count; c++) still &= fabs(network->change[c]) <= 8 * DBL_EPSILON * size;
    for (int c = first; c < count; c++) straight &= fabs(network->change[c]) <= STRAIGHT_VOLTAGE;
    quiet = within_noise || still || straight ? quiet + 1 : 0;
    if ((still && within_noise) || quiet > 3) return true;
    // A change that a voltage cannot take would only bring the rounding of its stiff branches into the line search.
    for (int c = first; c < count && !straight; c++)
      if (fabs(network->change[c]) <= 8 * DBL_EPSILON * size) network->change[c] = 0;
    const double length = straight ? 1 : search_line(network, device);
    for (int c = first; c < count; c++) network->roots[c] += length * network->change[c];
  }
  for (int c = 0; c < count; c++) network->roots[c] = network->before->voltages[network->wiring->root[c]];
  return false;
}

bool network_hold(Network *network, const double *voltages) {
  const Wiring *wiring = network->wiring;
  for (int c = 1; c < wiring->port_end; c++) network->roots[c] = voltages[wiring->root[c] - 1];
  const bool settled = settle(network, NULL, wiring->port_end);
  for (int c = 1; c < wiring->port_end;
       c++) { // the rounding of the ports' voltages, through the circuit as they see it
    network->noise[c] = fabs(network->drawn[c]);
    for (int other = 1; other < wiring->port_end; other++)
      network->noise[c] += fabs(network_stiffness(network, c, other) * network->roots[other]);
    network->noise[c] *= 16 * DBL_EPSILON;
  }
  return settled;
}

double network_stiffness(const Network *network, int cluster, int other) {
  return cluster == other ? sum_below(network, network->couplings, cluster, network->wiring->port_end)
                          : -network->couplings[cluster * network->wiring->cluster_count + other];
}

bool network_solve(Network *network, const LinearDevice *device) { return settle(network, device, 1); }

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

static double rate_change(const Network *network, int node) {
  const CircuitState *before = network->before;
  return network_voltage(network, node) - before->voltages[node] - network->step.duration * before->rates[node];
}

double network_error(const Network *network, double factor, bool with_electrodes) {
  const Circuit *circuit = network->circuit;
  const CircuitState *before = network->before;
  double peak = before->peak_voltage + 1e-300, error = 0;
  for (int n = 0; n < circuit->node_count; n++) peak = fmax(peak, fabs(network_voltage(network, n)));
  for (int e = 0; e < circuit->electrode_count && with_electrodes; e++)
    if (network->wiring->attachments[e] == ATTACHED)
      error = fmax(error, factor * fabs(rate_change(network, electrode_node(e))) / peak);
  for (int b = 0; b < circuit->branch_count; b++) {
    const Branch *branch = &circuit->branches[b];
    const int *ends = branch->ends;
    if (branch->law.type == CAPACITOR || diode_stores_charge(&branch->law.diode))
      error = fmax(error, factor * fabs(rate_change(network, ends[0]) - rate_change(network, ends[1])) / peak);
    if (branch->law.type == INDUCTOR) {
      const double voltage = network_voltage(network, ends[0]) - network_voltage(network, ends[1]),
                   current = fmax(before->peak_current,
                                  peak * sqrt(circuit->capacitance * circuit->cells / branch->law.value));
      error = fmax(error, factor * network->step.duration * fabs(voltage - before->branches[b].voltage) /
                              branch->law.value / current);
    }
    if (!branch->is_controlled || network->wiring->drives[b]) continue;
    const double excess =
        network_voltage(network, branch->control[0]) - network_voltage(network, branch->control[1]) - branch->threshold;
    error = fmax(error,
                 ((network->start[b].closed ? -excess : excess) - branch->hysteresis) / peak); // by which it acts late
  }
  return error;
}

// Through a stiff branch, the rounding of the voltages is a large charge. One more Newton step, too small for the
// voltages to take, makes the charges add up at each node.
static void find_charges(Network *network, const double *charges, double *passed) {
  const Circuit *circuit = network->circuit;
  const Wiring *wiring = network->wiring;
  assemble(network, NULL);
  for (int e = 0; e < circuit->electrode_count; e++) {
    if (wiring->attachments[e] != ATTACHED) continue;
    pass(network, wiring->cluster[electrode_node(e)], 0, circuit->cells * charges[e]);
    couple(network, wiring->cluster[electrode_node(e)], 0, circuit->cells * circuit->capacitance);
  }
  eliminate(network, 1);
  for (int b = 0; b < circuit->branch_count; b++) {
    const double correction = network->responses[b].stiffness * change_across(network, &circuit->branches[b]);
    passed[b] = network->responses[b].charge + correction;
    network->responses[b].current += correction / network->step.duration;
  }
}

static double mean_voltage(const Network *network, double before, double after) {
  return network->step.weight * after + (1 - network->step.weight) * before;
}

// Each tie carries what the nodes beyond it give off.
static void pass_through_ties(Network *network, const double *charges, CircuitFlow *flow) {
  const Circuit *circuit = network->circuit;
  const Wiring *wiring = network->wiring;
  double *given = network->drawn; // per node
  for (int n = 0; n < circuit->node_count; n++)
    given[n] = n && n <= circuit->electrode_count && wiring->attachments[n - 1] == ATTACHED
                   ? circuit->cells * charges[n - 1]
                   : 0;
  for (int b = 0; b < circuit->branch_count; b++)
    given[circuit->branches[b].ends[0]] += flow->charges[b], given[circuit->branches[b].ends[1]] -= flow->charges[b];
  for (const Tie *tie = wiring->ties + wiring->tie_count - 1; tie >= wiring->ties; tie--) {
    given[tie->other] += given[tie->node];
    if (tie->branch < 0)
      flow->imposed_work += given[tie->node] * mean_voltage(network, network->before->voltages[tie->node],
                                                            network_voltage(network, tie->node));
    else {
      flow->charges[tie->branch] = -tie->sign * given[tie->node];
      network->responses[tie->branch].current = flow->charges[tie->branch] / network->step.duration;
    }
  }
}

CircuitFlow circuit_flow_create(Arena *arena, const Circuit *circuit) {
  return (CircuitFlow){NEW(arena, double, circuit->branch_count), NEW(arena, double, circuit->branch_count)};
}

void network_accept(Network *network, const double *charges, CircuitState *state, CircuitFlow *flow) {
  const Circuit *circuit = network->circuit;
  flow->imposed_work = flow->step_loss = 0;
  find_charges(network, charges, flow->charges);
  pass_through_ties(network, charges, flow);
  for (int b = 0; b < circuit->branch_count; b++) {
    const Branch *branch = &circuit->branches[b];
    const BranchState after = {network_voltage(network, branch->ends[0]) - network_voltage(network, branch->ends[1]),
                               network->responses[b].current, network->start[b].closed, network->responses[b].junction};
    flow->energies[b] = flow->charges[b] * mean_voltage(network, state->branches[b].voltage, after.voltage);
    flow->energies[b] -= branch_charging_work(&branch->law, &network->step, &state->branches[b], &after);
    flow->step_loss += branch_step_loss(&branch->law, &network->step, &state->branches[b], &after);
    if (branch->law.type == INDUCTOR) state->peak_current = fmax(state->peak_current, fabs(after.current));
    state->branches[b] = after;
  }
  for (int n = 0; n < circuit->node_count; n++) {
    state->rates[n] = (network_voltage(network, n) - state->voltages[n]) / network->step.duration;
    state->voltages[n] = network_voltage(network, n);
    state->peak_voltage = fmax(state->peak_voltage, fabs(state->voltages[n]));
  }
}
