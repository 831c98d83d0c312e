#include "solver/circuit/phasors.h"

#include "support/dense.h"

#include <string.h>

Status phasors_create(Arena *arena, const Wiring *wiring, Phasors **result) {
  const Circuit *circuit = wiring->circuit;
  const int nodes = circuit->node_count, branches = circuit->branch_count;
  Phasors *phasors = *result = NEW(arena, Phasors, 1);
  *phasors = (Phasors){wiring,
                       NEW(arena, bool, branches),
                       NEW(arena, double complex, branches),
                       NEW(arena, double complex, nodes),
                       NEW(arena, double complex, branches),
                       NEW(arena, double complex, circuit->electrode_count),
                       NEW(arena, double complex, nodes *nodes),
                       NEW(arena, double complex, nodes),
                       NEW(arena, double complex, nodes)};
  for (int b = 0; b < branches; b++) {
    const Branch *branch = &circuit->branches[b];
    const bool is_set = wiring->drives[b] != branch->drive;
    double value = 0;
    REQUIRE_AT(branch->law.type != DIODE && (!branch->is_controlled || is_set), branch->source,
               "\"%s\" is not linear, so it needs a transient", branch->name);
    if (wiring->drives[b]) TRY(formula_load(wiring->drives[b], NULL, 0, &value));
    phasors->closed[b] = value > 0.5;
    phasors->sources[b] = branch->law.type == SWITCH ? 0 : is_set ? value : branch->phasor;
  }
  return 0;
}

static bool is_source(const Branch *branch) {
  return branch->law.type == VOLTAGE_SOURCE || branch->law.type == CURRENT_SOURCE;
}

// What each node gives off at the present voltages, to all but voltage sources.
static void find_charges(Phasors *phasors, double complex rate, const double complex *charges,
                         const double complex *capacitances) {
  const Wiring *wiring = phasors->wiring;
  const Circuit *circuit = wiring->circuit;
  const int count = circuit->electrode_count;
  memset(phasors->given, 0, (size_t)circuit->node_count * sizeof *phasors->given);
  for (int b = 0; b < circuit->branch_count; b++) {
    const Branch *branch = &circuit->branches[b];
    phasors->charges[b] = !is_source(branch)
                              ? branch_harmonic_capacitance(&branch->law, phasors->closed[b], rate) *
                                    (phasors->voltages[branch->ends[0]] - phasors->voltages[branch->ends[1]])
                          : branch->law.type == CURRENT_SOURCE ? phasors->sources[b] / rate
                                                               : 0;
    phasors->given[branch->ends[0]] += phasors->charges[b], phasors->given[branch->ends[1]] -= phasors->charges[b];
  }
  for (int e = 0; e < count; e++) {
    double complex charge = charges[e];
    for (int f = 0; f < count; f++)
      if (wiring->attachments[f] != DETACHED)
        charge += capacitances[e * count + f] * phasors->voltages[electrode_node(f)];
    if (wiring->attachments[e] == ATTACHED) phasors->given[electrode_node(e)] += circuit->cells * charge;
  }
}

static void add_entry(Phasors *phasors, int row_node, int column_node, double complex value) {
  const Wiring *wiring = phasors->wiring;
  const int row = wiring->cluster[row_node] - 1, column = wiring->cluster[column_node] - 1;
  if (row >= 0 && column >= 0) phasors->matrix[row * (wiring->cluster_count - 1) + column] += value;
}

static void fill_matrix(Phasors *phasors, double complex rate, const double complex *capacitances) {
  const Wiring *wiring = phasors->wiring;
  const Circuit *circuit = wiring->circuit;
  const int count = circuit->electrode_count;
  memset(phasors->matrix, 0, (size_t)wiring->cluster_count * (size_t)wiring->cluster_count * sizeof *phasors->matrix);
  for (int b = 0; b < circuit->branch_count; b++) {
    const Branch *branch = &circuit->branches[b];
    for (int k = 0; k < 4 && !is_source(branch); k++)
      add_entry(phasors, branch->ends[k / 2], branch->ends[k % 2],
                (k % 3 ? -1 : 1) * branch_harmonic_capacitance(&branch->law, phasors->closed[b], rate));
  }
  for (int k = 0; k < count * count; k++)
    if (wiring->attachments[k / count] == ATTACHED && wiring->attachments[k % count] == ATTACHED)
      add_entry(phasors, electrode_node(k / count), electrode_node(k % count), circuit->cells * capacitances[k]);
}

bool phasors_solve(Phasors *phasors, double complex rate, const double complex *charges,
                   const double complex *capacitances, const double complex *imposed) {
  const Wiring *wiring = phasors->wiring;
  const int nodes = wiring->circuit->node_count;
  for (int n = 0; n < nodes; n++) phasors->voltages[n] = phasors->sides[n] = 0;
  for (const Tie *tie = wiring->ties; tie < wiring->ties + wiring->tie_count; tie++)
    phasors->voltages[tie->node] =
        phasors->voltages[tie->other] +
        (tie->branch < 0 ? imposed[tie->node - 1] : tie->sign * phasors->sources[tie->branch]);
  find_charges(phasors, rate, charges, capacitances);
  for (int n = 0; n < nodes; n++) phasors->sides[wiring->cluster[n]] -= phasors->given[n];
  fill_matrix(phasors, rate, capacitances);
  if (!dense_solve(wiring->cluster_count - 1, phasors->matrix, 1, phasors->sides + 1)) return false;
  for (int n = 0; n < nodes; n++) phasors->voltages[n] += wiring->cluster[n] ? phasors->sides[wiring->cluster[n]] : 0;
  find_charges(phasors, rate, charges, capacitances);
  for (int k = wiring->tie_count - 1; k >= 0; k--) { // each tie carries what the nodes beyond it give off
    const Tie *tie = &wiring->ties[k];
    phasors->given[tie->other] += phasors->given[tie->node];
    *(tie->branch < 0 ? &phasors->imposed[tie->node - 1] : &phasors->charges[tie->branch]) =
        (tie->branch < 0 ? 1 : -tie->sign) * phasors->given[tie->node];
  }
  return true;
}
