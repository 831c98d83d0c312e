// How one stage joins a circuit to the electrodes, and which of its voltages are then unknown.
//
// A tie fixes the voltage between two nodes: it is a voltage source, or a voltage that the stage imposes on an
// electrode. The nodes that ties join form a cluster. It has one unknown voltage, that of its root. Cluster 0 is the
// ground's, and has none. A port is any other cluster with an attached electrode, which is then its root.
#pragma once

#include "solver/circuit/circuit_graph.h"

// Of an electrode to its node.
typedef enum {
  DETACHED, // the electrode is apart from its node
  ATTACHED, // the circuit drives it
  IMPOSED   // the stage gives it a voltage, which the node shares
} Attachment;

// V(node) = V(other) + sign × the source's voltage
typedef struct {
  int node;
  int other;   // nearer to the root
  int branch;  // the source, or -1 for an imposed voltage
  double sign; // +1 if `node` is its first end
} Tie;

typedef struct {
  const Circuit *circuit;
  Attachment *attachments; // per electrode
  const Formula **drives;  // per branch: the stage's, or else its own
  int cluster_count;
  int port_end; // the ports are the clusters from 1 to before this
  int *cluster; // per node
  int *root;    // per cluster: a node
  int tie_count;
  Tie *ties; // from the roots outwards
} Wiring;

// `stage` is the place of one of the case's stages, whose loads then drive the sources and switches. With any other
// place, or NULL, they keep their own drives.
//
// The arrays are per electrode. The device's capacitance joins those with equal `bodies`, and joins those that are
// `grounded` to a fixed potential. An imposed electrode comes out detached if the circuit's sources fix its node.
//
// Refuses a loop of voltage sources, a node without a path to ground, and an inner node with only one element.
Status wiring_create(Arena *arena, const Circuit *circuit, const Place *stage, const Attachment *attachments,
                     const int *bodies, const bool *grounded, Wiring **wiring);

// The electrode whose potential an attached one follows, which may be itself; -1 if sources fix it.
static inline int wiring_leader(const Wiring *wiring, int electrode) {
  return node_electrode(wiring->root[wiring->cluster[electrode_node(electrode)]]);
}
