// The .param of the main circuit, as parameters of the case. They stay names in the elements' values, so that --set and
// a sweep can change them after the netlist is read. A value is worked out here only to decide how to write it.
#include "solver/input/netlist_parameters.h"

#include "solver/input/expression.h"
#include "solver/input/reader.h"
#include "support/text.h"

#include <ctype.h>
#include <string.h>

// Adds the group if the case has none.
static Setting *parameters_of(const Netlist *netlist) {
  Setting *parameters = setting_member(netlist->root, "parameters");
  return parameters ? parameters : setting_add(netlist->root, SETTING_GROUP, "parameters", NULL);
}

void netlist_add_parameter(const Netlist *netlist, const Card *card, const char *name, const char *value) {
  Setting *parameter = setting_create(netlist->arena, SETTING_VALUE, card->file, card->line);
  parameter->text = value;
  parameter->is_imported = true;
  setting_attach(parameters_of(netlist), name, parameter);
}

// A name that a case keeps for itself, such as t, x or pi, gets "param_" before it.
static const char *allowed_name(Arena *arena, const char *name) {
  Arena *scratch = arena_create();
  Setting *trial = setting_create(scratch, SETTING_GROUP, NULL, 0);
  setting_add(trial, SETTING_VALUE, name, "1");
  const bool is_allowed = !scope_create(scratch, trial, NULL, &(Scope *){NULL});
  arena_destroy(scratch);
  return is_allowed ? name : arena_format(arena, "param_%s", name);
}

// SPICE knows no letter case, so a parameter goes by the spelling of its last definition. A name that the netlist does
// not define may be the case's.
const char *netlist_parameter_name(const Netlist *netlist, const char *name) {
  const Definition *definition = definitions_find(&netlist->main_block->definitions, name, false);
  if (definition) return allowed_name(netlist->arena, definition->name);
  const Setting *parameters = setting_member(netlist->root, "parameters");
  if (setting_member(parameters, name)) return name;
  FOR_EACH_SETTING(parameter, parameters) {
    if (parameter->name && !strcasecmp(parameter->name, name) && strcmp(name, "t") != 0) return parameter->name;
  }
  return NULL;
}

Status netlist_name_new_parameter(const Netlist *netlist, const Definition *definition, const char **name) {
  const Setting *parameters = parameters_of(netlist);
  REQUIRE_AT(parameters->kind == SETTING_GROUP, parameters, "a group in { } is expected");
  *name = allowed_name(netlist->arena, definition->name);
  const Setting *existing = setting_member(parameters, *name);
  REQUIRE_CARD(!existing || !existing->is_imported, definition->card, "two parameters would be named %s", *name);
  REQUIRE_CARD(existing || parameters->count < MAX_GROUP_SIZE, definition->card, "there are more than %d parameters",
               MAX_GROUP_SIZE);
  if (existing) *name = NULL;
  return 0;
}

static bool evaluate(const Setting *parameters, const char *value, double *number) {
  if (!*text_number(value, number)) return true;
  Arena *scratch = arena_create();
  Scope *scope = NULL;
  Setting *setting = setting_create(scratch, SETTING_VALUE, NULL, 0);
  setting->text = value;
  const bool known = !scope_create(scratch, parameters ? setting_copy(scratch, parameters) : NULL, NULL, &scope) &&
                     !expression_read(scope, setting, NULL, 0, NULL);
  *number = setting->number;
  arena_destroy(scratch);
  return known;
}

bool netlist_constant(const char *value, double *number) { return evaluate(NULL, value, number); }

bool netlist_constant_equals(const char *value, double number) {
  double own = 0;
  return netlist_constant(value, &own) && own == number;
}

bool netlist_present_value(const Netlist *netlist, const char *value, double *number) {
  return evaluate(setting_member(netlist->root, "parameters"), value, number);
}

void netlist_require_nonzero(const Netlist *netlist, const Card *card, const char *what, const char *value) {
  char *name = arena_format(netlist->arena, "%s_must_not_be_set_to_0", what);
  for (char *letter = name; *letter; letter++)
    if (!isalnum((unsigned char)*letter)) *letter = '_';
  if (parameters_of(netlist)->kind == SETTING_GROUP && !setting_member(parameters_of(netlist), name))
    netlist_add_parameter(netlist, card, name, arena_format(netlist->arena, "1 / (%s)", value));
}
