// Walks a tree of settings along the table of keys. In each group, unknown keys are refused first. Then each key of the
// table in turn is required or given its default, and its value is read by its type and held against its range.
#include "solver/input/formula.h"
#include "solver/input/schema.h"
#include "support/suggestion.h"
#include "support/text.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

// A whole number may be the result of an expression, and off by its rounding. This is a generous margin for that.
static const double INTEGER_TOLERANCE = 1e-9;

// The last part of a key's path if the key stands directly below `prefix`, else NULL.
static const char *name_directly_below(const Key *key, const char *prefix) {
  const size_t length = strlen(prefix);
  if (strncmp(key->path, prefix, length) != 0 || (length && key->path[length] != '.')) return NULL;
  const char *name = length ? key->path + length + 1 : key->path;
  return strchr(name, '.') || *name == '<' ? NULL : name;
}

// The paths whose keys a group takes. The second may be NULL.
typedef struct {
  const char *own, *also;
} Prefixes;

static const char *name_below(const Key *key, Prefixes prefixes) {
  const char *name = name_directly_below(key, prefixes.own);
  return name || !prefixes.also ? name : name_directly_below(key, prefixes.also);
}

static Status check_range(const Setting *setting, const Key *key) {
  if (!key->range) return 0;
  char *end = NULL;
  const double lower = strtod(key->range + 1, &end);
  const double upper = strtod(end + 1, &end);
  const double value = setting->number;
  const bool open_below = key->range[0] == '(';
  const bool open_above = *end == ')';
  const char *space = key->unit ? " " : "";
  const char *unit = key->unit ? key->unit : "";
  REQUIRE_AT(open_below ? value > lower : value >= lower, setting, "%g%s%s is out of range: it must be %s %g", value,
             space, unit, open_below ? "above" : "at least", lower);
  const bool may_be_percentage = !key->unit && upper <= 1 && value < 100 * upper && !strchr(setting->text, '%');
  REQUIRE_AT(open_above ? value < upper : value <= upper, setting, "%g%s%s is out of range: it must be %s %g%s", value,
             space, unit, open_above ? "below" : "at most", upper,
             may_be_percentage ? arena_format(setting->arena, ". A percentage is written \"%g %%\"", value) : "");
  return 0;
}

// Replaces the text by the choice that it spells, in any letter case.
static bool match_choice(Setting *setting, const char *choices, Suggestion *suggestion) {
  const char *text = text_plain(setting->arena, setting->text);
  while (*choices) {
    const char *word = arena_text(setting->arena, choices, strcspn(choices, ","));
    if (!strcasecmp(word, text)) {
      setting->text = word;
      setting->meaning = word;
      return true;
    }
    suggestion_offer(suggestion, word);
    choices += strlen(word);
    choices += strspn(choices, ", ");
  }
  return false;
}

static Status validate_number(Scope *scope, Setting *setting, const Key *key) {
  TRY(expression_read(scope, setting, key->unit ? key->unit : "1", 0, NULL));
  if (key->type == KEY_INTEGER) {
    REQUIRE_AT(fabs(setting->number - round(setting->number)) < INTEGER_TOLERANCE, setting,
               "a whole number is expected, not %g", setting->number);
    setting->number = round(setting->number);
  }
  return check_range(setting, key);
}

static Status validate_varying(Scope *scope, Setting *setting, const Key *key) {
  const unsigned freedom =
      (key->type != KEY_WAVEFORM ? VARIES_IN_SPACE : 0) | (key->type != KEY_FIELD ? VARIES_IN_TIME : 0);
  const char *unit = key->unit ? key->unit : "1";
  if (setting->kind == SETTING_GROUP && freedom & VARIES_IN_TIME) {
    TRY(schema_validate(scope, setting, "<table>"));
    return formula_read_table(scope, setting, unit, freedom);
  }
  TRY(formula_read(scope, setting, unit, freedom));
  return formula_varies(setting->formula) ? 0 : check_range(setting, key);
}

// The row after a group's is that of its first member.
static Status validate_switched_group(Scope *scope, Setting *setting, const Key *key) {
  if (setting->kind == SETTING_GROUP) {
    setting->number = 1;
    setting->meaning = "true";
    return schema_validate(scope, setting, key->path);
  }
  Suggestion unused = suggestion_create(setting->arena, "");
  const char *text = setting->text;
  const bool has_unit = isdigit((unsigned char)*text) && isalpha((unsigned char)text[strlen(text) - 1]);
  REQUIRE_AT(setting->kind == SETTING_VALUE && match_choice(setting, key->choices, &unused), setting,
             "true, false or a group is expected, such as { %s = \"%s\"; }", name_directly_below(key + 1, key->path),
             has_unit ? text : "...");
  setting->is_default = !strcmp(setting->text, "false");
  setting->number = setting->is_default ? 0 : 1;
  return 0;
}

