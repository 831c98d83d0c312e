#include "solver/circuit/circuit.h"

#include "solver/circuit/diode_input.h"
#include "support/text.h"

#include <math.h>
#include <string.h>
#include <strings.h>

typedef struct {
  Arena *arena;
  Circuit *circuit;
} Builder;

static Status find_node(Builder *builder, const Setting *place, const char *name, int *node) {
  Circuit *circuit = builder->circuit;
  for (*node = circuit->node_count - 1; *node > GROUND; --*node)
    if (!strcmp(circuit->node_names[*node], name)) return 0;
  if (!strcasecmp(name, "ground") || !strcasecmp(name, "gnd") || !strcmp(name, "0")) return 0;
  for (int e = 0; e < circuit->electrode_count; e++)
    REQUIRE_AT(strcasecmp(name, circuit->node_names[electrode_node(e)]) != 0, place,
               "the electrode is spelled \"%s\", not \"%s\"", circuit->node_names[electrode_node(e)], name);
  REQUIRE_AT(circuit->node_count < MAX_CIRCUIT_NODES, place, "the circuit has more than the limit of %d nodes",
             MAX_CIRCUIT_NODES);
  *node = circuit->node_count;
  APPEND(builder->arena, circuit->node_names, circuit->node_count, name);
  return 0;
}

static Status find_pair(Builder *builder, const Setting *list, int nodes[2]) {
  REQUIRE_AT(list->count == 2, list, "two nodes are expected");
  TRY(find_node(builder, list, list->first->text, &nodes[0]));
  return find_node(builder, list, list->last->text, &nodes[1]);
}

static Status add_branch(Builder *builder, Branch branch) {
  static const char *const reserved[] = {"walls", "leakage", "damping", "radiation", "friction", "time_step"};
  Circuit *circuit = builder->circuit;
  for (int b = 0; b < circuit->branch_count; b++)
    REQUIRE_AT(strcmp(circuit->branches[b].name, branch.name) != 0, branch.source, "two elements are named \"%s\"",
               branch.name);
  for (int k = 0; k < circuit->electrode_count + COUNT_OF(reserved); k++)
    REQUIRE_AT(
        strcmp(k < COUNT_OF(reserved) ? reserved[k] : circuit->node_names[electrode_node(k - COUNT_OF(reserved))],
               branch.name) != 0,
        branch.source, "\"%s\" names an electrode or a loss already; choose another name", branch.name);
  REQUIRE_AT(branch.ends[0] != branch.ends[1], branch.source, "\"%s\" is short-circuited: both its ends are on \"%s\"",
             branch.name, circuit->node_names[branch.ends[0]]);
  REQUIRE_AT(circuit->branch_count < MAX_BRANCHES, branch.source, "the circuit has more than the limit of %d elements",
             MAX_BRANCHES);
  if (branch.law.type == RESISTOR && branch.law.value == 0) branch.law.type = VOLTAGE_SOURCE; // a wire
  APPEND(builder->arena, circuit->branches, circuit->branch_count, branch);
  return 0;
}

// Four diodes, and on their output a storage capacitor and a load if the bridge has them.
static Status add_bridge(Builder *builder, const Setting *element, const int input[2]) {
  Arena *arena = builder->arena;
  const char *name = setting_text(element, "name");
  const Setting *given = setting_member(element, "output");
  int output[2] = {0};
  BranchLaw diode;
  TRY(diode_read(element, &diode));
  REQUIRE_AT(!setting_member(element, "initial") || setting_member(element, "capacitance"), element,
             "\"initial\" is the voltage of the storage capacitor, so it needs a \"capacitance\"");
  if (given) TRY(find_pair(builder, given, output));
  for (int k = 0; k < 2 && !given; k++)
    TRY(find_node(builder, element, arena_format(arena, "%s_%s", name, k ? "minus" : "plus"), &output[k]));
  for (int k = 0; k < 4; k++)
    TRY(add_branch(builder, (Branch){element,
                                     arena_format(arena, "%s_diode%d", name, k + 1),
                                     {k < 2 ? input[k] : output[1], k < 2 ? output[0] : input[k - 2]},
                                     diode}));
  if (setting_member(element, "capacitance"))
    TRY(add_branch(builder, (Branch){element,
                                     arena_format(arena, "%s_storage", name),
                                     {output[0], output[1]},
                                     {CAPACITOR, setting_number(element, "capacitance", 0)},
                                     .is_load = true,
                                     .initial = setting_number(element, "initial", 0)}));
  if (!setting_member(element, "load")) return 0;
  return add_branch(builder, (Branch){element,
                                      arena_format(arena, "%s_load", name),
                                      {output[0], output[1]},
                                      {RESISTOR, setting_number(element, "load", 0)},
                                      .is_load = true});
}

static Status read_switch(Builder *builder, const Setting *element, Branch *branch) {
  const Setting *control = setting_member(element, "control"), *closed = setting_member(element, "closed");
  REQUIRE_AT(!control || !closed, element, "a switch has either \"closed\" or \"control\"");
  branch->law = (BranchLaw){SWITCH, setting_number(element, "resistance", 1),
                            1 / setting_number(element, "off_resistance", INFINITY)};
  REQUIRE_AT(branch->law.value > 0, element, "a switch needs a resistance above 0");
  branch->drive = closed ? closed->formula : NULL;
  branch->is_controlled = control != NULL;
  branch->starts_closed = setting_number(element, "starts_closed", 0) != 0;
  branch->threshold = setting_number(element, "threshold", 0);
  branch->hysteresis = setting_number(element, "hysteresis", 0);
  return control ? find_pair(builder, control, branch->control) : 0;
}

