// What the files of the netlist reader share. The reader goes through four steps:
//
//   text → cards (netlist_cards.c, netlist_files.c) → blocks (netlist_blocks.c) → instances (netlist.c) → settings
//
// No value is worked out here. Each becomes an expression of the case, so a parameter can still be set or swept.
#pragma once

#include "solver/input/netlist.h"

#include <strings.h>

// A line with its continuations, and without comments.
typedef struct {
  Arena *arena;
  const char *file;
  int line;
  bool may_be_title; // it is the first line of the main file
  const char *text;
  int count; // of the words; an expression in braces or quotes is one
  const char **words;
  bool *is_key; // per word: whether = follows it
} Card;

typedef struct {
  Card *cards;
  int count;
  const Card *after_end; // the first that follows .end, or NULL
} Deck;

#define FAIL_CARD(card, format, ...) FAIL(BAD_INPUT, "%s:%d: " format, (card)->file, (card)->line, __VA_ARGS__)
#define REQUIRE_CARD(condition, card, format, ...)                                                                     \
  REQUIRE(condition, BAD_INPUT, "%s:%d: " format, (card)->file, (card)->line, __VA_ARGS__)

static inline bool card_word_is(const Card *card, int index, const char *word) {
  return index < card->count && !strcasecmp(card->words[index], word);
}

bool word_is_among(const char *word, const char *list); // of words with a space between them, in any letter case
char *word_in_small_letters(Arena *arena, const char *word);

// The cards of one file. Of a .control block, only the options and the first transient remain, as commands.
Status netlist_split(Arena *arena, const char *file, char *text, bool is_main, Deck *deck);
// Likewise, with the cards of the files that .include and .lib name in their places.
Status netlist_read_deck(Arena *arena, const char *file, char *text, Deck *deck);

// NAME = expression, or NAME(arguments) = expression.
typedef struct {
  const Card *card;
  const char *name, *text;
  bool is_function;
  int argument_count;
  const char **arguments;
} Definition;

typedef struct {
  Definition *entries;
  int count;
} Definitions;

// The main circuit, or what stands between .subckt and .ends.
typedef struct Block {
  const Card *header; // NULL for the main circuit
  int port_count;     // the ports are the header's words from the third on
  struct Block *outer, **inner;
  const Card **cards, **models;
  int inner_count, card_count, model_count;
  Definitions definitions; // the header's first
} Block;

Status netlist_sort_into_blocks(Arena *arena, const Deck *deck, Block **main_block);
int card_count_plain_words(const Card *card);                       // those before `params:` or the first NAME=VALUE
Status card_read_assignments(const Card *card, Definitions *found); // appends those that follow these words
const Definition *definitions_find(const Definitions *definitions, const char *name, bool is_function); // the last
const Card *block_find_model(const Block *block, const char *name); // there or further out; NULL if there is none
const Block *block_find_subcircuit(const Block *block, const char *name);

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

// netlist_expressions.c. The letter A after a number is atto or ampere, so it matters what a value stands for.
typedef enum { ANY_QUANTITY, A_CURRENT, NOT_A_CURRENT } Quantity;

Status netlist_translate(Instance *instance, const Card *card, const char *text, Quantity quantity, const char **value);
Status card_value(Instance *instance, const Card *card, int index, Quantity quantity, const char **value);
bool card_has_value_at(Instance *instance, const Card *card, int index); // a number, an expression or a parameter

// netlist_parameters.c
Status netlist_name_new_parameter(const Netlist *netlist, const Definition *definition, const char **name);
void netlist_add_parameter(const Netlist *netlist, const Card *card, const char *name, const char *value);
const char *netlist_parameter_name(const Netlist *netlist, const char *name); // in the case; NULL if it has none such
bool netlist_constant(const char *value, double *number);                     // false if it uses a parameter
bool netlist_present_value(const Netlist *netlist, const char *value,
                           double *number); // with the parameters as they are
void netlist_require_nonzero(const Netlist *netlist, const Card *card, const char *what, const char *value);

// netlist_options.c: the NAME=VALUE of an element or a model.
typedef struct {
  const char *names; // with a space between them
  const char **value;
  Quantity quantity;
} Option;

const Option *options_find(const Option *options, const char *name); // NULL if none has this name

// Reads them from word `first` on. `options` ends with an empty one; the `idle` names have no effect on a result.
Status card_read_options(Instance *instance, const Card *card, int first, const Option *options, const char *idle);
// These take NULL for a factor that is 1.
const char *value_times(Arena *arena, const char *value, const char *factor);
const char *value_over(Arena *arena, const char *value, const char *divisor);

// Temperatures in °C, each NULL unless the element or its model gives it.
typedef struct {
  const char *own, *offset, *nominal;
} Temperatures;

const char *netlist_temperature(const Netlist *netlist, const Temperatures *given);         // NULL for 27 °C
const char *netlist_nominal_temperature(const Netlist *netlist, const Temperatures *given); // likewise
const char *netlist_warming(const Netlist *netlist, const Temperatures *given); // their difference, or NULL for none
// 1 + linear ΔT + quadratic ΔT², or NULL for 1.
const char *temperature_factor(Arena *arena, const char *warming, const char *linear, const char *quadratic);
void element_set(Setting *element, const char *key, const char *value); // unless that is NULL

// netlist_commands.c
Status netlist_read_parameters(Instance *main_instance);
Status netlist_read_commands(Instance *instance);
bool netlist_is_for_transient(const Netlist *netlist);                           // or for the phase field
void netlist_remark(const Netlist *netlist, const Card *card, const char *text); // a warning of every run

// netlist_elements.c, netlist_diodes.c and netlist_sources.c
const char *netlist_node(const Instance *instance, const char *word); // its name in the case
bool netlist_is_electrode(const Netlist *netlist, const char *word);
Status card_read_element(Instance *instance, const Card *card, Setting *element);
Status card_find_model(const Instance *instance, const Card *card, int index, const char *types, const Card **model);
// Like card_read_options, with the parameters of the place where the model stands, not of where it is used.
Status model_read_options(Instance *user, const Card *model, const Option *options, const char *idle);
Status card_read_diode(Instance *instance, const Card *card, Setting *element);
Status card_read_source(Instance *instance, const Card *card, Setting *element);

Setting *card_add_setting(Setting *group, const Card *card, SettingKind kind, const char *key, const char *text);
void card_set_key(Setting *group, const Card *card, const char *key, const char *value);
