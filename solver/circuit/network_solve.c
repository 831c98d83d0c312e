// Kirchhoff's current law over one step. With F_ij the charge that passes from cluster i to cluster j, and the device's
// charge counted as passing to the ground,
//
//   Σ_j F_ij(V) = 0   for each cluster i whose voltage is unknown.
//
// Each branch's charge rises with its voltage, so these sums are the gradient of a convex potential. Newton's method
// with a line search therefore converges from anywhere. With the couplings G_ij = ∂F_ij/∂(V_i − V_j), its step δ solves
//
//   Σ_j [F_ij + G_ij (δ_i − δ_j)] = 0.
//
// The matrix is never formed. Its diagonal Σ_j G_ij would lose a stray capacitance beside a closed switch, which may
// lie any number of digits apart. So G and F are kept per pair, where a charge that circles within a floating part also
// cancels exactly. The clusters are eliminated one by one by the star-mesh transformation, which only adds couplings.
#include "solver/circuit/network_solve.h"

#include <float.h>
#include <math.h>
#include <string.h>

// Rounding, relative to the terms of a sum of charges and to the largest voltage. The factors are margins.
static const double CHARGE_ROUNDING = 16 * DBL_EPSILON;
static const double VOLTAGE_ROUNDING = 8 * DBL_EPSILON;

// In V. Over so small a change even the sharpest knee is straight, and a line search would see only rounding.
static const double STRAIGHT_VOLTAGE = 1e-10;

// The line search ends when the slope has fallen to this share of its first value, or when its bracket has no digits
// left. Until a trial falls short of the root, each shortens the step by a factor, since a step into a diode's
// exponential can be too long by many orders. The share and the factor are choices.
static const double SLOPE_REDUCTION = 0.1;
static const double NARROWEST_BRACKET = 1e-15;
static const double SHORTENING = 8;

enum {
  MAX_NEWTON_STEPS = 200, // generous
  MAX_LINE_TRIALS = 150,  // likewise
  QUIET_STEPS = 4         // in a row, each at the level of rounding by one measure, are taken for convergence
};

// A node's voltage at `length` along Newton's step. At 0 that step is not read, since it may not be finite.
static double moved_voltage(const Network *network, int node, double length) {
  const int cluster = network->wiring->cluster[node];
  return (network->roots[cluster] + (length != 0 ? length * network->change[cluster] : 0)) + network->offsets[node];
}

static BranchResponse respond(const Network *network, int b, double length, bool with_potential) {
  const Branch *branch = &network->circuit->branches[b];
  CircuitStep step = network->step;
  step.with_potential = with_potential;
  const double voltage =
      moved_voltage(network, branch->ends[0], length) - moved_voltage(network, branch->ends[1], length);
  return branch_response(&branch->law, &step, &network->start[b], network->drives[b], voltage);
}

static double change_across(const Network *network, const Branch *branch) {
  const int *cluster = network->wiring->cluster;
  return network->change[cluster[branch->ends[0]]] - network->change[cluster[branch->ends[1]]];
}

// What electrode e of all cells takes, at `length` along Newton's step.
static double device_charge(const Network *network, const LinearDevice *device, int e, double length) {
  const int count = network->circuit->electrode_count;
  double charge = device->charges[e];
  for (int f = 0; f < count; f++)
    if (network->wiring->attachments[f] != DETACHED)
      charge += device->capacitances[e * count + f] *
                (moved_voltage(network, electrode_node(f), length) - device->voltages[f]);
  return charge * network->circuit->cells;
}

static void add_coupling(Network *network, int first, int second, double stiffness) {
  const int count = network->wiring->cluster_count;
  if (first == second) return;
  network->couplings[first * count + second] += stiffness;
  network->couplings[second * count + first] += stiffness;
}

static void add_flow(Network *network, int from, int to, double charge) {
  const int count = network->wiring->cluster_count;
  if (from == to) return;
  network->flows[from * count + to] += charge;
  network->flows[to * count + from] -= charge;
}

// Of the flows or couplings from one cluster to those before `end`.
static double sum_below(const Network *network, const double *pairs, int cluster, int end) {
  double sum = 0;
  for (int other = 0; other < end; other++) sum += pairs[cluster * network->wiring->cluster_count + other];
  return sum;
}

