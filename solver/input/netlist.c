// Walks through the main circuit and every use of a subcircuit, and adds their elements to the case:
//
//   text → cards → blocks → instances → settings
//
// No value is worked out here. Each becomes an expression of the case, so a parameter can still be set or swept.
//
// The reader's files, netlist_*.c, form layers. Each uses only those that are listed before it:
//
//   cards, numbers             lines and words; numbers with a suffix
//   files, blocks              .include and .lib; subcircuits and their definitions
//   instance                   one use of a subcircuit, and the names of its nodes
//   settings, parameters       what is written into the case
//   expressions                SPICE's values in the language of the case
//   options, models            NAME=VALUE, on a card or in its .model
//   waveforms                  the formulas of SIN, PULSE and their like
//   diodes, sources, elements  the cards of elements
//   commands                   the cards that begin with a dot
#include "solver/input/netlist.h"

#include "solver/input/netlist_commands.h"
#include "solver/input/netlist_elements.h"
#include "solver/input/netlist_expressions.h"
#include "solver/input/netlist_files.h"
#include "solver/input/netlist_instance.h"
#include "solver/input/netlist_options.h"
#include "solver/input/netlist_settings.h"
#include "solver/input/reader.h"
#include "support/text.h"
#include "support/text_encoding.h"

#include <ctype.h>
#include <string.h>

// Subcircuits that use each other multiply at every level, so a short file could ask for any number. Generous limits.
enum { MAX_ELEMENTS = 5000, MAX_INSTANCES = 5000 };

static Status expand(Instance *instance);

static bool uses_subcircuit(const Card *card) { return toupper((unsigned char)*card->words[0]) == 'X'; }

// M is the number of copies in parallel, unless the subcircuit has a parameter of that name.
static Status read_given_parameters(const Card *card, Instance *instance) {
  TRY(card_read_assignments(card, &instance->given));
  for (int k = 0; k < instance->given.count; k++) {
    const Definition *given = &instance->given.entries[k];
    if (!given->is_function && definitions_find(&instance->block->definitions, given->name, false)) continue;
    REQUIRE_CARD(word_is_among(given->name, "m"), card, "%s: the subcircuit %s has no parameter %s", card->words[0],
                 instance->block->header->words[1], given->name);
    const char *copies = NULL;
    TRY(netlist_translate(instance->caller, card, given->text, NOT_A_CURRENT, &copies));
    instance->multiplier = value_times(card->arena, copies, instance->caller->multiplier);
  }
  return 0;
}

static Status require_no_recursion(const Instance *caller, const Card *card, const Block *block, const char *name) {
  int depth = 0;
  for (const Instance *user = caller; user; user = user->caller) {
    depth++;
    REQUIRE_CARD(user->block != block, card, "%s: the subcircuit %s uses itself", card->words[0], name);
    REQUIRE_CARD(depth <= MAX_NESTING, card, "subcircuits use each other more than %d deep", MAX_NESTING);
  }
  return 0;
}

// Two uses of subcircuits with one name would share their inner nodes.
static Status require_new_name(const Block *block, const Card *card) {
  for (int k = 0; block->cards[k] != card; k++) {
    const Card *earlier = block->cards[k];
    REQUIRE_CARD(earlier->may_be_title || !card_word_is(earlier, 0, card->words[0]), card,
                 "two elements are named \"%s\"", card->words[0]);
  }
  return 0;
}

// XNAME node ... subcircuit [params:] [name=value ...]
static Status use_subcircuit(Instance *caller, const Card *card) {
  Netlist *netlist = caller->netlist;
  const int node_count = card_count_plain_words(card) - 2;
  REQUIRE_CARD(node_count >= 0, card, "%s lacks the name of a subcircuit", card->words[0]);
  const char *name = card->words[node_count + 1];
  const Block *block = block_find_subcircuit(caller->block, name);
  REQUIRE_CARD(block, card, "%s: there is no .subckt %s", card->words[0], name);
  REQUIRE_CARD(node_count == block->port_count, card, "%s has %d nodes, but the subcircuit %s has %d", card->words[0],
               node_count, name, block->port_count);
  TRY(require_no_recursion(caller, card, block, name));
  netlist->instance_count++;
  REQUIRE_CARD(netlist->instance_count <= MAX_INSTANCES, card, "subcircuits are used more than %d times",
               MAX_INSTANCES);
  TRY(require_new_name(caller->block, card));
  Instance instance = {.netlist = netlist,
                       .block = block,
                       .caller = caller,
                       .element_prefix = arena_format(netlist->arena, "%s%s_", caller->element_prefix, card->words[0]),
                       .node_prefix = arena_format(netlist->arena, "%s%s.", caller->node_prefix, card->words[0]),
                       .port_nodes = NEW(netlist->arena, const char *, node_count),
                       .multiplier = caller->multiplier};
  for (int k = 0; k < node_count; k++) instance.port_nodes[k] = netlist_node(caller, card->words[1 + k]);
  TRY(read_given_parameters(card, &instance));
  return expand(&instance);
}

