// Follows a dotted path through the tree as it was typed, and puts a new value at its end.
#include "solver/input/reader.h"
#include "solver/input/schema.h"
#include "support/suggestion.h"
#include "support/text.h"
#include "support/text_encoding.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static Status find_entry(Setting *list, const char *part, Setting **entry) {
  Suggestion suggestion = suggestion_create(list->arena, part);
  int number = 1;
  FOR_EACH_SETTING(child, list) {
    const char *name = setting_text(child, "name");
    const char *by_number = arena_format(list->arena, "%d", number);
    number++;
    *entry = child;
    if (!strcmp(part, by_number) || (name && !strcmp(part, name))) return 0;
    suggestion_offer(&suggestion, name ? name : by_number);
  }
  FAIL(BAD_INPUT, "%s has no entry \"%s\"; %s", place_path(list), part, suggestion_text(&suggestion));
}

static Status find_parameter(Setting *root, const char *name, Setting **found) {
  Setting *parameters = setting_member(root, "parameters");
  *found = setting_member(parameters, name);
  if (*found) return 0;
  Suggestion suggestion = suggestion_create(root->arena, name);
  FOR_EACH_SETTING(parameter, parameters) suggestion_offer(&suggestion, parameter->name);
  FAIL(BAD_INPUT, "\"%s\" is neither a parameter of the case nor a dotted path; %s", name,
       suggestion_text(&suggestion));
}

// A list of one group needs no brackets. Its entry still goes by the number 1 or by its name, but "1" may be a region.
static bool names_itself(const Setting *group, const char *part) {
  const bool holds_regions = group->name && !strcmp(group->name, "regions");
  return (!strcmp(part, "1") && !holds_regions) || setting_is(group, "name", part);
}

// A member turns a group on that was given as a switch. But a `false` that was itself set must not be undone silently.
static Status open_switched_group(Setting *setting, const char *member) {
  if (setting->kind != SETTING_VALUE || !key_is_switched_group(schema_find(place_path(setting)))) return 0;
  const bool is_off = !strcasecmp(setting->text, "false");
  REQUIRE(!is_off || setting->file, BAD_INPUT, "%s has been set to false, so it takes no \"%s\"", place_path(setting),
          member);
  if (!is_off && strcasecmp(setting->text, "true") != 0) return 0;
  setting->kind = SETTING_GROUP;
  setting->text = "";
  return 0;
}

// Whether the case has a group at a path of plain names.
static bool has_group(const Setting *setting, const char *path) {
  while (setting && *path) {
    const size_t length = strcspn(path, ".");
    setting = setting_member(setting, arena_text(setting->arena, path, length));
    path += path[length] ? length + 1 : length;
  }
  return setting && setting->kind == SETTING_GROUP;
}

// A switched group that is set to `true` keeps its members. One that has no members is not turned on by removing one.
static bool is_settled_by_switched_group(const Setting *root, const char *name, const char *value) {
  if (key_is_switched_group(schema_find(name))) return !strcasecmp(value, "true") && has_group(root, name);
  const char *dot = strrchr(name, '.');
  if (!dot || !schema_find(name) || strcmp(value, "none") != 0) return false;
  const char *owner = arena_text(root->arena, name, (size_t)(dot - name));
  return key_is_switched_group(schema_find(owner)) && !has_group(root, owner);
}

Status settings_find(Setting *root, const char *name, Setting **found) {
  const bool is_parameter = setting_member(setting_member(root, "parameters"), name);
  if (is_parameter || (!strchr(name, '.') && !schema_find(name))) return find_parameter(root, name, found);
  Setting *setting = root;
  for (int depth = 0; *name; depth++) {
    const size_t length = strcspn(name, ".");
    const char *part = arena_text(root->arena, name, length);
    name += length;
    if (*name == '.') name++;
    REQUIRE(length && depth < MAX_NESTING, BAD_INPUT, "this is not a dotted path such as mesh.gap");
    TRY(open_switched_group(setting, part));
    REQUIRE(setting->kind != SETTING_VALUE, BAD_INPUT, "%s is a single value and has no \"%s\"", place_path(setting),
            part);
    if (setting->kind == SETTING_LIST)
      TRY(find_entry(setting, part, &setting));
    else if (setting_member(setting, part))
      setting = setting_member(setting, part);
    else if (!names_itself(setting, part)) {
      setting = setting_add(setting, SETTING_GROUP, part, NULL);
      setting->file = NULL;
    }
  }
  *found = setting;
  return 0;
}

// A group, a list or a quoted text is read as in a file. Anything else is a value as it stands, like (a + b) / 2.
static Status parse_value(Arena *arena, const char *text, Setting **value) {
  Setting *parsed = NULL;
  if (*text && strchr("{[(\"", *text)) {
    const Status status = settings_parse(arena, NULL, arena_format(arena, "value = %s;", text), &parsed);
    if (status && *text != '(') return status;
    if (!status && parsed->count == 1) {
      *value = parsed->first;
      return 0;
    }
  }
  *value = setting_create(arena, SETTING_VALUE, NULL, 0);
  (*value)->text = text;
  return 0;
}

Status settings_assign(Setting *root, const char *name, const char *value) {
  Setting *target = NULL;
  Setting *content = NULL;
  if (is_settled_by_switched_group(root, name, value)) return 0;
  TRY(settings_find(root, name, &target));
  if (!strcmp(value, "none")) {
    setting_remove(target);
    return 0;
  }
  TRY(parse_value(root->arena, value, &content));
  setting_replace(target, content);
  return 0;
}

Status settings_override(Setting *root, const char *assignment) {
  Arena *arena = root->arena;
  const char *equals = strchr(assignment, '=');
  REQUIRE(equals && equals > assignment && equals[1], BAD_INPUT, "--set takes NAME=VALUE, not \"%s\"", assignment);
  REQUIRE(text_is_utf8(assignment, strlen(assignment)), BAD_INPUT, "the text after --set is not UTF-8");
  const char *name = text_plain(arena, arena_text(arena, assignment, (size_t)(equals - assignment)));
  const Status status = settings_assign(root, name, text_plain(arena, equals + 1));
  if (status) status_prefix("--set %s: ", name);
  return status;
}
