// Nodal analysis in charges. At the rate p a branch passes q = K v, with K = C, 1/(pR) or 1/(p²L), and a current source
// passes i/p. Each cluster but the ground's gives off no charge in all:
//
//   Σ_j K_ij V_j = −q_i,
//
// where V are the voltages of the roots, and q is what the clusters would give off with their roots at 0. This small
// dense system is solved directly.
#include "solver/circuit/phasors.h"

#include "support/dense.h"

#include <string.h>

static Status read_drive(Phasors *phasors, int b) {
  const Branch *branch = &phasors->wiring->circuit->branches[b];
  const Formula *drive = phasors->wiring->drives[b];
  const bool is_set_by_stage = drive != branch->drive;
  REQUIRE_AT(branch->law.type != DIODE && (!branch->is_controlled || is_set_by_stage), branch->source,
             "\"%s\" is not linear, so it needs a transient", branch->name);
  double value = 0;
  if (drive) TRY(formula_load(drive, NULL, 0, &value));
  phasors->closed[b] = switch_drive_closes(value);
  if (branch->law.type != SWITCH) phasors->sources[b] = is_set_by_stage ? value : branch->phasor;
  return 0;
}

Status phasors_create(Arena *arena, const Wiring *wiring, Phasors **result) {
  const Circuit *circuit = wiring->circuit;
  const int nodes = circuit->node_count;
  const int pairs = nodes * nodes;
  const int branches = circuit->branch_count;
  Phasors *phasors = NEW(arena, Phasors, 1);
  *phasors = (Phasors){.wiring = wiring,
                       .closed = NEW(arena, bool, branches),
                       .sources = NEW(arena, double complex, branches),
                       .voltages = NEW(arena, double complex, nodes),
                       .charges = NEW(arena, double complex, branches),
                       .imposed = NEW(arena, double complex, circuit->electrode_count),
                       .matrix = NEW(arena, double complex, pairs),
                       .sides = NEW(arena, double complex, nodes),
                       .given = NEW(arena, double complex, nodes)};
  *result = phasors;
  for (int b = 0; b < branches; b++) TRY(read_drive(phasors, b));
  return 0;
}

// At the present voltages. That of a voltage source follows later, from the others.
static double complex branch_charge(const Phasors *phasors, int b, double complex rate) {
  const Branch *branch = &phasors->wiring->circuit->branches[b];
  if (branch->law.type == VOLTAGE_SOURCE) return 0;
  if (branch->law.type == CURRENT_SOURCE) return phasors->sources[b] / rate;
  return branch_harmonic_capacitance(&branch->law, phasors->closed[b], rate) *
         (phasors->voltages[branch->ends[0]] - phasors->voltages[branch->ends[1]]);
}

// What each node gives off at the present voltages, to all but voltage sources.
static void find_charges(Phasors *phasors, double complex rate, const double complex *charges,
                         const double complex *capacitances) {
  const Wiring *wiring = phasors->wiring;
  const Circuit *circuit = wiring->circuit;
  const int count = circuit->electrode_count;
  memset(phasors->given, 0, (size_t)circuit->node_count * sizeof *phasors->given);
  for (int b = 0; b < circuit->branch_count; b++) {
    phasors->charges[b] = branch_charge(phasors, b, rate);
    phasors->given[circuit->branches[b].ends[0]] += phasors->charges[b];
    phasors->given[circuit->branches[b].ends[1]] -= phasors->charges[b];
  }
  for (int e = 0; e < count; e++) {
    if (wiring->attachments[e] != ATTACHED) continue;
    double complex charge = charges[e];
    for (int f = 0; f < count; f++)
      if (wiring->attachments[f] != DETACHED)
        charge += capacitances[e * count + f] * phasors->voltages[electrode_node(f)];
    phasors->given[electrode_node(e)] += circuit->cells * charge;
  }
}

// The ground's cluster has no row and no column.
static void add_entry(Phasors *phasors, int row_node, int column_node, double complex value) {
  const Wiring *wiring = phasors->wiring;
  const int row = wiring->cluster[row_node] - 1;
  const int column = wiring->cluster[column_node] - 1;
  if (row >= 0 && column >= 0) phasors->matrix[row * (wiring->cluster_count - 1) + column] += value;
}

static void fill_matrix(Phasors *phasors, double complex rate, const double complex *capacitances) {
  const Wiring *wiring = phasors->wiring;
  const Circuit *circuit = wiring->circuit;
  const int count = circuit->electrode_count;
  memset(phasors->matrix, 0, (size_t)wiring->cluster_count * (size_t)wiring->cluster_count * sizeof *phasors->matrix);
  for (int b = 0; b < circuit->branch_count; b++) {
    const Branch *branch = &circuit->branches[b];
    if (branch_is_source(branch)) continue;
    const double complex capacitance = branch_harmonic_capacitance(&branch->law, phasors->closed[b], rate);
    for (int i = 0; i < 2; i++)
      for (int j = 0; j < 2; j++)
        add_entry(phasors, branch->ends[i], branch->ends[j], i == j ? capacitance : -capacitance);
  }
  for (int e = 0; e < count; e++)
    for (int f = 0; f < count; f++)
      if (wiring->attachments[e] == ATTACHED && wiring->attachments[f] == ATTACHED)
        add_entry(phasors, electrode_node(e), electrode_node(f), circuit->cells * capacitances[e * count + f]);
}

// The voltages with all roots at 0.
static void set_tied_voltages(Phasors *phasors, const double complex *imposed) {
  const Wiring *wiring = phasors->wiring;
  for (int n = 0; n < wiring->circuit->node_count; n++) phasors->voltages[n] = 0;
  for (int k = 0; k < wiring->tie_count; k++) {
    const Tie *tie = &wiring->ties[k];
    const double complex rise =
        tie->branch < 0 ? imposed[node_electrode(tie->node)] : tie->sign * phasors->sources[tie->branch];
    phasors->voltages[tie->node] = phasors->voltages[tie->other] + rise;
  }
}

// Each tie carries what the nodes beyond it give off.
static void pass_through_ties(Phasors *phasors) {
  const Wiring *wiring = phasors->wiring;
  for (int k = wiring->tie_count - 1; k >= 0; k--) {
    const Tie *tie = &wiring->ties[k];
    phasors->given[tie->other] += phasors->given[tie->node];
    if (tie->branch < 0)
      phasors->imposed[node_electrode(tie->node)] = phasors->given[tie->node];
    else
      phasors->charges[tie->branch] = -tie->sign * phasors->given[tie->node];
  }
}

bool phasors_solve(Phasors *phasors, double complex rate, const double complex *charges,
                   const double complex *capacitances, const double complex *imposed) {
  const Wiring *wiring = phasors->wiring;
  const int nodes = wiring->circuit->node_count;
  set_tied_voltages(phasors, imposed);
  find_charges(phasors, rate, charges, capacitances);
  for (int c = 0; c < wiring->cluster_count; c++) phasors->sides[c] = 0;
  for (int n = 0; n < nodes; n++) phasors->sides[wiring->cluster[n]] -= phasors->given[n];
  fill_matrix(phasors, rate, capacitances);
  if (!dense_solve(wiring->cluster_count - 1, phasors->matrix, 1, phasors->sides + 1)) return false;
  phasors->sides[0] = 0; // the ground's voltage
  for (int n = 0; n < nodes; n++) phasors->voltages[n] += phasors->sides[wiring->cluster[n]];
  find_charges(phasors, rate, charges, capacitances);
  pass_through_ties(phasors);
  return true;
}
