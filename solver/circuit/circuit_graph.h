// A circuit as a graph. A node has a voltage. A branch joins two nodes by one of the laws of physics/branch.h. An
// element is what the case lists: one branch, or several for a bridge. A cell is one copy of the modelled device.
#pragma once

#include "physics/branch.h"
#include "solver/input/case.h"

enum { GROUND = 0 }; // a node

// The circuit's matrices are dense, and are solved in every iteration of every step.
enum { MAX_CIRCUIT_NODES = 200, MAX_BRANCHES = 1000 };

typedef struct {
  const Place *source; // of its element
  const char *name;
  int ends[2]; // its nodes. Voltage counts from the first against the second, and charge passes from the first
  BranchLaw law;
  bool is_wire; // a resistor of 0 Ω, whose law is that of a source of 0 V
  bool is_load; // the energy that it takes counts as delivered

  const Formula *drive;  // the value of a source, or whether a timed switch is closed; NULL for 0
  double complex phasor; // of a source in a harmonic analysis, in V or A

  bool has_initial; // the case gives the next
  double initial;   // a capacitor's voltage or an inductor's current at the start, in V or A

  // A controlled switch closes above threshold + hysteresis, and opens below threshold − hysteresis.
  bool is_controlled, starts_closed;
  int control[2];               // the nodes of that voltage
  double threshold, hysteresis; // V
} Branch;

// A node whose voltage at the start is given.
typedef struct {
  int node;
  double voltage; // V
} Preset;

// The nodes are the ground, then the device's electrodes in their order, then the inner nodes.
typedef struct {
  const Place *source;     // NULL if the case has no circuit
  const StageList *stages; // of the case; they may drive its sources and switches
  int electrode_count, node_count, branch_count;
  const char **node_names;
  bool *is_named; // per node: by any branch
  Branch *branches;
  double cells; // in parallel
  int preset_count;
  Preset *presets;

  // Whoever knows the device sets these later.
  double capacitance;               // about that of one cell between its electrodes, in F; for scales only
  const struct CircuitState *start; // NULL for a start from rest
} Circuit;

// Builds the case's circuit on electrodes with these names. A case without one gets nodes and no branches. Refuses
// names that clash or are unknown, an element with both ends on one node, and keys that contradict each other.
Status circuit_create(Arena *arena, const Case *input, const char *const *electrodes, int electrode_count,
                      Circuit **circuit);

// The index of the branch with this name and type, or -1.
int circuit_find_branch(const Circuit *circuit, const char *name, BranchType type);

static inline int electrode_node(int electrode) { return 1 + electrode; }
static inline int node_electrode(int node) { return node - 1; } // -1 for the ground

static inline bool branch_is_source(const Branch *branch) {
  return branch->law.type == VOLTAGE_SOURCE || branch->law.type == CURRENT_SOURCE;
}

// Whether it has an inductor.
static inline bool circuit_can_ring(const Circuit *circuit) {
  for (int b = 0; b < circuit->branch_count; b++)
    if (circuit->branches[b].law.type == INDUCTOR) return true;
  return false;
}

// Whether a timed switch is closed at this value of its drive.
static inline bool switch_drive_closes(double drive) { return drive > 0.5; }
