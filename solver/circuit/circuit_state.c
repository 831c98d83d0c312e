// A circuit's state at the start, and in a checkpoint.
#include "solver/circuit/network.h"

#include <math.h>

// The nodes' voltages that the capacitors' give, each group of them counted from the ground or from its first node.
static void spread_initial_voltages(Arena *arena, const Circuit *circuit, double *voltages) {
  bool *known = NEW(arena, bool, circuit->node_count);
  int *queue = NEW(arena, int, circuit->node_count), count = 0;
  for (int seed = 0, next = 0; seed < circuit->node_count; seed++) {
    if (!known[seed]) known[queue[count++] = seed] = true;
    for (; next < count; next++)
      for (int end = 0; end < 2 * circuit->branch_count; end++) {
        const Branch *branch = &circuit->branches[end / 2];
        const int far = branch->ends[end % 2];
        if (branch->law.type != CAPACITOR || branch->ends[!(end % 2)] != queue[next] || known[far]) continue;
        voltages[far] = voltages[queue[next]] + (end % 2 ? -branch->initial : branch->initial);
        known[queue[count++] = far] = true;
      }
  }
}

CircuitState circuit_state_create(Arena *arena, const Circuit *circuit) {
  CircuitState state = {NEW(arena, double, circuit->node_count), NEW(arena, double, circuit->node_count),
                        NEW(arena, BranchState, circuit->branch_count)};
  spread_initial_voltages(arena, circuit, state.voltages);
  for (int b = 0; b < circuit->branch_count; b++) {
    const Branch *branch = &circuit->branches[b];
    const bool capacitor = branch->law.type == CAPACITOR;
    state.branches[b] =
        (BranchState){capacitor ? branch->initial : state.voltages[branch->ends[0]] - state.voltages[branch->ends[1]],
                      capacitor ? 0 : branch->initial};
    state.branches[b].junction = state.branches[b].voltage;
  }
  return state;
}

json_t *circuit_state_to_json(const Circuit *circuit, const CircuitState *state) {
  json_t *nodes = json_object(), *branches = json_object();
  for (int n = 1; n < circuit->node_count; n++)
    json_object_set_new(nodes, circuit->node_names[n],
                        json_pack("{sf sf}", "voltage", state->voltages[n], "rate", state->rates[n]));
  for (int b = 0; b < circuit->branch_count; b++) {
    const BranchState *branch = &state->branches[b];
    json_t *stored =
        json_pack("{sf sf sb}", "voltage", branch->voltage, "current", branch->current, "closed", branch->closed);
    if (circuit->branches[b].law.type == DIODE && branch->junction != branch->voltage)
      json_object_set_new(stored, "junction", json_real(branch->junction));
    json_object_set_new(branches, circuit->branches[b].name, stored);
  }
  return json_pack("{so so sf sf}", "nodes", nodes, "branches", branches, "peak_voltage", state->peak_voltage,
                   "peak_current", state->peak_current);
}

void circuit_state_from_json(const Circuit *circuit, const json_t *stored, CircuitState *state) {
  for (int n = 1; n < circuit->node_count; n++) {
    const json_t *node = json_object_get(json_object_get(stored, "nodes"), circuit->node_names[n]);
    if (node) state->voltages[n] = json_number_at(node, "voltage"), state->rates[n] = json_number_at(node, "rate");
  }
  for (int b = 0; b < circuit->branch_count; b++) {
    const json_t *branch = json_object_get(json_object_get(stored, "branches"), circuit->branches[b].name);
    if (!branch) continue;
    state->branches[b] = (BranchState){json_number_at(branch, "voltage"), json_number_at(branch, "current"),
                                       json_is_true(json_object_get(branch, "closed")),
                                       json_number_at(branch, json_object_get(branch, "junction") ? "junction" : "voltage")};
  }
  state->peak_voltage = json_number_at(stored, "peak_voltage");
  state->peak_current = json_number_at(stored, "peak_current");
}

CircuitFlow circuit_flow_create(Arena *arena, const Circuit *circuit) {
  return (CircuitFlow){NEW(arena, double, circuit->branch_count), NEW(arena, double, circuit->branch_count)};
}
