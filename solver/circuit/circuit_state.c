// A circuit's state at the start, in a checkpoint, and as a blend of several.
//
// A start from rest needs no solve. The case gives the voltages of some nodes and some capacitors, and those of the
// other nodes follow by a walk along the capacitors, breadth first.
#include "solver/circuit/circuit_state.h"

typedef struct {
  double *voltages; // per node
  bool *is_known;   // per node
  int *queue;       // the known nodes, in the order in which they were reached
  int count;        // of these
} Walk;

static void reach(Walk *walk, int node, double voltage) {
  walk->voltages[node] = voltage;
  walk->is_known[node] = true;
  walk->queue[walk->count] = node;
  walk->count++;
}

// Where the case gives the voltages of nodes, a capacitor without one of its own says nothing about them.
static void cross_capacitors(const Circuit *circuit, int node, Walk *walk) {
  for (int b = 0; b < circuit->branch_count; b++) {
    const Branch *branch = &circuit->branches[b];
    if (branch->law.type != CAPACITOR || (circuit->preset_count && !branch->has_initial)) continue;
    for (int end = 0; end < 2; end++) {
      const int far = branch->ends[end];
      if (branch->ends[1 - end] != node || walk->is_known[far]) continue;
      reach(walk, far, walk->voltages[node] + (end == 0 ? branch->initial : -branch->initial));
    }
  }
}

// Each group of capacitors counts from the nodes that have an initial voltage, from the ground, or else from its first
// node, at 0.
static void spread_initial_voltages(Arena *arena, const Circuit *circuit, double *voltages) {
  Walk walk = {.voltages = voltages,
               .is_known = NEW(arena, bool, circuit->node_count),
               .queue = NEW(arena, int, circuit->node_count)};
  for (int k = 0; k < circuit->preset_count; k++) reach(&walk, circuit->presets[k].node, circuit->presets[k].voltage);
  int next = 0;
  for (int node = GROUND; node < circuit->node_count; node++) {
    if (!walk.is_known[node]) reach(&walk, node, 0);
    for (; next < walk.count; next++) cross_capacitors(circuit, walk.queue[next], &walk);
  }
}

CircuitState circuit_state_empty(Arena *arena, const Circuit *circuit) {
  CircuitState state = {.voltages = NEW(arena, double, circuit->node_count),
                        .rates = NEW(arena, double, circuit->node_count),
                        .branches = NEW(arena, BranchState, circuit->branch_count)};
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
    if (is_capacitor && branch->has_initial) start->voltage = branch->initial;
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
  json_t *nodes = json_object();
  json_t *branches = json_object();
  for (int n = GROUND + 1; n < circuit->node_count; n++)
    json_object_set_new(nodes, circuit->node_names[n],
                        json_pack("{sf sf}", "voltage", state->voltages[n], "rate", state->rates[n]));
  for (int b = 0; b < circuit->branch_count; b++) {
    const BranchState *branch = &state->branches[b];
    json_t *stored =
        json_pack("{sf sf sb}", "voltage", branch->voltage, "current", branch->current, "closed", branch->closed);
    if (circuit->branches[b].law.type == DIODE && branch->junction != branch->voltage)
      json_object_set_new(stored, "junction", json_real(branch->junction));
    if (branch->peak_passed > 0) {
      json_object_set_new(stored, "passed", json_real(branch->passed));
      json_object_set_new(stored, "peak_passed", json_real(branch->peak_passed));
    }
    json_object_set_new(branches, circuit->branches[b].name, stored);
  }
  return json_pack("{so so sf sf}", "nodes", nodes, "branches", branches, "peak_voltage", state->peak_voltage,
                   "peak_current", state->peak_current);
}

static BranchState branch_state_from_json(const json_t *stored) {
  const bool has_junction = json_object_get(stored, "junction") != NULL; // only where it differs from the voltage
  return (BranchState){.voltage = json_number_at(stored, "voltage"),
                       .current = json_number_at(stored, "current"),
                       .closed = json_is_true(json_object_get(stored, "closed")),
                       .junction = json_number_at(stored, has_junction ? "junction" : "voltage"),
                       .passed = json_number_value(json_object_get(stored, "passed")),
                       .peak_passed = json_number_value(json_object_get(stored, "peak_passed"))};
}

void circuit_state_from_json(const Circuit *circuit, const json_t *stored, CircuitState *state) {
  for (int n = GROUND + 1; n < circuit->node_count; n++) {
    const json_t *node = json_object_get(json_object_get(stored, "nodes"), circuit->node_names[n]);
    if (!node) continue;
    state->voltages[n] = json_number_at(node, "voltage");
    state->rates[n] = json_number_at(node, "rate");
  }
  for (int b = 0; b < circuit->branch_count; b++) {
    const json_t *branch = json_object_get(json_object_get(stored, "branches"), circuit->branches[b].name);
    if (branch) state->branches[b] = branch_state_from_json(branch);
  }
  state->peak_voltage = json_number_at(stored, "peak_voltage");
  state->peak_current = json_number_at(stored, "peak_current");
}

void circuit_state_copy(const Circuit *circuit, const CircuitState *from, CircuitState *to) {
  for (int n = 0; n < circuit->node_count; n++) {
    to->voltages[n] = from->voltages[n];
    to->rates[n] = from->rates[n];
  }
  for (int b = 0; b < circuit->branch_count; b++) to->branches[b] = from->branches[b];
  to->peak_voltage = from->peak_voltage;
  to->peak_current = from->peak_current;
}

// A diode's stored charge is no linear function of its junction's voltage, so the charge itself is blended.
void circuit_state_add_to_blend(const Circuit *circuit, double weight, const CircuitState *other,
                                const CircuitState *first, CircuitState *blend) {
  for (int b = 0; b < circuit->branch_count; b++) {
    const Diode *diode = &circuit->branches[b].law.diode;
    const BranchState *from = &first->branches[b];
    const BranchState *to = &other->branches[b];
    BranchState *sum = &blend->branches[b];
    sum->voltage += weight * (to->voltage - from->voltage);
    sum->current += weight * (to->current - from->current);
    sum->passed += weight * (to->passed - from->passed);
    if (diode_stores_charge(diode))
      sum->extra_stored +=
          weight * (diode_stored_charge(diode, to->junction) - diode_stored_charge(diode, from->junction));
  }
}

void circuit_state_carry_on(const Circuit *circuit, double time, CircuitState *state) {
  for (int b = 0; b < circuit->branch_count; b++) {
    const BranchLaw *law = &circuit->branches[b].law;
    BranchState *branch = &state->branches[b];
    branch->passed += time * branch->current;
    if (law->type == INDUCTOR) branch->current += time * branch->voltage / law->value;
  }
}
