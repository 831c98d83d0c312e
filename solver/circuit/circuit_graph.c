// Turns the elements of a case into nodes and branches. An inner node comes to be when an element first names it. A
// bridge becomes four diodes, and the shunts become a branch at each node.
#include "solver/circuit/circuit_graph.h"

#include "solver/circuit/diode_input.h"
#include "support/suggestion.h"

#include <math.h>
#include <string.h>
#include <strings.h>

typedef struct {
  Arena *arena;
  Circuit *circuit;
} Builder;

static bool names_ground(const char *name) {
  return !strcasecmp(name, "ground") || !strcasecmp(name, "gnd") || !strcmp(name, "0");
}

// Adds the node if it is new.
static Status find_node(Builder *builder, const Place *place, const char *name, int *node) {
  Circuit *circuit = builder->circuit;
  for (*node = circuit->node_count - 1; *node > GROUND; --*node)
    if (!strcmp(circuit->node_names[*node], name)) return 0;
  if (names_ground(name)) return 0;
  for (int e = 0; e < circuit->electrode_count; e++) {
    const char *electrode = circuit->node_names[electrode_node(e)];
    REQUIRE_AT(strcasecmp(name, electrode) != 0, place, "the electrode is spelled \"%s\", not \"%s\"", electrode, name);
  }
  REQUIRE_AT(circuit->node_count < MAX_CIRCUIT_NODES, place, "the circuit has more than the limit of %d nodes",
             MAX_CIRCUIT_NODES);
  *node = circuit->node_count;
  APPEND(builder->arena, circuit->node_names, circuit->node_count, name);
  return 0;
}

static Status find_pair(Builder *builder, const NameList *names, int nodes[2]) {
  REQUIRE_AT(names->count == 2, names->place, "two nodes are expected");
  TRY(find_node(builder, names->place, names->items[0].text, &nodes[0]));
  return find_node(builder, names->place, names->items[1].text, &nodes[1]);
}

// A branch's columns in the history are named after it, like those of the electrodes and of the device's own losses.
static bool is_reserved(const Circuit *circuit, const char *name) {
  static const char *const losses[] = {"walls", "leakage", "damping", "radiation", "friction", "time_step"};
  for (int k = 0; k < COUNT_OF(losses); k++)
    if (!strcmp(losses[k], name)) return true;
  for (int e = 0; e < circuit->electrode_count; e++)
    if (!strcmp(circuit->node_names[electrode_node(e)], name)) return true;
  return false;
}

static Status add_branch(Builder *builder, Branch branch) {
  Circuit *circuit = builder->circuit;
  for (int b = 0; b < circuit->branch_count; b++)
    REQUIRE_AT(strcmp(circuit->branches[b].name, branch.name) != 0, branch.source, "two elements are named \"%s\"",
               branch.name);
  REQUIRE_AT(!is_reserved(circuit, branch.name), branch.source,
             "\"%s\" names an electrode or a loss already; choose another name", branch.name);
  REQUIRE_AT(branch.ends[0] != branch.ends[1], branch.source, "\"%s\" is short-circuited: both its ends are on \"%s\"",
             branch.name, circuit->node_names[branch.ends[0]]);
  REQUIRE_AT(circuit->branch_count < MAX_BRANCHES, branch.source, "the circuit has more than the limit of %d elements",
             MAX_BRANCHES);
  branch.is_wire = branch.law.type == RESISTOR && branch.law.value == 0;
  if (branch.is_wire) branch.law.type = VOLTAGE_SOURCE;
  APPEND(builder->arena, circuit->branches, circuit->branch_count, branch);
  return 0;
}

static Status find_bridge_output(Builder *builder, const ElementSettings *bridge, int output[2]) {
  if (bridge->output.place) return find_pair(builder, &bridge->output, output);
  TRY(find_node(builder, bridge->place, arena_format(builder->arena, "%s_plus", bridge->name), &output[0]));
  return find_node(builder, bridge->place, arena_format(builder->arena, "%s_minus", bridge->name), &output[1]);
}

