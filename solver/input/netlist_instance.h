// Where a card is being read: in which case, and in which use of a subcircuit.
#pragma once

#include "solver/input/netlist_blocks.h"
#include "solver/input/setting.h"

// What holds for the whole netlist.
typedef struct {
  Arena *arena;
  Setting *root, *circuit, *elements;
  const Block *main_block;
  const char **global_nodes;
  int global_count, instance_count;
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
  struct Instance *caller; // NULL for the main circuit
  const char *element_prefix, *node_prefix;
  const char **port_nodes;
  Definitions given; // by the X card
  Binding *bindings;
  const char *multiplier; // the number of copies in parallel, or NULL for one
} Instance;

// The name that a node has in the case. A subcircuit's port is the caller's node, and its inner nodes get a prefix.
const char *netlist_node(const Instance *instance, const char *word);
bool netlist_is_electrode(const Netlist *netlist, const char *word);

// Whether the case's analysis is a transient or the phase field.
bool netlist_is_for_transient(const Netlist *netlist);
