// Finds the settings that would have no effect, by the rules of idle_rules.c.
//
// An analysis about a ferroelectric's state takes the case that made the state. A setting that stands as it did in that
// run has had its effect there, and passes without a word.
#include "solver/input/idle_keys.h"

#include "solver/input/fingerprint.h"
#include "solver/input/idle_rules.h"
#include "solver/input/setting.h"
#include "support/files.h"

typedef struct {
  Case *input;
  bool is_about_state;
  const json_t *state_case; // the fingerprint of the run that made the state, if that is still there
} Search;

static const json_t *read_state_case(const Case *input) {
  Arena *arena = input->arena;
  const char *from = input->initial.from.path;
  const char *folder = path_is_folder(from) ? from : path_join(arena, path_folder(arena, from), "..");
  json_t *summary = NULL;
  return json_file_read(arena, path_join(arena, folder, "summary.json"), &summary) ? NULL
                                                                                   : json_object_get(summary, "case");
}

static bool made_the_state(const Search *search, const Setting *setting) {
  json_t *meanings = json_in_arena(search->input->arena, json_object());
  fingerprint_add(meanings, setting);
  bool same = search->state_case != NULL;
  const char *path = NULL;
  json_t *meaning = NULL;
  json_object_foreach(meanings, path, meaning) {
    same &= json_equal(meaning, json_object_get(search->state_case, path));
  }
  return same;
}

static Status search_below(const Search *search, const Setting *group) {
  Case *input = search->input;
  FOR_EACH_SETTING(setting, group) {
    if (!setting->key || setting->is_default) continue;
    const IdleRule *rule = setting->name ? idle_rules_find(input, setting) : NULL; // a list is judged as a whole
    if (!rule) TRY(search_below(search, setting));
    if (!rule || made_the_state(search, setting)) continue;
    status_record("this has no effect, since %s", rule->reason);
    place_locate(setting);
    const bool may_have_made_it = search->is_about_state && !search->state_case;
    if (rule->verdict == REFUSE && !may_have_made_it) return BAD_INPUT;
    APPEND(input->arena, input->idle_notes, input->idle_count, arena_format(input->arena, "%s", status_message()));
  }
  return 0;
}

Status idle_keys_check(Case *input) {
  Search search = {input, input->analysis && input->ferroelectric};
  if (search.is_about_state) search.state_case = read_state_case(input);
  return search_below(&search, input->root);
}