// A storage capacitor and a load, if the bridge has them.
static Status add_bridge_loads(Builder *builder, const ElementSettings *bridge, const int output[2]) {
  if (bridge->capacitance > 0)
    TRY(add_branch(builder, (Branch){.source = bridge->place,
                                     .name = arena_format(builder->arena, "%s_storage", bridge->name),
                                     .ends = {output[0], output[1]},
                                     .law = {CAPACITOR, bridge->capacitance},
                                     .is_load = true,
                                     .has_initial = bridge->initial_place != NULL,
                                     .initial = bridge->initial}));
  if (bridge->load > 0)
    TRY(add_branch(builder, (Branch){.source = bridge->place,
                                     .name = arena_format(builder->arena, "%s_load", bridge->name),
                                     .ends = {output[0], output[1]},
                                     .law = {RESISTOR, bridge->load},
                                     .is_load = true}));
  return 0;
}

// Two diodes lead from the input's nodes to the output's plus, and two from its minus back to them.
static Status add_bridge(Builder *builder, const ElementSettings *bridge, const int input[2]) {
  int output[2] = {0};
  BranchLaw diode;
  TRY(diode_law_create(bridge, &diode));
  REQUIRE_AT(!bridge->initial_place || bridge->capacitance > 0, bridge->place,
             "\"initial\" is the voltage of the storage capacitor, so it needs a \"capacitance\"");
  TRY(find_bridge_output(builder, bridge, output));
  const int anodes[] = {input[0], input[1], output[1], output[1]};
  const int cathodes[] = {output[0], output[0], input[0], input[1]};
  for (int k = 0; k < COUNT_OF(anodes); k++)
    TRY(add_branch(builder, (Branch){.source = bridge->place,
                                     .name = arena_format(builder->arena, "%s_diode%d", bridge->name, k + 1),
                                     .ends = {anodes[k], cathodes[k]},
                                     .law = diode}));
  return add_bridge_loads(builder, bridge, output);
}

static Status read_switch(Builder *builder, const ElementSettings *element, Branch *branch) {
  branch->is_controlled = element->control.place != NULL;
  REQUIRE_AT(!branch->is_controlled || !element->closed, element->place,
             "a switch has either \"closed\" or \"control\"");
  REQUIRE_AT(element->resistance > 0, element->place, "a switch needs a resistance above 0");
  branch->law.value = element->resistance;
  branch->law.off_conductance = 1 / element->off_resistance;
  branch->drive = element->closed;
  branch->starts_closed = element->starts_closed;
  branch->threshold = element->threshold;
  branch->hysteresis = element->hysteresis;
  return branch->is_controlled ? find_pair(builder, &element->control, branch->control) : 0;
}

// In a netlist the letter of its type comes first, as in Rload.
static bool is_named_as_load(const char *name) { return !strcasecmp(name, "load") || !strcasecmp(name + 1, "load"); }

static Status add_element(Builder *builder, const ElementSettings *element) {
  Branch branch = {.source = element->place,
                   .name = element->name,
                   .law = {element->type, element->value},
                   .is_load = is_named_as_load(element->name),
                   .has_initial = element->initial_place != NULL,
                   .initial = element->initial};
  TRY(find_pair(builder, &element->between, branch.ends));
  if (element->is_bridge) return add_bridge(builder, element, branch.ends);
  if (branch_is_source(&branch)) {
    branch.drive = element->waveform;
    branch.phasor = element->ac * cexp(I * element->ac_phase);
  }
  if (element->type == DIODE) TRY(diode_law_create(element, &branch.law));
  if (element->type == SWITCH) TRY(read_switch(builder, element, &branch));
  return add_branch(builder, branch);
}

static void mark_named_nodes(Arena *arena, Circuit *circuit) {
  circuit->is_named = NEW(arena, bool, circuit->node_count);
  for (int b = 0; b < circuit->branch_count; b++)
    for (int k = 0; k < 2; k++) {
      circuit->is_named[circuit->branches[b].ends[k]] = true;
      circuit->is_named[circuit->branches[b].control[k]] = true;
    }
}