static Status add_element(Instance *instance, const Card *card) {
  if (uses_subcircuit(card)) return use_subcircuit(instance, card);
  Setting *elements = instance->netlist->elements;
  REQUIRE_CARD(elements->count < MAX_ELEMENTS, card, "the netlist has more than the limit of %d elements",
               MAX_ELEMENTS);
  Setting *element = setting_create(card->arena, SETTING_GROUP, card->file, card->line);
  TRY(card_read_element(instance, card, element));
  element->is_imported = true;
  setting_attach(elements, NULL, element);
  return 0;
}

// Whether the word is the ground or an electrode, or stands on another element's card.
static bool is_node_elsewhere(const Instance *instance, const Card *own, const char *word) {
  if (word_is_among(word, "0 gnd ground") || netlist_is_electrode(instance->netlist, word)) return true;
  for (int k = 0; k < instance->block->card_count; k++) {
    const Card *card = instance->block->cards[k];
    if (card == own || card_is_command(card)) continue;
    for (int at = 1; at < card->count; at++)
      if (card_word_is(card, at, word)) return true;
  }
  return false;
}

// SPICE takes the first line for a title. So that no element is lost, it is none here if it reads as an element, and
// has a name like R1 or a node of the circuit. If it has such a name and two such nodes, its errors are reported too.
static Status add_first_line(Instance *instance, const Card *card) {
  const int plain = card_count_plain_words(card);
  if (plain < 3) return 0; // a name and two nodes
  if (uses_subcircuit(card))
    return block_find_subcircuit(instance->block, card->words[plain - 1]) ? add_element(instance, card) : 0;
  const bool is_numbered = isdigit((unsigned char)card->words[0][1]);
  const bool knows_first = is_node_elsewhere(instance, card, card->words[1]);
  const bool knows_second = is_node_elsewhere(instance, card, card->words[2]);
  if (card->count < 4 || !(is_numbered || knows_first || knows_second)) return 0;
  const Status status = add_element(instance, card);
  return is_numbered && knows_first && knows_second ? status : 0;
}

static Status expand(Instance *instance) {
  TRY(netlist_read_commands(instance));
  for (int k = 0; k < instance->block->card_count; k++) {
    const Card *card = instance->block->cards[k];
    if (card_is_command(card)) continue;
    TRY(card->may_be_title ? add_first_line(instance, card) : add_element(instance, card));
  }
  return 0;
}

static void remove_imported(Setting *owner) {
  FOR_EACH_SETTING(child, owner) {
    if (child->is_imported)
      setting_remove(child);
    else
      remove_imported(child);
  }
}

// The case's own elements stay, and a single one becomes the first of a list.
static Setting *list_of_elements(Setting *circuit) {
  Setting *given = setting_member(circuit, "elements");
  if (given && given->kind == SETTING_LIST) return given;
  setting_remove(given);
  Setting *list = setting_add(circuit, SETTING_LIST, "elements", NULL);
  if (given) setting_attach(list, NULL, given);
  return list;
}

Status netlist_parse(Setting *root, const char *file, char *text) {
  Setting *circuit = setting_member(root, "circuit");
  remove_imported(circuit);
  remove_imported(setting_member(root, "parameters"));
  Deck deck;
  Block *main_block = NULL;
  TRY(netlist_read_deck(root->arena, file, text, &deck));
  TRY(netlist_sort_into_blocks(root->arena, &deck, &main_block));
  Netlist netlist = {.arena = root->arena,
                     .root = root,
                     .circuit = circuit,
                     .elements = list_of_elements(circuit),
                     .main_block = main_block};
  Instance main_instance = {.netlist = &netlist, .block = main_block, .element_prefix = "", .node_prefix = ""};
  const int before = netlist.elements->count;
  TRY(netlist_read_parameters(&main_instance));
  TRY(expand(&main_instance));
  REQUIRE(netlist.elements->count > before, BAD_INPUT, "%s has no elements", file);
  if (deck.after_end)
    netlist_remark(&netlist, deck.after_end,
                   "what follows .end is left out, though ngspice would read it. Move it before .end, or remove it.");
  return 0;
}

// These change only the warnings, so they are no part of a run's fingerprint, and suit every analysis.
static void mark_as_defaults(Setting *circuit) {
  if (setting_is(circuit, "start", "rest")) setting_member(circuit, "start")->is_default = true;
  FOR_EACH_SETTING(remark, setting_member(circuit, "remarks")) remark->is_default = true;
}

Status netlist_import(Setting *root) {
  Setting *circuit = setting_member(root, "circuit");
  Setting *file = setting_member(circuit, "netlist");
  if (file && file->kind == SETTING_VALUE) {
    const char *path = setting_file_path(file);
    char *text = NULL;
    TRY_AT(text_read(root->arena, path, MAX_CASE_BYTES, &text), file);
    setting_remove(file);
    TRY(netlist_parse(root, path, text));
  }
  mark_as_defaults(circuit);
  return 0;
}