static Status validate_entry(Scope *scope, Setting *setting, const Key *key) {
  setting->key = key;
  if (key_is_switched_group(key)) return validate_switched_group(scope, setting, key);
  const bool is_switch = key->type == KEY_SWITCH;
  if (key->type == KEY_GROUP) return schema_validate(scope, setting, key->like ? key->like : key->path);
  if (key->type == KEY_FIELD && key->choices && setting->kind == SETTING_VALUE &&
      match_choice(setting, key->choices, (Suggestion[]){suggestion_create(setting->arena, "")}))
    return 0;
  if (key->type == KEY_FIELD || key->type == KEY_WAVEFORM || key->type == KEY_LOAD)
    return validate_varying(scope, setting, key);
  REQUIRE_AT(setting->kind == SETTING_VALUE, setting, "a single value is expected, not a list or group");
  Suggestion suggestion = suggestion_create(setting->arena, setting->text);
  const char *choices = is_switch ? "true, false" : key->choices;
  if (choices && match_choice(setting, choices, &suggestion)) {
    setting->number = is_switch ? (double)(setting->text[0] == 't') : NAN;
    return 0;
  }
  REQUIRE_AT(!is_switch && key->type != KEY_CHOICE, setting, "\"%s\" is not valid; %s", setting->text,
             suggestion_text(&suggestion));
  if (key->type == KEY_DEFERRED) return 0;
  if (key->type == KEY_TEXT || key->type == KEY_PATH) {
    REQUIRE_AT(*setting->text, setting, "the text is empty");
    setting->meaning = setting->text;
    return 0;
  }
  const Status status = validate_number(scope, setting, key);
  if (status && choices) status_record("%s. It may also be \"%s\"", status_message(), choices);
  return status;
}

Status schema_validate_value(Scope *scope, Setting *setting, const Key *key) {
  if (!key->list) return validate_entry(scope, setting, key);
  if (setting->kind != SETTING_LIST) { // one entry needs no brackets
    Setting *list = setting_create(setting->arena, SETTING_LIST, setting->file, setting->line);
    setting_attach(list, NULL, setting_copy(setting->arena, setting));
    setting_replace(setting, list);
  }
  setting->key = key;
  REQUIRE_AT(setting->count || !key->required, setting, "the list is empty");
  FOR_EACH_SETTING(entry, setting) TRY(validate_entry(scope, entry, key));
  return 0;
}

static Status refuse_unknown_keys(const Setting *group, Prefixes prefix) {
  int count = 0;
  const Key *keys = schema_keys(&count);
  FOR_EACH_SETTING(member, group) {
    bool known = false;
    for (int k = 0; k < count && !known; k++) {
      const char *name = name_below(&keys[k], prefix);
      known = name && (*name == '*' || !strcmp(name, member->name));
    }
    if (known) continue;
    Suggestion suggestion = suggestion_create(group->arena, member->name);
    for (int k = 0; k < count; k++)
      if (name_below(&keys[k], prefix)) suggestion_offer(&suggestion, name_below(&keys[k], prefix));
    FAIL_AT(member, "unknown key; %s", suggestion_text(&suggestion));
  }
  return 0;
}

// Whether the condition `only` of a key holds in a group.
static bool applies(const Setting *group, const Key *key) {
  if (!key->only) return true;
  const size_t length = strcspn(key->only, "=");
  Setting *sibling = setting_member(group, arena_text(group->arena, key->only, length));
  if (!sibling || !key->only[length]) return sibling != NULL;
  Suggestion unused = suggestion_create(group->arena, "");
  return sibling->kind == SETTING_VALUE && match_choice(sibling, key->only + length + 1, &unused);
}

const Key *schema_variant(const Key *key, const Setting *group) {
  int count = 0;
  const Key *keys = schema_keys(&count);
  if (!key || !key->only) return key;
  for (const Key *other = keys; other < keys + count; other++)
    if (!strcmp(other->path, key->path) && applies(group, other)) return other;
  return key;
}

static Status validate_member(Scope *scope, Setting *group, const Key *key, const char *name) {
  Setting *member = setting_member(group, name);
  if (!applies(group, key)) {
    REQUIRE_AT(!member || schema_variant(key, group) != key, member, "this key applies only with %s", key->only);
    return 0;
  }
  REQUIRE_AT(member || !key->required, group, "\"%s\" is missing. %s", name, key->help);
  const SettingKind kind = key->type == KEY_GROUP ? SETTING_GROUP : SETTING_VALUE;
  if (!member && key->fallback) member = setting_add(group, kind, name, key->fallback);
  if (!member) return 0;
  TRY(schema_validate_value(scope, member, key));
  if (!key->fallback || member->kind != SETTING_VALUE) return 0;
  Setting fallback = {.text = key->fallback, .arena = group->arena};
  TRY(validate_entry(scope, &fallback, key));
  member->is_default = member->meaning && fallback.meaning && !strcmp(member->meaning, fallback.meaning);
  return 0;
}

Status schema_check_analysis(const Setting *group, const char *analysis) {
  const bool is_linear = strcmp(analysis, "phase field") != 0;
  FOR_EACH_SETTING(member, group) {
    REQUIRE_AT(!member->key || !member->key->in || member->is_default || strstr(member->key->in, analysis), member,
               "this key has no meaning in %s%s%s; it applies in: %s", is_linear ? "a " : "the ", analysis,
               is_linear ? " analysis" : "", member->key->in);
    TRY(schema_check_analysis(member, analysis));
  }
  return 0;
}

Status schema_validate(Scope *scope, Setting *group, const char *path) {
  const Prefixes prefix = {path, schema_find(path) ? schema_find(path)->also : NULL};
  REQUIRE_AT(group->kind == SETTING_GROUP, group, "a group in { } is expected");
  TRY(refuse_unknown_keys(group, prefix));
  int count = 0;
  const Key *keys = schema_keys(&count);
  for (const Key *key = keys; key < keys + count; key++) {
    const char *name = name_below(key, prefix);
    if (name && *name != '*')
      TRY(validate_member(scope, group, key, name));
    else if (name) {
      FOR_EACH_SETTING(member, group) TRY(schema_validate_value(scope, member, key));
    }
  }
  return 0;
}
