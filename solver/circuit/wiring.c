// The topology of a circuit in one stage, and what is wrong with it.
#include "solver/circuit/circuit.h"

#include "support/sets.h"
#include "support/text.h"

#include <string.h>
#include <strings.h>

static int *separate_sets(Arena *arena, int count) {
  int *sets = NEW(arena, int, count);
  for (int k = 0; k < count; k++) sets[k] = k;
  return sets;
}

static Status read_drives(const Setting *stage, Wiring *wiring) {
  static const char *const groups[] = {[VOLTAGE_SOURCE] = "voltage", [CURRENT_SOURCE] = "current", [SWITCH] = "closed"};
  const Circuit *circuit = wiring->circuit;
  for (int b = 0; b < circuit->branch_count; b++) wiring->drives[b] = circuit->branches[b].drive;
  for (BranchType type = VOLTAGE_SOURCE; type <= SWITCH; type++)
    FOR_EACH_SETTING(entry, groups[type] ? setting_member(stage, groups[type]) : NULL) {
      const int b = circuit_find_branch(circuit, entry->name, type);
      REQUIRE_AT(b >= 0 || type == VOLTAGE_SOURCE, entry, "the circuit has no %s \"%s\"",
                 type == SWITCH ? "switch" : "current source", entry->name);
      if (b >= 0) wiring->drives[b] = entry->formula;
    }
  return 0;
}

// Adds the nodes that the sources before `branch_end`, and imposed voltages, tie to those of the last cluster.
static void grow_cluster(Wiring *wiring, int root, int branch_end) {
  const Circuit *circuit = wiring->circuit;
  const int cluster = wiring->cluster[root] = wiring->cluster_count++, first = wiring->tie_count;
  wiring->root[cluster] = root;
  for (int e = 0; e < circuit->electrode_count && root == GROUND; e++)
    if (wiring->attachments[e] == IMPOSED) {
      wiring->cluster[electrode_node(e)] = cluster;
      wiring->ties[wiring->tie_count++] = (Tie){electrode_node(e), GROUND, -1, 1};
    }
  for (int k = first - 1; k < wiring->tie_count; k++)
    for (int end = 0, node = k < first ? root : wiring->ties[k].node; end < 2 * branch_end; end++) {
      const Branch *branch = &circuit->branches[end / 2];
      const int far = branch->ends[end % 2];
      if (branch->law.type != VOLTAGE_SOURCE || branch->ends[!(end % 2)] != node || wiring->cluster[far] >= 0) continue;
      wiring->cluster[far] = cluster;
      wiring->ties[wiring->tie_count++] = (Tie){far, node, end / 2, end % 2 ? -1 : 1};
    }
}

static void forget_clusters(Wiring *wiring) {
  wiring->cluster_count = wiring->tie_count = 0;
  for (int n = 0; n < wiring->circuit->node_count; n++) wiring->cluster[n] = -1;
}

static Status refuse_loop(Arena *arena, Wiring *wiring, int closing) {
  const Circuit *circuit = wiring->circuit;
  const Branch *branch = &circuit->branches[closing];
  Buffer others = buffer_create(arena);
  bool all_wires = true;
  forget_clusters(wiring);
  memset(wiring->attachments, 0, (size_t)circuit->electrode_count * sizeof *wiring->attachments);
  grow_cluster(wiring, branch->ends[0], closing);
  for (int k = wiring->tie_count - 1, node = branch->ends[1]; k >= 0; k--) {
    if (wiring->ties[k].node != node) continue;
    const Branch *other = &circuit->branches[wiring->ties[k].branch];
    buffer_format(&others, "%s\"%s\"", others.length ? ", " : "", other->name);
    all_wires &= setting_is(other->source, "type", "resistor");
    node = wiring->ties[k].other;
  }
  REQUIRE_AT(!all_wires && !setting_is(branch->source, "type", "resistor"), branch->source,
             "\"%s\" and %s form a loop without resistance, in which a source is short-circuited", branch->name,
             others.text);
  FAIL_AT(branch->source, "\"%s\" and %s form a loop of voltage sources", branch->name, others.text);
}