static Status add_element(Builder *builder, const Setting *element) {
  static const char *const types[] = {"resistor",       "capacitor", "inductor", "voltage_source",
                                      "current_source", "diode",     "switch"};
  const Setting *value = setting_member(element, "value");
  Branch branch = {element, setting_text(element, "name"), .initial = setting_number(element, "initial", 0)};
  TRY(find_pair(builder, setting_member(element, "between"), branch.ends));
  if (setting_is(element, "type", "bridge")) return add_bridge(builder, element, branch.ends);
  while (!setting_is(element, "type", types[branch.law.type])) branch.law.type++;
  branch.is_load = !strcasecmp(branch.name, "load") || !strcasecmp(branch.name + 1, "load"); // Rload in a netlist
  if (branch.law.type <= INDUCTOR) branch.law.value = setting_number(element, "value", 0);
  if (branch.law.type == VOLTAGE_SOURCE || branch.law.type == CURRENT_SOURCE) {
    branch.drive = value ? value->formula : NULL;
    branch.phasor = setting_number(element, "ac", 0) * cexp(I * setting_number(element, "ac_phase", 0));
  }
  if (branch.law.type == DIODE) TRY(diode_read(element, &branch.law));
  if (branch.law.type == SWITCH) TRY(read_switch(builder, element, &branch));
  return add_branch(builder, branch);
}

static Status choose_loads(Arena *arena, Circuit *circuit) {
  const Setting *chosen = setting_member(circuit->source, "load");
  Branch *const end = circuit->branches + circuit->branch_count;
  bool any = chosen != NULL;
  for (Branch *branch = circuit->branches; branch < end; branch++) any |= branch->is_load &= !chosen;
  for (Branch *branch = circuit->branches; branch < end && !any; branch++)
    branch->is_load = branch->law.type == RESISTOR;
  FOR_EACH_SETTING(entry, chosen) {
    Suggestion suggestion = suggestion_create(arena, entry->text);
    Branch *branch = circuit->branches;
    for (; branch < end && strcmp(branch->name, entry->text) != 0; branch++)
      suggestion_offer(&suggestion, branch->name);
    REQUIRE_AT(branch < end, entry, "the circuit has no element \"%s\"; %s", entry->text, suggestion_text(&suggestion));
    branch->is_load = true;
  }
  return 0;
}

// A resistor or capacitor from each node that the elements name to the ground.
static Status add_shunts(Builder *builder, const char *key, BranchType type) {
  const Circuit *circuit = builder->circuit;
  const Setting *shunt = setting_member(circuit->source, key);
  REQUIRE_AT(!shunt || circuit->branch_count, shunt, "the circuit has no elements");
  for (int n = GROUND + 1; shunt && n < circuit->node_count; n++) {
    if (!circuit->is_named[n]) continue;
    const char *name = arena_format(builder->arena, "%cshunt_%s", type == RESISTOR ? 'R' : 'C', circuit->node_names[n]);
    TRY(add_branch(builder, (Branch){shunt, name, {n, GROUND}, {type, shunt->number}}));
  }
  return 0;
}

static Status read_presets(Arena *arena, Circuit *circuit) {
  FOR_EACH_SETTING(entry, setting_member(circuit->source, "initial_voltages")) {
    Suggestion suggestion = suggestion_create(arena, entry->name);
    int node = GROUND;
    for (int n = GROUND + 1; n < circuit->node_count; n++) {
      if (!circuit->is_named[n]) continue;
      if (!strcmp(circuit->node_names[n], entry->name)) node = n;
      suggestion_offer(&suggestion, circuit->node_names[n]);
    }
    REQUIRE_AT(node != GROUND, entry, "the circuit has no node \"%s\" apart from the ground; %s", entry->name,
               suggestion_text(&suggestion));
    APPEND(arena, circuit->presets, circuit->preset_count, ((Preset){node, entry->number}));
  }
  return 0;
}

Status circuit_create(Arena *arena, const Case *input, const char *const *electrodes, int electrode_count,
                      Circuit **result) {
  Circuit *circuit = *result = NEW(arena, Circuit, 1);
  const Setting *group = case_group(input, "circuit");
  *circuit = (Circuit){group, electrode_count, .cells = setting_number(group, "cells", 1)};
  for (int n = 0; n <= electrode_count; n++)
    APPEND(arena, circuit->node_names, circuit->node_count, n ? electrodes[n - 1] : "ground");
  FOR_EACH_SETTING(element, setting_member(group, "elements")) TRY(add_element(&(Builder){arena, circuit}, element));
  circuit->is_named = NEW(arena, bool, circuit->node_count);
  for (const Branch *branch = circuit->branches; branch < circuit->branches + circuit->branch_count; branch++)
    for (int k = 0; k < 2; k++) circuit->is_named[branch->ends[k]] = circuit->is_named[branch->control[k]] = true;
  TRY(choose_loads(arena, circuit));
  TRY(add_shunts(&(Builder){arena, circuit}, "shunt_resistance", RESISTOR));
  TRY(add_shunts(&(Builder){arena, circuit}, "shunt_capacitance", CAPACITOR));
  return read_presets(arena, circuit);
}

int circuit_find_branch(const Circuit *circuit, const char *name, BranchType type) {
  for (int b = 0; b < circuit->branch_count; b++)
    if (circuit->branches[b].law.type == type && !strcmp(circuit->branches[b].name, name)) return b;
  return -1;
}
