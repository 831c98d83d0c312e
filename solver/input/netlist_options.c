// The NAME=VALUE of elements and models, and the arithmetic of their multipliers and temperatures.
#include "solver/input/netlist_options.h"

#include <ctype.h>
#include <string.h>

static Status refuse_option(const Card *card, int index, const Option *options) {
  Buffer known = buffer_create(card->arena);
  for (const Option *option = options; option->names; option++)
    buffer_format(&known, "%s%.*s", known.length ? ", " : "", (int)strcspn(option->names, " "), option->names);
  for (char *letter = known.text; *letter; letter++) *letter = (char)toupper((unsigned char)*letter);
  FAIL_CARD(card, "%s: \"%s\" is not supported here, only %s", card_name(card), card->words[index], known.text);
}

const Option *options_find(const Option *options, const char *name) {
  for (const Option *option = options; option->names; option++)
    if (word_is_among(name, option->names)) return option;
  return NULL;
}

Status card_read_options(Instance *instance, const Card *card, int first, const Option *options, const char *idle) {
  for (int at = first; at < card->count; at++) {
    if (word_is_among(card->words[at], idle)) {
      if (card->is_key[at]) at++; // its value
      continue;
    }
    const Option *option = options_find(options, card->words[at]);
    if (!option) return refuse_option(card, at, options);
    const bool is_pair = card_word_is(card, at, "tc"); // TC=first,second; the next option is the second
    at++;
    TRY(card_value(instance, card, at, option->quantity, option->value));
    if (is_pair && card_has_value_at(instance, card, at + 1)) {
      at++;
      TRY(card_value(instance, card, at, NOT_A_CURRENT, option[1].value));
    }
  }
  return 0;
}

const char *value_times(Arena *arena, const char *value, const char *factor) {
  if (!value || !factor) return value ? value : factor;
  return arena_format(arena, "(%s) * (%s)", value, factor);
}

const char *value_over(Arena *arena, const char *value, const char *divisor) {
  return divisor ? arena_format(arena, "(%s) / (%s)", value ? value : "1", divisor) : value;
}

static const char *or_default(const char *temperature) { return temperature ? temperature : SPICE_TEMPERATURE; }

const char *netlist_temperature(const Netlist *netlist, const Temperatures *given) {
  if (given->own) return given->own;
  if (!given->offset) return netlist->temperature;
  return arena_format(netlist->arena, "(%s) + (%s)", or_default(netlist->temperature), given->offset);
}

const char *netlist_nominal_temperature(const Netlist *netlist, const Temperatures *given) {
  return given->nominal ? given->nominal : netlist->nominal_temperature;
}

const char *netlist_warming(const Netlist *netlist, const Temperatures *given) {
  const char *actual = or_default(netlist_temperature(netlist, given));
  const char *nominal = or_default(netlist_nominal_temperature(netlist, given));
  return strcmp(actual, nominal) ? arena_format(netlist->arena, "((%s) - (%s))", actual, nominal) : NULL;
}

const char *temperature_factor(Arena *arena, const char *warming, const char *linear, const char *quadratic) {
  if (!warming || (!linear && !quadratic)) return NULL;
  return arena_format(arena, "1 + (%s) * %s + (%s) * %s^2", linear ? linear : "0", warming, quadratic ? quadratic : "0",
                      warming);
}