// Where the circuit's sources fix a node already, the stage's voltage takes the electrode off it.
static Status find_clusters(Arena *arena, Wiring *wiring) {
  const Circuit *circuit = wiring->circuit;
  int *tied = separate_sets(arena, circuit->node_count);
  for (int b = 0; b < circuit->branch_count; b++) {
    const int *ends = circuit->branches[b].ends;
    if (circuit->branches[b].law.type != VOLTAGE_SOURCE) continue;
    if (set_find(tied, ends[0]) == set_find(tied, ends[1])) return refuse_loop(arena, wiring, b);
    set_unite(tied, ends[0], ends[1]);
  }
  for (int e = 0; e < circuit->electrode_count; e++) {
    if (wiring->attachments[e] == IMPOSED && set_find(tied, electrode_node(e)) == GROUND)
      wiring->attachments[e] = DETACHED;
    if (wiring->attachments[e] == IMPOSED) set_unite(tied, electrode_node(e), GROUND);
  }
  forget_clusters(wiring);
  grow_cluster(wiring, GROUND, circuit->branch_count);
  for (int e = 0; e < circuit->electrode_count; e++)
    if (wiring->attachments[e] == ATTACHED && wiring->cluster[electrode_node(e)] < 0)
      grow_cluster(wiring, electrode_node(e), circuit->branch_count);
  wiring->port_end = wiring->cluster_count;
  for (int n = 0; n < circuit->node_count; n++) {
    if (n <= circuit->electrode_count && !circuit->is_named[n] && wiring->cluster[n] < 0)
      wiring->cluster[n] = 0; // unused
    if (wiring->cluster[n] < 0) grow_cluster(wiring, n, circuit->branch_count);
  }
  return 0;
}

// LTspice and KiCad give such names to the pins that are left open. Any other lone node is likely misspelt.
static bool is_named_as_open(const char *node) {
  const bool is_within_subcircuit = strstr(node, ".nc_") || strstr(node, ".unconnected-");
  return is_within_subcircuit || !strncasecmp(node, "nc_", strlen("nc_")) ||
         !strncasecmp(node, "unconnected-", strlen("unconnected-"));
}

static Status check_nodes(Arena *arena, const Wiring *wiring, const Setting *stage, const int *bodies,
                          const bool *grounded) {
  const Circuit *circuit = wiring->circuit;
  int *joined = separate_sets(arena, circuit->node_count), *uses = NEW(arena, int, circuit->node_count);
  const Setting **places = NEW(arena, const Setting *, circuit->node_count);
  for (const Branch *branch = circuit->branches; branch < circuit->branches + circuit->branch_count; branch++) {
    if (branch->law.type != CURRENT_SOURCE) set_unite(joined, branch->ends[0], branch->ends[1]);
    for (int k = 0; k < (branch->is_controlled ? 4 : 2); k++) {
      const int node = k < 2 ? branch->ends[k] : branch->control[k - 2];
      uses[node]++, places[node] = branch->source;
    }
  }
  for (int e = 0; e < circuit->electrode_count; e++) {
    if (wiring->attachments[e] == IMPOSED || (wiring->attachments[e] == ATTACHED && grounded[e]) ||
        wiring->cluster[electrode_node(e)] == 0)
      set_unite(joined, electrode_node(e), GROUND);
    for (int other = 0; other < e && wiring->attachments[e] == ATTACHED; other++)
      if (wiring->attachments[other] == ATTACHED && bodies[other] == bodies[e])
        set_unite(joined, electrode_node(e), electrode_node(other));
  }
  for (int n = circuit->node_count - 1; n > GROUND; n--)
    REQUIRE_AT(!places[n] || set_find(joined, n) == GROUND, places[n], "the node \"%s\" has no path to ground%s%s",
               circuit->node_names[n], stage ? " in " : "", stage ? setting_path(stage) : "");
  for (int n = circuit->electrode_count + 1; n < circuit->node_count; n++) {
    if (is_named_as_open(circuit->node_names[n])) continue;
    Suggestion suggestion = suggestion_create(arena, circuit->node_names[n]);
    for (int other = 0; other < circuit->node_count && uses[n] < 2; other++)
      if (other != n) suggestion_offer(&suggestion, circuit->node_names[other]);
    REQUIRE_AT(
        uses[n] > 1, places[n],
        "the node \"%s\" is no electrode, and no other element is on it; %s. If it is meant to be open, begin its "
        "name with nc_",
        circuit->node_names[n], suggestion_text(&suggestion));
  }
  return 0;
}

Status wiring_create(Arena *arena, const Circuit *circuit, const Setting *stage, const Attachment *attachments,
                     const int *bodies, const bool *grounded, Wiring **result) {
  Wiring *wiring = *result = NEW(arena, Wiring, 1);
  *wiring = (Wiring){circuit,
                     NEW(arena, Attachment, circuit->electrode_count),
                     NEW(arena, const Formula *, circuit->branch_count),
                     .cluster = NEW(arena, int, circuit->node_count),
                     .root = NEW(arena, int, circuit->node_count),
                     .ties = NEW(arena, Tie, circuit->node_count)};
  for (int e = 0; e < circuit->electrode_count; e++) wiring->attachments[e] = attachments[e];
  TRY(read_drives(stage, wiring));
  TRY(find_clusters(arena, wiring));
  return check_nodes(arena, wiring, stage, bodies, grounded);
}
