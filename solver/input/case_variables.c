// Finds a variable in a copy of the tree, as --set would, and its unit in the table of keys.
#include "solver/input/case_variables.h"

#include "solver/input/reader.h"
#include "solver/input/schema.h"
#include "solver/input/units.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

// The path under which the table lists what lies below a key. A value that has members is a table in time.
static const char *path_of_members(const Key *key) {
  if (key->like) return key->like;
  return key->type == KEY_GROUP ? key->path : "<table>";
}

// The key of a setting that is not validated, or NULL. The table has * for the names that the user chooses.
static const Key *key_of(const Setting *setting) {
  if (!setting->parent) return NULL;
  Arena *arena = setting->arena;
  const Key *above = key_of(setting->parent);
  const bool is_below_unknown_key = setting->parent->parent && !above;
  if (!setting->name || is_below_unknown_key) return above;
  const char *prefix = above ? arena_format(arena, "%s.", path_of_members(above)) : "";
  const Key *named = schema_find(arena_format(arena, "%s%s", prefix, setting->name));
  if (!named && above && above->also) named = schema_find(arena_format(arena, "%s.%s", above->also, setting->name));
  return named ? schema_variant(named, setting->parent) : schema_find(arena_format(arena, "%s*", prefix));
}

Status case_find_variable(const Case *base, const Setting *typed, const Name *name, Variable *variable) {
  Setting *target = NULL;
  TRY_AT(settings_find(setting_copy(base->arena, typed), name->text, &target), name->place);
  const Key *key = key_of(target);
  REQUIRE_AT(key, name->place, "the case has no key %s; see \"ferrogen keys\"", name->text);
  const bool is_parameter = !strcmp(key->path, "parameters.*");
  const char *unit = is_parameter ? scope_unit_of(base->scope, target->name) : key->unit;
  *variable = (Variable){.name = name->text,
                         .unit = unit,
                         .si_unit = unit ? units_si_name(base->arena, unit) : "",
                         .whole = key->type == KEY_INTEGER,
                         .file = name->place->file};
  return 0;
}

bool case_has_variable(const Case *base, const Setting *typed, const char *name) {
  const Name placeless = name_in_file(base->arena, name, NULL, 0);
  return !case_find_variable(base, typed, &placeless, &(Variable){0});
}

// The child that one part of a path means, or NULL. If it is found by a name, the part gets that name's letter case.
static const Setting *match_part(const Setting *owner, char *part) {
  const Setting *exact = setting_member(owner, part);
  if (exact) return exact;
  FOR_EACH_SETTING(child, owner) {
    const char *name = child->name ? child->name : setting_text(child, "name");
    if (!name || strcasecmp(name, part) != 0) continue;
    memcpy(part, name, strlen(part));
    return child;
  }
  if (!owner || owner->kind != SETTING_LIST) return NULL;
  return setting_entry(owner, (int)strtol(part, NULL, 10) - 1);
}

// Whether the group's members have the names of keys, which are in small letters, and not names that the user chooses.
static bool has_fixed_names(const Setting *group) {
  return group && group->key && !schema_find(arena_format(group->arena, "%s.*", group->key->path));
}

static const char *spell_path(const Case *base, const char *path) {
  Buffer spelled = buffer_create(base->arena);
  const Setting *owner = base->root;
  while (*path) {
    char *part = arena_text(base->arena, path, strcspn(path, "."));
    path += strlen(part);
    const Setting *match = match_part(owner, part);
    if (!match && has_fixed_names(owner))
      for (char *letter = part; *letter; letter++) *letter = (char)tolower(*letter);
    buffer_format(&spelled, "%s%s", part, *path ? "." : "");
    owner = match;
    if (*path) path++;
  }
  return spelled.text;
}

const char *case_spell_variable(const Case *base, const char *name) {
  const char *match = NULL;
  FOR_EACH_SETTING(parameter, setting_member(base->root, "parameters")) {
    if (strcasecmp(parameter->name, name) != 0) continue;
    if (match) return name;
    match = parameter->name;
  }
  return match ? match : spell_path(base, name);
}

Name name_in_file(Arena *arena, const char *text, const char *file, int line) {
  return (Name){text, setting_create(arena, SETTING_VALUE, file, line)};
}

// The number is stored in the setting that is read, so this reads a copy. An entry of a list is known by its position,
// which a copy lacks; it gets that for a name, so that its messages have the same path.
Status case_evaluate(const Case *base, const Name *value, const char *unit, double *number) {
  Setting copy = *value->place;
  if (!copy.name) copy.name = strrchr(place_path(value->place), '.') + 1;
  TRY(expression_read(base->scope, &copy, unit, 0, NULL));
  *number = copy.number;
  return 0;
}

bool case_evaluate_text(const Case *base, const char *text, double *number) {
  Setting value = {.kind = SETTING_VALUE, .text = text, .arena = base->arena};
  if (expression_read(base->scope, &value, NULL, 0, NULL)) return false;
  *number = value.number;
  return true;
}
