#include "solver/input/netlist.h"

#include "solver/input/reader.h"
#include "support/text.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum { MAX_CARDS = 5000 };

typedef struct {
  Setting *root, *elements;
  int card_count;
  Card *cards;
} Netlist;

// SPICE knows no letter case. An electrode keeps its own spelling, and other nodes get small letters.
static const char *node_name(const Netlist *netlist, const Card *card, int index) {
  const Setting *electrodes = setting_member(netlist->root, "electrodes");
  char *name = arena_format(card->arena, "%s", card->words[index]);
  if (electrodes && !strcasecmp(electrodes->text, name)) return electrodes->text;
  FOR_EACH_SETTING(electrode, electrodes) {
    if (!strcasecmp(electrode->text, name)) return electrode->text;
  }
  for (char *letter = name; *letter; letter++) *letter = (char)tolower((unsigned char)*letter);
  return name;
}

static Status add_nodes(const Netlist *netlist, const Card *card, int first, const char *key, Setting *element) {
  REQUIRE_CARD(first + 1 < card->count, card, "%s lacks a node", card->words[0]);
  Setting *list = setting_add(element, SETTING_LIST, key, NULL);
  for (int k = first; k < first + 2; k++) setting_add(list, SETTING_VALUE, NULL, node_name(netlist, card, k));
  return 0;
}

static Status add_value(const Card *card, int index, const char *key, Setting *element) {
  const char *text = NULL;
  TRY(card_value(card, index, &text));
  setting_remove(setting_member(element, key));
  setting_add(element, SETTING_VALUE, key, text);
  return 0;
}

// Reads NAME=VALUE from word `first` on. `keys` pairs SPICE's names with ours.
static Status add_options(const Card *card, int first, const char *const *keys, const char *known, Setting *element) {
  for (int at = first; at < card->count; at += 2) {
    int k = 0;
    while (keys[k] && strcasecmp(keys[k], card->words[at]) != 0) k += 2;
    REQUIRE_CARD(keys[k], card, "%s: \"%s\" is not supported here, only %s", card->words[*card->words[0] == '.'],
                 card->words[at], known);
    TRY(add_value(card, at + 1, keys[k + 1], element));
  }
  return 0;
}

static Status add_model(const Netlist *netlist, const Card *card, bool diode, Setting *element) {
  static const char *const of_diode[] = {"is",   "saturation_current", "n",   "ideality",   "rs",   "resistance",
                                         "vfwd", "forward_voltage",    "ron", "resistance", "roff", "off_resistance",
                                         NULL};
  static const char *const of_switch[] = {"vt",   "threshold",      "vh", "hysteresis", "ron", "resistance",
                                          "roff", "off_resistance", NULL};
  const int index = diode ? 3 : 5;
  REQUIRE_CARD(card->count == index + 1, card, "%s needs its nodes and a model, and nothing more", card->words[0]);
  if (!diode)
    setting_add(element, SETTING_VALUE, "off_resistance", "1e12"),
        setting_add(element, SETTING_VALUE, "threshold", "0");
  for (const Card *model = netlist->cards; model < netlist->cards + netlist->card_count; model++) {
    if (model->count < 3 || strcasecmp(model->words[0], ".model") != 0 ||
        strcasecmp(model->words[1], card->words[index]) != 0)
      continue;
    REQUIRE_CARD(!strcasecmp(model->words[2], diode ? "d" : "sw"), card, "%s needs a model of type %s", card->words[0],
                 diode ? "D" : "SW");
    return add_options(model, 3, diode ? of_diode : of_switch,
                       diode ? "IS, N, RS, or VFWD, RON, ROFF" : "VT, VH, RON, ROFF", element);
  }
  REQUIRE_CARD(false, card, "%s: there is no .model %s", card->words[0], card->words[index]);
}

