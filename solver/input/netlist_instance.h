// Where a card is being read: in which case, and in which use of a subcircuit, which is called an *instance*. All
// values here are texts, and expressions of the case.
#pragma once

#include "solver/input/netlist_blocks.h"
#include "solver/input/setting.h"

// What holds for the whole netlist.
typedef struct {
  Arena *arena;
  Setting *root, *circuit, *elements; // the case, its group `circuit`, and the list in that
  const Block *main_block;
  const char **global_nodes; // those of .global, which are the same in every subcircuit
  int global_count;
  int instance_count;                            // so far
  const char *temperature, *nominal_temperature; // in °C, or NULL for SPICE's 27
  const char *least_conductance;                 // GMIN, or NULL
  const char *print_step, *stop_time;            // of .tran, or NULL
  int depth;                                     // of the expression that is being read
  size_t expanded_bytes;                         // of all expressions so far
} Netlist;

// A parameter of a subcircuit or an argument of a function, once it has been used.
typedef struct Binding {
  const char *name, *value; // the value is NULL while it is being worked out
  struct Binding *next;
} Binding;

// One use of a block.
typedef struct Instance {
  Netlist *netlist;
  const Block *block;
  struct Instance *caller;                  // NULL for the main circuit
  const char *element_prefix, *node_prefix; // such as "X1_" and "X1."; "" in the main circuit
  const char **port_nodes;                  // the caller's node at each port, by its name in the case
  Definitions given;                        // by the X card
  Binding *bindings;                        // of the parameters that have been used
  const char *multiplier;                   // the number of copies in parallel, or NULL for one
} Instance;

// The name that a node has in the case. A subcircuit's port is the caller's node, and its inner nodes get a prefix.
const char *netlist_node(const Instance *instance, const char *word);

// Whether the word names an electrode of the case, in any letter case.
bool netlist_is_electrode(const Netlist *netlist, const char *word);

// Whether the case's analysis is a transient or the phase field.
bool netlist_is_for_transient(const Netlist *netlist);