static Status mark_load(Arena *arena, Circuit *circuit, const Name *name) {
  Suggestion suggestion = suggestion_create(arena, name->text);
  for (int b = 0; b < circuit->branch_count; b++) {
    Branch *branch = &circuit->branches[b];
    if (!strcmp(branch->name, name->text)) {
      branch->is_load = true;
      return 0;
    }
    suggestion_offer(&suggestion, branch->name);
  }
  FAIL_AT(name->place, "the circuit has no element \"%s\"; %s", name->text, suggestion_text(&suggestion));
}

// The loads are those that the case lists. Without a list they are the branches that are named as loads or lie on a
// bridge's output, and without any such, all resistors.
static Status choose_loads(Arena *arena, const NameList *listed, Circuit *circuit) {
  if (listed->place) {
    for (int b = 0; b < circuit->branch_count; b++) circuit->branches[b].is_load = false;
    FOR_EACH_ITEM(name, *listed) { TRY(mark_load(arena, circuit, name)); }
    return 0;
  }
  for (int b = 0; b < circuit->branch_count; b++)
    if (circuit->branches[b].is_load) return 0;
  for (int b = 0; b < circuit->branch_count; b++)
    circuit->branches[b].is_load = circuit->branches[b].law.type == RESISTOR;
  return 0;
}

// A resistor or a capacitor to the ground from each node that the elements name; none without a place.
static Status add_shunts(Builder *builder, const Place *place, BranchType type, double value) {
  const Circuit *circuit = builder->circuit;
  if (!place) return 0;
  REQUIRE_AT(circuit->branch_count, place, "the circuit has no elements");
  for (int n = GROUND + 1; n < circuit->node_count; n++) {
    if (!circuit->is_named[n]) continue;
    const char *name = arena_format(builder->arena, "%cshunt_%s", type == RESISTOR ? 'R' : 'C', circuit->node_names[n]);
    TRY(add_branch(builder, (Branch){.source = place, .name = name, .ends = {n, GROUND}, .law = {type, value}}));
  }
  return 0;
}

static Status add_preset(Arena *arena, const InitialVoltageSettings *given, Circuit *circuit) {
  Suggestion suggestion = suggestion_create(arena, given->name);
  int node = GROUND;
  for (int n = GROUND + 1; n < circuit->node_count; n++) {
    if (!circuit->is_named[n]) continue;
    if (!strcmp(circuit->node_names[n], given->name)) node = n;
    suggestion_offer(&suggestion, circuit->node_names[n]);
  }
  REQUIRE_AT(node != GROUND, given->place, "the circuit has no node \"%s\" apart from the ground; %s", given->name,
             suggestion_text(&suggestion));
  APPEND(arena, circuit->presets, circuit->preset_count, ((Preset){node, given->voltage}));
  return 0;
}

Status circuit_create(Arena *arena, const Case *input, const char *const *electrodes, int electrode_count,
                      Circuit **result) {
  const CircuitSettings *settings = &input->circuit;
  Circuit *circuit = NEW(arena, Circuit, 1);
  *circuit = (Circuit){.source = settings->place,
                       .stages = &input->stages,
                       .electrode_count = electrode_count,
                       .cells = settings->cells};
  *result = circuit;
  APPEND(arena, circuit->node_names, circuit->node_count, "ground");
  for (int e = 0; e < electrode_count; e++) APPEND(arena, circuit->node_names, circuit->node_count, electrodes[e]);

  Builder builder = {arena, circuit};
  FOR_EACH_ITEM(element, settings->elements) { TRY(add_element(&builder, element)); }
  mark_named_nodes(arena, circuit);
  TRY(choose_loads(arena, &settings->load, circuit)); // before the shunts, which are never loads
  TRY(add_shunts(&builder, settings->shunt_resistance_place, RESISTOR, settings->shunt_resistance));
  TRY(add_shunts(&builder, settings->shunt_capacitance_place, CAPACITOR, settings->shunt_capacitance));
  FOR_EACH_ITEM(given, settings->initial_voltages) { TRY(add_preset(arena, given, circuit)); }
  return 0;
}

int circuit_find_branch(const Circuit *circuit, const char *name, BranchType type) {
  for (int b = 0; b < circuit->branch_count; b++)
    if (circuit->branches[b].law.type == type && !strcmp(circuit->branches[b].name, name)) return b;
  return -1;
}
