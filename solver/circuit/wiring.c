// Finds the clusters of a circuit in one stage, and refuses a circuit whose equations would be singular.
//
// Ties must not form a loop, so each cluster is a tree. It is grown breadth first from its root. Its voltages then
// follow in one pass outwards over the ties, and the charges through the ties in one pass inwards.
#include "solver/circuit/wiring.h"

#include "support/sets.h"
#include "support/suggestion.h"

#include <string.h>
#include <strings.h>

enum { NO_CLUSTER = -1 };

static int *separate_sets(Arena *arena, int count) {
  int *sets = NEW(arena, int, count);
  for (int k = 0; k < count; k++) sets[k] = k;
  return sets;
}

// A voltage without a source of its name is no fault here, since it may be an electrode's.
static Status replace_drives(Wiring *wiring, const NamedFormulaList *loads, BranchType type) {
  FOR_EACH_ITEM(load, *loads) {
    const int b = circuit_find_branch(wiring->circuit, load->name, type);
    REQUIRE_AT(b >= 0 || type == VOLTAGE_SOURCE, load->place, "the circuit has no %s \"%s\"",
               type == SWITCH ? "switch" : "current source", load->name);
    if (b >= 0) wiring->drives[b] = load->formula;
  }
  return 0;
}

static Status choose_drives(Wiring *wiring, const Place *place) {
  const Circuit *circuit = wiring->circuit;
  for (int b = 0; b < circuit->branch_count; b++) wiring->drives[b] = circuit->branches[b].drive;
  FOR_EACH_ITEM(stage, *circuit->stages) {
    if (stage->place != place) continue;
    TRY(replace_drives(wiring, &stage->voltage, VOLTAGE_SOURCE));
    TRY(replace_drives(wiring, &stage->current, CURRENT_SOURCE));
    TRY(replace_drives(wiring, &stage->closed, SWITCH));
  }
  return 0;
}

static void add_tie(Wiring *wiring, Tie tie) {
  wiring->cluster[tie.node] = wiring->cluster[tie.other];
  wiring->ties[wiring->tie_count] = tie;
  wiring->tie_count++;
}

// Adds to a node's cluster the nodes that one source before `branch_end` joins to it.
static void tie_neighbours(Wiring *wiring, int node, int branch_end) {
  for (int b = 0; b < branch_end; b++) {
    const Branch *branch = &wiring->circuit->branches[b];
    if (branch->law.type != VOLTAGE_SOURCE) continue;
    for (int end = 0; end < 2; end++) {
      const int far = branch->ends[end];
      if (branch->ends[1 - end] != node || wiring->cluster[far] != NO_CLUSTER) continue;
      add_tie(wiring, (Tie){.node = far, .other = node, .branch = b, .sign = end == 0 ? 1 : -1});
    }
  }
}

// Makes a new cluster of all that imposed voltages, and the sources before `branch_end`, tie to the root.
static void grow_cluster(Wiring *wiring, int root, int branch_end) {
  const int first_tie = wiring->tie_count;
  wiring->cluster[root] = wiring->cluster_count;
  wiring->root[wiring->cluster_count] = root;
  wiring->cluster_count++;
  if (root == GROUND)
    for (int e = 0; e < wiring->circuit->electrode_count; e++)
      if (wiring->attachments[e] == IMPOSED)
        add_tie(wiring, (Tie){.node = electrode_node(e), .other = GROUND, .branch = -1, .sign = 1});
  tie_neighbours(wiring, root, branch_end);
  for (int k = first_tie; k < wiring->tie_count; k++) tie_neighbours(wiring, wiring->ties[k].node, branch_end);
}

static void forget_clusters(Wiring *wiring) {
  wiring->cluster_count = 0;
  wiring->tie_count = 0;
  for (int n = 0; n < wiring->circuit->node_count; n++) wiring->cluster[n] = NO_CLUSTER;
}

