// A circuit's state at the start, and in a checkpoint.
#include "solver/circuit/circuit_state.h"

// The nodes' voltages that the capacitors' give. Each group of them counts from the ground, from the nodes that have an
// initial voltage, or else from its first node.
static void spread_initial_voltages(Arena *arena, const Circuit *circuit, double *voltages) {
  bool *known = NEW(arena, bool, circuit->node_count);
  int *queue = NEW(arena, int, circuit->node_count);
  int count = 0;
  for (int k = 0; k < circuit->preset_count; k++) {
    const int node = circuit->presets[k].node;
    voltages[node] = circuit->presets[k].voltage;
    known[node] = true;
    queue[count++] = node;
  }
  for (int seed = 0, next = 0; seed < circuit->node_count; seed++) {
    if (!known[seed]) queue[count++] = seed;
    known[seed] = true;
    for (; next < count; next++)
      for (int end = 0; end < 2 * circuit->branch_count; end++) {
        const Branch *branch = &circuit->branches[end / 2];
        const int far = branch->ends[end % 2];
        if (branch->law.type != CAPACITOR || branch->ends[!(end % 2)] != queue[next] || known[far]) continue;
        if (circuit->preset_count && !setting_member(branch->source, "initial")) continue;
        voltages[far] = voltages[queue[next]] + (end % 2 ? -branch->initial : branch->initial);
        known[far] = true;
        queue[count++] = far;
      }
  }
}

CircuitState circuit_state_empty(Arena *arena, const Circuit *circuit) {
  CircuitState state = {NEW(arena, double, circuit->node_count), NEW(arena, double, circuit->node_count),
                        NEW(arena, BranchState, circuit->branch_count)};
  for (int b = 0; b < circuit->branch_count; b++) state.branches[b].closed = circuit->branches[b].starts_closed;
  return state;
}

// As in SPICE, a capacitor without an initial voltage of its own takes that of its nodes, if the case gives any.
CircuitState circuit_at_rest(Arena *arena, const Circuit *circuit) {
  CircuitState state = circuit_state_empty(arena, circuit);
  spread_initial_voltages(arena, circuit, state.voltages);
  double *given = NEW(arena, double, circuit->node_count);
  for (int k = 0; k < circuit->preset_count; k++) given[circuit->presets[k].node] = circuit->presets[k].voltage;
  for (int b = 0; b < circuit->branch_count; b++) {
    const Branch *branch = &circuit->branches[b];
    BranchState *start = &state.branches[b];
    const bool is_capacitor = branch->law.type == CAPACITOR;
    const double *voltages = is_capacitor || diode_stores_charge(&branch->law.diode) ? given : state.voltages;
    start->voltage = voltages[branch->ends[0]] - voltages[branch->ends[1]];
    if (is_capacitor && setting_member(branch->source, "initial")) start->voltage = branch->initial;
    start->current = is_capacitor ? 0 : branch->initial;
    start->junction = start->voltage;
  }
  return state;
}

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