static Status read_element(const Netlist *netlist, const Card *card, Setting *element) {
  static const char letters[] = "RCLVIDS";
  static const char *const types[] = {"resistor",       "capacitor", "inductor", "voltage_source",
                                      "current_source", "diode",     "switch"};
  const char letter = (char)toupper((unsigned char)*card->words[0]), *found = strchr(letters, letter);
  REQUIRE_CARD(found, card, "%s is not supported: a netlist can hold only R, C, L, V, I, D and S elements",
               card->words[0]);
  setting_add(element, SETTING_VALUE, "name", card->words[0]);
  setting_add(element, SETTING_VALUE, "type", types[found - letters]);
  TRY(add_nodes(netlist, card, 1, "between", element));
  if (letter == 'V' || letter == 'I') return card_read_source(card, element);
  if (letter == 'S') TRY(add_nodes(netlist, card, 3, "control", element));
  if (letter == 'S' || letter == 'D') return add_model(netlist, card, letter == 'D', element);
  TRY(add_value(card, 3, "value", element));
  return add_options(card, 4, (const char *[]){letter == 'R' ? NULL : "ic", "initial", NULL},
                     letter == 'R' ? "a value" : "a value and IC", element);
}

static Status read_command(const Netlist *netlist, const Card *card) {
  static const char *const harmless[] = {".model", ".title", ".tran", ".ac",      ".op",     ".print",   ".plot",
                                         ".probe", ".save",  ".meas", ".measure", ".option", ".options", ".backanno"};
  for (int k = 0; k < COUNT_OF(harmless); k++)
    if (!strcasecmp(card->words[0], harmless[k])) return 0;
  REQUIRE_CARD(!strcasecmp(card->words[0], ".param"), card, "%s is not supported", card->words[0]);
  Setting *parameters = setting_member(netlist->root, "parameters");
  if (!parameters) parameters = setting_add(netlist->root, SETTING_GROUP, "parameters", NULL);
  for (int at = 1; at < card->count && parameters->kind == SETTING_GROUP; at += 2) {
    REQUIRE_CARD(parameters->count < MAX_GROUP_SIZE, card, "there are more than %d parameters", MAX_GROUP_SIZE);
    if (setting_member(parameters, card->words[at])) continue;
    TRY(add_value(card, at + 1, card->words[at], parameters));
    parameters->last->file = card->file, parameters->last->line = card->line, parameters->last->is_imported = true;
  }
  return 0;
}

static void remove_imported(Setting *owner) {
  FOR_EACH_SETTING(child, owner) {
    if (child->is_imported) setting_remove(child);
  }
}

static Setting *list_of_elements(Setting *circuit) {
  Setting *given = setting_member(circuit, "elements");
  if (given && given->kind == SETTING_LIST) return given;
  setting_remove(given);
  Setting *list = setting_add(circuit, SETTING_LIST, "elements", NULL);
  if (given) setting_attach(list, NULL, given);
  return list;
}

// SPICE takes the first line for a title. Here it is one unless it is an element with a value, so that none is lost.
Status netlist_parse(Setting *root, const char *file, char *text) {
  Netlist netlist = {root, list_of_elements(setting_member(root, "circuit"))};
  remove_imported(netlist.elements), remove_imported(setting_member(root, "parameters"));
  TRY(netlist_split(root->arena, file, text, &netlist.cards, &netlist.card_count));
  REQUIRE(netlist.card_count <= MAX_CARDS, BAD_INPUT, "%s has more than the limit of %d lines", file, MAX_CARDS);
  const int before = netlist.elements->count;
  for (const Card *card = netlist.cards; card < netlist.cards + netlist.card_count; card++) {
    Setting *element = setting_create(root->arena, SETTING_GROUP, file, card->line);
    const Status status = *card->words[0] == '.' ? read_command(&netlist, card) : read_element(&netlist, card, element);
    if (card->line == 1 && *card->words[0] != '.' && (status || card->count < 4)) continue;
    TRY(status);
    element->is_imported = true;
    if (element->count) setting_attach(netlist.elements, NULL, element);
  }
  REQUIRE(netlist.elements->count > before, BAD_INPUT, "%s has no elements", file);
  return 0;
}

Status netlist_import(Setting *root) {
  Setting *file = setting_member(setting_member(root, "circuit"), "netlist");
  if (!file || file->kind != SETTING_VALUE) return 0;
  const char *path = setting_file_path(file);
  char *text = NULL;
  TRY_AT(text_read(root->arena, path, MAX_CASE_BYTES, &text), file);
  setting_remove(file);
  return netlist_parse(root, path, text);
}
