// The fingerprint of a case: what each of its settings means, by which a folder of results is known to be its own.
#include "solver/input/fingerprint.h"

#include "solver/input/idle_rules.h"
#include "solver/input/schema.h"

#include <fnmatch.h>
#include <string.h>

enum { MOST_NAMED = 8 }; // differences in a message, so that it fits on a screen

static void add_meanings(const Setting *setting, const char *path, json_t *fingerprint) {
  const bool has_meaning = setting->kind == SETTING_VALUE || key_is_switched_group(setting->key);
  if (has_meaning && !setting->is_default)
    json_object_set_new(fingerprint, path, json_string(setting->meaning ? setting->meaning : setting->text));
  int number = 1;
  FOR_EACH_SETTING(child, setting) {
    const char *part = child->name ? child->name : arena_format(setting->arena, "%d", number);
    add_meanings(child, arena_format(setting->arena, "%s.%s", path, part), fingerprint);
    number++;
  }
}

void fingerprint_add(json_t *fingerprint, const Setting *setting) {
  add_meanings(setting, place_path(setting), fingerprint);
}

json_t *case_fingerprint(const Case *input) {
  json_t *fingerprint = json_in_arena(input->arena, json_object());
  FOR_EACH_SETTING(group, input->root) {
    const bool counts_where_used = !strcmp(group->name, "parameters");
    if (!counts_where_used && !is_group_of_study(group)) fingerprint_add(fingerprint, group);
  }
  json_object_del(fingerprint, "mesh.allow_unglued"); // it only silences a check
  return fingerprint;
}

json_t *fingerprint_changes(Arena *arena, const json_t *before, const json_t *now) {
  json_t *changes = json_in_arena(arena, json_deep_copy(now));
  json_t *meaning = NULL;
  const char *path = NULL;
  json_object_foreach((json_t *)before, path, meaning) {
    if (json_equal(meaning, json_object_get(now, path)))
      json_object_del(changes, path);
    else
      json_object_set(changes, path, meaning);
  }
  return changes;
}

const char *fingerprint_difference(Arena *arena, const json_t *before, const json_t *now,
                                   bool (*ignored)(const char *path, const void *context), const void *context) {
  json_t *changes = fingerprint_changes(arena, before, now);
  json_t *unused = NULL;
  Buffer text = buffer_create(arena);
  const char *path = NULL;
  int count = 0;
  json_object_foreach(changes, path, unused) {
    const char *was = json_text_at(before, path);
    const char *is = json_text_at(now, path);
    if (!*is && idle_rules_cover(json_text_at(now, "analysis.type"), path)) continue;
    if (ignored(path, context)) continue;
    count++;
    if (count > MOST_NAMED) continue;
    buffer_format(&text, "\n  %s was %.100s and is now %.100s", path, *was ? was : "not set", *is ? is : "not set");
  }
  if (count > MOST_NAMED) buffer_format(&text, "\n  and %d more", count - MOST_NAMED);
  return count ? text.text : NULL;
}

bool path_shapes_no_result(const char *path, const void *context) {
  (void)context;
  return !strcmp(path, "output.checkpoint_interval");
}

bool path_leaves_gauss_law(const char *path, const void *context) {
  static const char *const groups[] = {"stages.*", "initial.*", "circuit.*", "solver.*", "output.*"};
  (void)context;
  for (int k = 0; k < COUNT_OF(groups); k++)
    if (!fnmatch(groups[k], path, 0)) return true;
  return false;
}

bool path_is_no_periodic_side(const char *path, const void *before) {
  const bool names_side = !fnmatch("periodic.*.from", path, 0) || !fnmatch("periodic.*.to", path, 0);
  return !names_side || !json_object_get(before, path);
}

const char *fingerprint_start(const json_t *fingerprint) {
  return json_string_value(json_object_get(fingerprint, "initial.from"));
}

void fingerprint_set_start(json_t *fingerprint, const char *identity) {
  if (!fingerprint) return;
  json_object_del(fingerprint, "initial.from");
  json_object_del(fingerprint, "initial.stage");
  json_object_del(fingerprint, "initial.cycle");
  if (identity) json_object_set_new(fingerprint, "initial.from", json_string(identity));
}
