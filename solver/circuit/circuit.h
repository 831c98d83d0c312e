// The circuit of a case: its nodes and branches, and how a stage joins it to the electrodes. All is in SI. It knows
// no mesh, so every analysis uses it alike.
#pragma once

#include "physics/branch.h"
#include "solver/input/case.h"
#include "solver/input/formula.h"

enum { GROUND = 0, MAX_CIRCUIT_NODES = 200, MAX_BRANCHES = 1000 };

typedef struct {
  const Setting *source;
  const char *name;
  int ends[2];
  BranchLaw law;
  const Formula *drive; // the value of a source, or whether a timed switch is closed; NULL for 0
  bool is_controlled, starts_closed, is_load;
  int control[2];
  double threshold, hysteresis;
  double initial;        // a capacitor's voltage, or an inductor's current
  double complex phasor; // of a source, in a harmonic analysis
} Branch;

// A node whose voltage at the start is given.
typedef struct {
  int node;
  double voltage;
} Preset;

// After the ground come the device's electrodes in their order, then the inner nodes.
typedef struct {
  const Setting *source; // NULL if the case has no circuit
  int electrode_count, node_count, branch_count;
  const char **node_names;
  bool *is_named; // per node: by any branch
  Branch *branches;
  double cells;       // copies of the device, in parallel
  double capacitance; // about that of one copy between its electrodes; for scales only
  int preset_count;
  Preset *presets;
  const struct CircuitState *start; // NULL for a start from rest
} Circuit;

Status circuit_create(Arena *arena, const Case *input, const char *const *electrodes, int electrode_count,
                      Circuit **circuit);
int circuit_find_branch(const Circuit *circuit, const char *name, BranchType type); // or -1

static inline int electrode_node(int electrode) { return 1 + electrode; }

typedef enum {
  DETACHED, // the electrode is apart from its node
  ATTACHED,
  IMPOSED // the stage gives it a voltage, which the node shares
} Attachment;

// A voltage source, or an imposed voltage, seen from the node that it ties to one nearer their cluster's root.
typedef struct {
  int node, other;
  int branch;  // or -1
  double sign; // +1 if `node` is the first end
} Tie;

// Nodes that voltage sources tie together form a cluster with one unknown voltage, that of its root. Cluster 0 is the
// ground's. Those up to `port_end` have an attached electrode for their root.
typedef struct {
  const Circuit *circuit;
  Attachment *attachments; // per electrode
  const Formula **drives;  // per branch
  int cluster_count, port_end, tie_count;
  int *cluster, *root; // per node; per cluster
  Tie *ties;           // from the roots outwards
} Wiring;

// `bodies` tells which electrodes the device's capacitance joins, and `grounded` those of them that it joins to a fixed
// potential. Refuses loops of voltage sources and nodes without a path to ground. `stage` may be NULL.
Status wiring_create(Arena *arena, const Circuit *circuit, const Setting *stage, const Attachment *attachments,
                     const int *bodies, const bool *grounded, Wiring **wiring);

// The electrode whose potential an attached one follows, which may be itself; -1 if sources fix it.
static inline int wiring_leader(const Wiring *wiring, int electrode) {
  return wiring->root[wiring->cluster[electrode_node(electrode)]] - 1;
}
