// Sorts the cards into the main circuit and the subcircuits, each with its own models, parameters and functions.
#include "solver/input/netlist_blocks.h"

#include "solver/input/reader.h"

#include <ctype.h>
#include <string.h>

static const char *skip_spaces(const char *at) { return at + strspn(at, " \t"); }

static const char *skip_gaps(const char *at) { return at + strspn(at, " \t,"); }

// A name has letters, digits and _, and does not begin with a digit.
static const char *skip_name(const char *at) {
  if (isdigit((unsigned char)*at)) return at;
  while (isalnum((unsigned char)*at) || *at == '_') at++;
  return at;
}

// Where the expression begins if "NAME =" or "NAME(arguments) =" stands at `at`, else NULL.
static const char *skip_left_side(const char *at) {
  if (skip_name(at) == at) return NULL;
  at = skip_spaces(skip_name(at));
  if (*at == '(') {
    at += 1 + strcspn(at + 1, "()");
    if (*at != ')') return NULL;
    at = skip_spaces(at + 1);
  }
  return at[0] == '=' && at[1] != '=' ? at + 1 : NULL;
}

// The next assignment outside all brackets and quotes, or the end of the text.
static const char *next_assignment(const char *text) {
  int depth = 0;
  bool quoted = false;
  const char *at = text;
  for (; *at; at++) {
    if (at > text && !depth && !quoted && strchr(" \t,:", at[-1]) && skip_left_side(at)) break;
    if (*at == '{' || *at == '(') depth++;
    if (*at == '}' || *at == ')') depth--;
    if (*at == '\'') quoted = !quoted;
  }
  return at;
}

// Reads the names after an opening bracket, and moves `at` past the closing one.
static Status read_argument_names(const Card *card, const char **at, Definition *function) {
  const char *name = skip_gaps(*at + 1);
  while (*name != ')') {
    const char *end = skip_name(name);
    REQUIRE_CARD(end > name, card, "%s: the name of an argument is expected at \"%.20s\"", function->name, name);
    APPEND(card->arena, function->arguments, function->argument_count,
           arena_text(card->arena, name, (size_t)(end - name)));
    name = skip_gaps(end);
  }
  *at = skip_spaces(name + 1);
  return 0;
}

// Reads NAME or NAME(arguments), and moves `at` past it.
static Status read_left_side(const Card *card, const char **at, Definition *definition) {
  const char *end = skip_name(*at);
  REQUIRE_CARD(end > *at, card, "%s: a name of letters, digits and _ is expected at \"%.20s\"", card->words[0], *at);
  *definition = (Definition){.card = card, .name = arena_text(card->arena, *at, (size_t)(end - *at))};
  *at = skip_spaces(end);
  definition->is_function = **at == '(';
  return definition->is_function ? read_argument_names(card, at, definition) : 0;
}

// The = may be left out, as .func and LTspice's .param do.
static Status read_definitions(const Card *card, const char *at, Definitions *found) {
  at = skip_gaps(at);
  while (*at) {
    Definition definition;
    TRY(read_left_side(card, &at, &definition));
    const bool has_equals = *at == '=';
    if (has_equals) at++;
    at = skip_spaces(at);
    const char *end = next_assignment(at);
    if (!has_equals && !definition.is_function) end = at + strcspn(at, *at == '{' ? "}" : " \t");
    if (*end == '}') end++;
    size_t length = (size_t)(end - at);
    while (length && strchr(" \t,", at[length - 1])) length--;
    REQUIRE_CARD(length, card, "%s lacks a value", definition.name);
    REQUIRE_CARD(found->count < MAX_GROUP_SIZE, card, "there are more than %d parameters", MAX_GROUP_SIZE);
    definition.text = arena_text(card->arena, at, length);
    APPEND(card->arena, found->entries, found->count, definition);
    at = skip_gaps(end);
  }
  return 0;
}

int card_count_plain_words(const Card *card) {
  int count = 0;
  while (count < card->count && !card->is_key[count] && !card_word_is(card, count, "params:")) count++;
  return count;
}

Status card_read_assignments(const Card *card, Definitions *found) {
  const int plain = card_count_plain_words(card);
  if (plain == card->count) return 0;
  const char *at = card->text;
  for (int k = 0; k < plain; k++) at = strstr(at, card->words[k]) + strlen(card->words[k]);
  at += strspn(at, " \t,)");
  if (!strncasecmp(at, "params:", strlen("params:"))) at += strlen("params:");
  return read_definitions(card, at, found);
}

const Definition *definitions_find(const Definitions *definitions, const char *name, bool is_function) {
  for (int k = definitions->count - 1; k >= 0; k--) {
    const Definition *entry = &definitions->entries[k];
    if (entry->is_function == is_function && !strcasecmp(entry->name, name)) return entry;
  }
  return NULL;
}

// Of two models or subcircuits with one name, ngspice takes the first.
const Card *block_find_model(const Block *block, const char *name) {
  for (int k = 0; k < block->model_count; k++)
    if (card_word_is(block->models[k], 1, name)) return block->models[k];
  return block->outer ? block_find_model(block->outer, name) : NULL;
}

const Block *block_find_subcircuit(const Block *block, const char *name) {
  for (int k = 0; k < block->inner_count; k++)
    if (card_word_is(block->inner[k]->header, 1, name)) return block->inner[k];
  return block->outer ? block_find_subcircuit(block->outer, name) : NULL;
}

// .subckt NAME port ... [params:] [name=value ...]. The new block becomes the present one.
static Status open_block(Arena *arena, const Card *card, Block **block) {
  Block *inner = NEW(arena, Block, 1);
  *inner = (Block){.header = card, .port_count = card_count_plain_words(card) - 2, .outer = *block};
  REQUIRE_CARD(inner->port_count >= 0, card, "%s", ".subckt lacks a name");
  int depth = 1;
  for (const Block *outer = (*block)->outer; outer; outer = outer->outer) depth++;
  REQUIRE_CARD(depth <= MAX_NESTING, card, "subcircuits are nested more than %d deep", MAX_NESTING);
  APPEND(arena, (*block)->inner, (*block)->inner_count, inner);
  *block = inner;
  return card_read_assignments(card, &inner->definitions);
}

Status netlist_sort_into_blocks(Arena *arena, const Deck *deck, Block **main_block) {
  *main_block = NEW(arena, Block, 1);
  Block *block = *main_block; // the innermost that is open
  for (const Card *card = deck->cards; card < deck->cards + deck->count; card++) {
    if (card_word_is(card, 0, ".subckt"))
      TRY(open_block(arena, card, &block));
    else if (card_word_is(card, 0, ".ends")) {
      REQUIRE_CARD(block->outer, card, "%s", "this .ends has no .subckt");
      block = block->outer;
    } else if (card_word_is(card, 0, ".model"))
      APPEND(arena, block->models, block->model_count, card);
    else if (word_is_among(card->words[0], ".param .params .func"))
      TRY(read_definitions(card, strstr(card->text, card->words[0]) + strlen(card->words[0]), &block->definitions));
    else
      APPEND(arena, block->cards, block->card_count, card);
  }
  REQUIRE_CARD(!block->outer, block->header, "the subcircuit %s has no .ends", block->header->words[1]);
  return 0;
}