// Names the sources in the loop that one closes: grows a tree of those before it from its first end, and walks back in
// that from its second.
static Status refuse_loop(Arena *arena, Wiring *wiring, int closing) {
  const Circuit *circuit = wiring->circuit;
  const Branch *branch = &circuit->branches[closing];
  forget_clusters(wiring);
  for (int e = 0; e < circuit->electrode_count; e++) wiring->attachments[e] = DETACHED;
  grow_cluster(wiring, branch->ends[0], closing);
  Buffer others = buffer_create(arena);
  bool others_are_wires = true;
  int node = branch->ends[1];
  for (int k = wiring->tie_count - 1; k >= 0; k--) {
    if (wiring->ties[k].node != node) continue;
    const Branch *other = &circuit->branches[wiring->ties[k].branch];
    buffer_format(&others, "%s\"%s\"", others.length ? ", " : "", other->name);
    if (!other->is_wire) others_are_wires = false;
    node = wiring->ties[k].other;
  }
  REQUIRE_AT(!others_are_wires && !branch->is_wire, branch->source,
             "\"%s\" and %s form a loop without resistance, in which a source is short-circuited", branch->name,
             others.text);
  FAIL_AT(branch->source, "\"%s\" and %s form a loop of voltage sources", branch->name, others.text);
}

// A loop of the circuit's own sources is refused. One that an imposed voltage would close is opened, by taking the
// electrode off its node.
static Status rule_out_loops(Arena *arena, Wiring *wiring) {
  const Circuit *circuit = wiring->circuit;
  int *tied = separate_sets(arena, circuit->node_count);
  for (int b = 0; b < circuit->branch_count; b++) {
    const int *ends = circuit->branches[b].ends;
    if (circuit->branches[b].law.type != VOLTAGE_SOURCE) continue;
    if (set_find(tied, ends[0]) == set_find(tied, ends[1])) return refuse_loop(arena, wiring, b);
    set_unite(tied, ends[0], ends[1]);
  }
  for (int e = 0; e < circuit->electrode_count; e++) {
    if (wiring->attachments[e] != IMPOSED) continue;
    if (set_find(tied, electrode_node(e)) == GROUND)
      wiring->attachments[e] = DETACHED;
    else
      set_unite(tied, electrode_node(e), GROUND);
  }
  return 0;
}

// The ground's comes first, then the ports, then the rest.
static void find_clusters(Wiring *wiring) {
  const Circuit *circuit = wiring->circuit;
  forget_clusters(wiring);
  grow_cluster(wiring, GROUND, circuit->branch_count);
  for (int e = 0; e < circuit->electrode_count; e++)
    if (wiring->attachments[e] == ATTACHED && wiring->cluster[electrode_node(e)] == NO_CLUSTER)
      grow_cluster(wiring, electrode_node(e), circuit->branch_count);
  wiring->port_end = wiring->cluster_count;
  for (int n = 0; n < circuit->node_count; n++) {
    if (wiring->cluster[n] != NO_CLUSTER) continue;
    const bool is_unused_electrode = n <= circuit->electrode_count && !circuit->is_named[n];
    if (is_unused_electrode)
      wiring->cluster[n] = 0; // so that it has no unknown
    else
      grow_cluster(wiring, n, circuit->branch_count);
  }
}

// How often the branches name a node, and where last.
typedef struct {
  int count;
  const Place *place;
} NodeUse;

static void add_uses(NodeUse *uses, const int nodes[2], const Place *place) {
  for (int k = 0; k < 2; k++) {
    uses[nodes[k]].count++;
    uses[nodes[k]].place = place;
  }
}

static NodeUse *count_uses(Arena *arena, const Circuit *circuit) {
  NodeUse *uses = NEW(arena, NodeUse, circuit->node_count);
  for (int b = 0; b < circuit->branch_count; b++) {
    const Branch *branch = &circuit->branches[b];
    add_uses(uses, branch->ends, branch->source);
    if (branch->is_controlled) add_uses(uses, branch->control, branch->source);
  }
  return uses;
}

