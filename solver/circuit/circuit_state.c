// A circuit's state at the start, and in a checkpoint.
#include "solver/circuit/circuit_start.h"

CircuitState circuit_state_create(Arena *arena, const Circuit *circuit) {
  CircuitState state = circuit_at_rest(arena, circuit);
  const CircuitState *start = circuit->start;
  if (!start) return state;
  for (int n = 0; n < circuit->node_count; n++) state.voltages[n] = start->voltages[n];
  for (int b = 0; b < circuit->branch_count; b++) state.branches[b] = start->branches[b];
  state.peak_voltage = start->peak_voltage;
  state.peak_current = start->peak_current;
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
    state->branches[b] =
        (BranchState){json_number_at(branch, "voltage"), json_number_at(branch, "current"),
                      json_is_true(json_object_get(branch, "closed")),
                      json_number_at(branch, json_object_get(branch, "junction") ? "junction" : "voltage")};
  }
  state->peak_voltage = json_number_at(stored, "peak_voltage");
  state->peak_current = json_number_at(stored, "peak_current");
}

CircuitFlow circuit_flow_create(Arena *arena, const Circuit *circuit) {
  return (CircuitFlow){NEW(arena, double, circuit->branch_count), NEW(arena, double, circuit->branch_count)};
}
