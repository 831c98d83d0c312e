// The operating point is found by steps of implicit Euler that are so long that capacitors pass no current and
// inductors keep no voltage. They are repeated until the controlled switches have settled.
#include "solver/circuit/circuit_start.h"

#include "support/sets.h"

#include <float.h>
#include <math.h>
#include <string.h>

static const double FOREVER = 1e12;             // s; the step, far beyond the time constant of any real circuit
static const double HOLDING_CAPACITANCE = 1e40; // F; no current moves its voltage, even in that time

// The circuit is at rest when a step changes no voltage by more than this share of the peak. One that still moves after
// so many steps is taken never to rest. Both are choices.
static const double REST_TOLERANCE = 1e-6;
enum { MAX_STEPS_TO_REST = 20 };

Status circuit_first_value(const Formula *drive, double *value) {
  *value = 0;
  if (!drive) return 0;
  if (!drive->row_count) {
    const Status before_zero = formula_value(drive, NULL, -DBL_MIN, value);
    return before_zero ? formula_value(drive, NULL, 0, value) : 0; // an expression such as sqrt(t) has no value there
  }
  if (drive->times[0] < 0) return formula_value(drive, NULL, 0, value);
  const double scale = drive->expression ? expression_value(drive->expression, NULL, 0) : drive->constant;
  *value = drive->values[0] * scale; // the first row, even if the table jumps at once
  return 0;
}

// A copy with constant sources, and with a capacitor that holds each preset node.
static Status freeze_wiring(Arena *arena, const Wiring *wiring, Wiring *frozen) {
  const Circuit *given = wiring->circuit;
  Circuit *circuit = NEW(arena, Circuit, 1);
  *circuit = *given;
  circuit->branch_count += given->preset_count;
  circuit->branches = NEW(arena, Branch, circuit->branch_count);
  *frozen = *wiring;
  frozen->circuit = circuit;
  frozen->drives = NEW(arena, const Formula *, circuit->branch_count);
  for (int b = 0; b < given->branch_count; b++) {
    circuit->branches[b] = given->branches[b];
    if (!wiring->drives[b]) continue;
    Formula *constant = NEW(arena, Formula, 1);
    constant->source = wiring->drives[b]->source;
    TRY(circuit_first_value(wiring->drives[b], &constant->constant));
    frozen->drives[b] = constant;
  }
  for (int k = 0; k < given->preset_count; k++)
    circuit->branches[given->branch_count + k] = (Branch){.ends = {given->presets[k].node, GROUND},
                                                          .law = {CAPACITOR, HOLDING_CAPACITANCE},
                                                          .initial = given->presets[k].voltage};
  return 0;
}

// Without a path for direct current, an electrode's voltage would depend on the device's capacitance.
static Status check_paths(Arena *arena, const Wiring *wiring, const CircuitState *state) {
  const Circuit *circuit = wiring->circuit;
  int *joined = NEW(arena, int, circuit->node_count);
  for (int n = 0; n < circuit->node_count; n++) joined[n] = wiring->cluster[n] == 0 ? GROUND : n;
  for (int k = 0; k < circuit->preset_count; k++) set_unite(joined, circuit->presets[k].node, GROUND);
  for (int b = 0; b < circuit->branch_count; b++) {
    const BranchLaw *law = &circuit->branches[b].law;
    const bool blocks = law->type == SWITCH && !state->branches[b].closed && law->off_conductance == 0;
    if (law->type != CAPACITOR && law->type != CURRENT_SOURCE && !blocks)
      set_unite(joined, circuit->branches[b].ends[0], circuit->branches[b].ends[1]);
  }
  bool is_charged = false;
  int floating = GROUND;
  for (int e = 0; e < circuit->electrode_count; e++) {
    const int node = electrode_node(e);
    if (state->voltages[node] != 0) is_charged = true;
    if (wiring->attachments[e] == ATTACHED && set_find(joined, node) != GROUND) floating = node;
  }
  REQUIRE(!is_charged || floating == GROUND, BAD_INPUT,
          "the circuit has no operating point, since no direct current can flow from \"%s\" to ground; add a resistor, "
          "or give its voltage in circuit.initial_voltages",
          circuit->node_names[floating]);
  return 0;
}

// The element whose voltage, inductor's current or switch position the last step has changed, or NULL.
static const Branch *find_unsettled(const Circuit *circuit, const BranchState *before, const CircuitState *state) {
  const double tolerance = REST_TOLERANCE * state->peak_voltage;
  for (int b = 0; b < circuit->branch_count; b++) {
    const Branch *branch = &circuit->branches[b];
    const BranchState *now = &state->branches[b];
    if (fabs(now->voltage - before[b].voltage) > tolerance || now->closed != before[b].closed) return branch;
    if (branch->law.type == INDUCTOR && fabs(now->voltage) > tolerance) return branch;
  }
  return NULL;
}

// Each electrode as a capacitor to the ground, charged to its voltage in `state`.
static LinearDevice insulator_create(Arena *arena, const Circuit *circuit, const CircuitState *state) {
  const int count = circuit->electrode_count;
  const int pairs = count * count;
  double *capacitances = NEW(arena, double, pairs);
  for (int e = 0; e < count; e++) capacitances[e * count + e] = circuit->capacitance;
  return (LinearDevice){.charges = NEW(arena, double, count),
                        .capacitances = capacitances,
                        .voltages = state->voltages + electrode_node(0)};
}

Status circuit_operating_point(Arena *arena, const Wiring *wiring, const double *imposed, CircuitState *state) {
  Wiring frozen;
  TRY(freeze_wiring(arena, wiring, &frozen));
  const Circuit *circuit = frozen.circuit;
  *state = circuit_state_empty(arena, circuit);
  for (int b = wiring->circuit->branch_count; b < circuit->branch_count; b++) // the holding capacitors
    state->branches[b].voltage = circuit->branches[b].initial;
  const LinearDevice device = insulator_create(arena, circuit, state);
  Network *network = network_create(arena, circuit);
  CircuitFlow flow = circuit_flow_create(arena, circuit);
  BranchState *before = NEW(arena, BranchState, circuit->branch_count);
  const Branch *unsettled = circuit->branches; // any, before the first step
  for (int step = 0; step < MAX_STEPS_TO_REST && unsettled; step++) {
    memcpy(before, state->branches, (size_t)circuit->branch_count * sizeof *before);
    TRY(network_begin_step(network, &frozen, state, 0, FOREVER, 1, imposed));
    REQUIRE(network_solve(network, &device), BAD_INPUT, "the circuit's operating point could not be found");
    network_accept(network, device.charges, state, &flow);
    unsettled = find_unsettled(wiring->circuit, before, state);
  }
  REQUIRE(!unsettled, BAD_INPUT, "the circuit has no operating point, since \"%s\" never comes to rest",
          unsettled->name);
  memset(state->rates, 0, (size_t)circuit->node_count * sizeof *state->rates);
  return check_paths(arena, wiring, state);
}