// The sets of nodes that the branches and the device's capacitance join. A current source joins none, since its charge
// does not depend on its voltage.
static int *join_nodes(Arena *arena, const Wiring *wiring, const int *bodies, const bool *grounded) {
  const Circuit *circuit = wiring->circuit;
  int *joined = separate_sets(arena, circuit->node_count);
  for (int b = 0; b < circuit->branch_count; b++) {
    const Branch *branch = &circuit->branches[b];
    if (branch->law.type != CURRENT_SOURCE) set_unite(joined, branch->ends[0], branch->ends[1]);
  }
  for (int e = 0; e < circuit->electrode_count; e++) {
    const int node = electrode_node(e);
    if (wiring->attachments[e] == IMPOSED || wiring->cluster[node] == 0) set_unite(joined, node, GROUND);
    if (wiring->attachments[e] != ATTACHED) continue;
    if (grounded[e]) set_unite(joined, node, GROUND);
    for (int other = 0; other < e; other++)
      if (wiring->attachments[other] == ATTACHED && bodies[other] == bodies[e])
        set_unite(joined, node, electrode_node(other));
  }
  return joined;
}

static Status refuse_floating_nodes(const Circuit *circuit, const Place *stage, const NodeUse *uses, int *joined) {
  for (int n = circuit->node_count - 1; n > GROUND; n--)
    REQUIRE_AT(!uses[n].count || set_find(joined, n) == GROUND, uses[n].place,
               "the node \"%s\" has no path to ground%s%s", circuit->node_names[n], stage ? " in " : "",
               stage ? place_path(stage) : "");
  return 0;
}

// LTspice and KiCad give such names to the pins that are left open.
static bool is_named_as_open(const char *node) {
  const bool is_within_subcircuit = strstr(node, ".nc_") || strstr(node, ".unconnected-");
  return is_within_subcircuit || !strncasecmp(node, "nc_", strlen("nc_")) ||
         !strncasecmp(node, "unconnected-", strlen("unconnected-"));
}

// An inner node that is named only once is likely misspelt.
static Status refuse_lone_nodes(Arena *arena, const Circuit *circuit, const NodeUse *uses) {
  for (int n = circuit->electrode_count + 1; n < circuit->node_count; n++) {
    const char *name = circuit->node_names[n];
    if (uses[n].count > 1 || is_named_as_open(name)) continue;
    Suggestion suggestion = suggestion_create(arena, name);
    for (int other = 0; other < circuit->node_count; other++)
      if (other != n) suggestion_offer(&suggestion, circuit->node_names[other]);
    FAIL_AT(uses[n].place,
            "the node \"%s\" is no electrode, and no other element is on it; %s. If it is meant to be open, begin its "
            "name with nc_",
            name, suggestion_text(&suggestion));
  }
  return 0;
}

Status wiring_create(Arena *arena, const Circuit *circuit, const Place *stage, const Attachment *attachments,
                     const int *bodies, const bool *grounded, Wiring **result) {
  Wiring *wiring = NEW(arena, Wiring, 1);
  *wiring = (Wiring){.circuit = circuit,
                     .attachments = NEW(arena, Attachment, circuit->electrode_count),
                     .drives = NEW(arena, const Formula *, circuit->branch_count),
                     .cluster = NEW(arena, int, circuit->node_count),
                     .root = NEW(arena, int, circuit->node_count),
                     .ties = NEW(arena, Tie, circuit->node_count)};
  *result = wiring;
  for (int e = 0; e < circuit->electrode_count; e++) wiring->attachments[e] = attachments[e];
  TRY(choose_drives(wiring, stage));
  TRY(rule_out_loops(arena, wiring));
  find_clusters(wiring);
  const NodeUse *uses = count_uses(arena, circuit);
  TRY(refuse_floating_nodes(circuit, stage, uses, join_nodes(arena, wiring, bodies, grounded)));
  return refuse_lone_nodes(arena, circuit, uses);
}