// A capacitance matrix C is a capacitor −C_ef between each pair of electrodes, and Σ_f C_ef from each to the ground.
static void add_device(Network *network, const LinearDevice *device) {
  const Wiring *wiring = network->wiring;
  const int count = network->circuit->electrode_count;
  const double cells = network->circuit->cells;
  for (int e = 0; e < count; e++) {
    if (wiring->attachments[e] != ATTACHED) continue;
    const int cluster = wiring->cluster[electrode_node(e)];
    add_flow(network, cluster, 0, device_charge(network, device, e, 0));
    network->noise[cluster] += fabs(device->charges[e]) * cells;
    double to_ground = 0;
    for (int f = 0; f < count; f++) {
      const double capacitance = wiring->attachments[f] == ATTACHED ? device->capacitances[e * count + f] * cells : 0;
      network->noise[cluster] +=
          fabs(capacitance) * (fabs(network_voltage(network, electrode_node(f))) + fabs(device->voltages[f]));
      to_ground += capacitance;
      if (f < e) add_coupling(network, cluster, wiring->cluster[electrode_node(f)], -capacitance);
    }
    add_coupling(network, cluster, 0, to_ground);
  }
}

static void add_branch(Network *network, int b, bool with_potential) {
  const int *ends = network->circuit->branches[b].ends;
  const int first = network->wiring->cluster[ends[0]];
  const int second = network->wiring->cluster[ends[1]];
  const BranchResponse response = respond(network, b, 0, with_potential);
  network->responses[b] = response;
  if (first == second) return;
  const double voltages = fabs(network_voltage(network, ends[0])) + fabs(network_voltage(network, ends[1]));
  const double size = fabs(response.charge) + response.stiffness * voltages; // of the terms of its charge
  network->potential += response.potential;
  network->noise[first] += size;
  network->noise[second] += size;
  add_flow(network, first, second, response.charge);
  add_coupling(network, first, second, response.stiffness);
}

// F, G and the rounding of the sums of F, at the present voltages. `device` may be NULL.
static void assemble(Network *network, const LinearDevice *device) {
  const size_t count = (size_t)network->wiring->cluster_count;
  memset(network->couplings, 0, count * count * sizeof *network->couplings);
  memset(network->flows, 0, count * count * sizeof *network->flows);
  memset(network->noise, 0, count * sizeof *network->noise);
  network->potential = 0;
  for (int b = 0; b < network->circuit->branch_count; b++) add_branch(network, b, !device);
  if (device) add_device(network, device);
  for (size_t c = 0; c < count; c++) network->noise[c] *= CHARGE_ROUNDING;
}

// Replaces the star from cluster k to those before it by a mesh among them. With S = Σ_i G_ki,
//
//   G_ij += G_ki G_kj / S,   F_ij += (G_ki F_kj − G_kj F_ki) / S.
static void replace_star(Network *network, int k) {
  const int count = network->wiring->cluster_count;
  const double *star = network->couplings + k * count;
  const double *flows = network->flows + k * count;
  const double sum = sum_below(network, network->couplings, k, k);
  for (int i = 0; i < k; i++) {
    if (star[i] == 0 && flows[i] == 0) continue;
    for (int j = 0; j < i; j++) {
      add_coupling(network, i, j, star[i] / sum * star[j]);
      add_flow(network, i, j, star[i] / sum * flows[j] - star[j] / sum * flows[i]);
    }
  }
}

// Sets `change` for the clusters from `first` on. Those before it are held, and get their `drawn` after that change.
static void find_newton_step(Network *network, int first) {
  const int count = network->wiring->cluster_count;
  for (int k = count - 1; k >= first; k--) replace_star(network, k);
  for (int k = 0; k < count; k++) {
    network->drawn[k] = sum_below(network, network->flows, k, k < first ? first : k);
    double pull = -network->drawn[k];
    for (int i = first; i < k; i++) pull += network->couplings[k * count + i] * network->change[i];
    network->change[k] = k < first ? 0 : pull / sum_below(network, network->couplings, k, k);
  }
}

// Of the potential along Newton's step.
static double slope_at(const Network *network, const LinearDevice *device, double length) {
  const Circuit *circuit = network->circuit;
  const Wiring *wiring = network->wiring;
  double slope = 0;
  for (int b = 0; b < circuit->branch_count; b++)
    slope += respond(network, b, length, false).charge * change_across(network, &circuit->branches[b]);
  if (!device) return slope;
  for (int e = 0; e < circuit->electrode_count; e++)
    if (wiring->attachments[e] == ATTACHED)
      slope += device_charge(network, device, e, length) * network->change[wiring->cluster[electrode_node(e)]];
  return slope;
}

static double next_length(double lower, double upper) {
  if (isinf(upper)) return 2 * lower;
  return lower > 0 ? (lower + upper) / 2 : upper / SHORTENING;
}

