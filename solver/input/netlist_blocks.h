// The structure of a netlist: its main circuit and its subcircuits, both called *blocks*, and what each of them
// defines.
#pragma once

#include "solver/input/netlist_cards.h"

// NAME = expression, or NAME(arguments) = expression.
typedef struct {
  const Card *card;        // on which it stands
  const char *name, *text; // the second is the expression, as SPICE has it
  bool is_function;
  int argument_count;
  const char **arguments; // their names
} Definition;

typedef struct {
  Definition *entries;
  int count;
} Definitions;

// The main circuit, or what stands between .subckt and .ends.
typedef struct Block {
  const Card *header;   // NULL for the main circuit
  int port_count;       // the ports are the header's words from the third on
  struct Block *outer;  // in which it is defined; NULL for the main circuit
  struct Block **inner; // the subcircuits that it defines
  const Card **cards;   // its elements, and the commands that define nothing
  const Card **models;
  int inner_count, card_count, model_count;
  Definitions definitions; // the header's first
} Block;

// Refuses a .subckt or an .ends that lacks the other. The blocks point to the deck's cards.
Status netlist_sort_into_blocks(Arena *arena, const Deck *deck, Block **main_block);

int card_count_plain_words(const Card *card);                       // those before `params:` or the first NAME=VALUE
Status card_read_assignments(const Card *card, Definitions *found); // appends those that follow these words

// The last definition of this name, in any letter case; NULL if there is none.
const Definition *definitions_find(const Definitions *definitions, const char *name, bool is_function);

// These look in the block, then further out. They return NULL if there is none.
const Card *block_find_model(const Block *block, const char *name);
const Block *block_find_subcircuit(const Block *block, const char *name);