// The potential is convex along the line, so its slope has one root, which doubling and bisection find behind any knee.
static double search_line(const Network *network, const LinearDevice *device) {
  const double first_slope = slope_at(network, device, 0);
  double length = 1;
  if (!(first_slope < 0)) return length;
  double lower = 0;
  double upper = INFINITY;
  for (int trial = 0; trial < MAX_LINE_TRIALS; trial++) {
    const double slope = slope_at(network, device, length);
    if (fabs(slope) <= -SLOPE_REDUCTION * first_slope) break;
    if (slope < 0)
      lower = length;
    else
      upper = length;
    length = next_length(lower, upper);
    if (upper - lower < NARROWEST_BRACKET * lower) break;
  }
  return length;
}

static bool charges_balance(const Network *network, int first) {
  const int count = network->wiring->cluster_count;
  for (int c = first; c < count; c++)
    if (!(fabs(sum_below(network, network->flows, c, count)) <= network->noise[c])) return false;
  return true;
}

static bool changes_are_within(const Network *network, int first, double voltage) {
  for (int c = first; c < network->wiring->cluster_count; c++)
    if (!(fabs(network->change[c]) <= voltage)) return false;
  return true;
}

static double largest_voltage(const Network *network) {
  double largest = 0;
  for (int n = 0; n < network->circuit->node_count; n++) largest = fmax(largest, fabs(network_voltage(network, n)));
  return largest;
}

// A change that a voltage cannot take would only bring the rounding of its stiff branches into the line search.
static void drop_changes_within(Network *network, int first, double voltage) {
  for (int c = first; c < network->wiring->cluster_count; c++)
    if (fabs(network->change[c]) <= voltage) network->change[c] = 0;
}

// Newton's method for the clusters from `first` on. It converges to rounding, since a device that is not linear takes
// the result for a smooth function of the ports' voltages.
static bool solve_clusters(Network *network, const LinearDevice *device, int first) {
  const int count = network->wiring->cluster_count;
  int quiet_steps = 0;
  for (int iteration = 0; iteration < MAX_NEWTON_STEPS; iteration++) {
    assemble(network, device);
    const bool is_balanced = charges_balance(network, first);
    find_newton_step(network, first);
    const double resolution = VOLTAGE_ROUNDING * largest_voltage(network);
    const bool is_still = changes_are_within(network, first, resolution);
    const bool is_straight = changes_are_within(network, first, STRAIGHT_VOLTAGE);
    quiet_steps = is_balanced || is_still || is_straight ? quiet_steps + 1 : 0;
    if ((is_still && is_balanced) || quiet_steps == QUIET_STEPS) return true;
    double length = 1;
    if (!is_straight) {
      drop_changes_within(network, first, resolution);
      length = search_line(network, device);
    }
    for (int c = first; c < count; c++) network->roots[c] += length * network->change[c];
  }
  for (int c = 0; c < count; c++) network->roots[c] = network->before->voltages[network->wiring->root[c]];
  return false;
}

bool network_solve(Network *network, const LinearDevice *device) { return solve_clusters(network, device, 1); }

bool network_hold(Network *network, const double *voltages) {
  const Wiring *wiring = network->wiring;
  for (int c = 1; c < wiring->port_end; c++) network->roots[c] = voltages[node_electrode(wiring->root[c])];
  return solve_clusters(network, NULL, wiring->port_end);
}

double network_stiffness(const Network *network, int cluster, int other) {
  if (cluster == other) return sum_below(network, network->couplings, cluster, network->wiring->port_end);
  return -network->couplings[cluster * network->wiring->cluster_count + other];
}

// Through a stiff branch, the rounding of the voltages is a large charge. One more Newton step, too small for the
// voltages to take, is therefore applied to the charges alone.
void network_find_charges(Network *network, const double *charges, double *passed) {
  const Circuit *circuit = network->circuit;
  const Wiring *wiring = network->wiring;
  assemble(network, NULL);
  for (int e = 0; e < circuit->electrode_count; e++) {
    if (wiring->attachments[e] != ATTACHED) continue;
    const int cluster = wiring->cluster[electrode_node(e)];
    add_flow(network, cluster, 0, circuit->cells * charges[e]);
    add_coupling(network, cluster, 0, circuit->cells * circuit->capacitance);
  }
  find_newton_step(network, 1);
  for (int b = 0; b < circuit->branch_count; b++) {
    BranchResponse *response = &network->responses[b];
    const double correction = response->stiffness * change_across(network, &circuit->branches[b]);
    passed[b] = response->charge + correction;
    response->current += correction / network->step.duration;
  }
}
