// Edits of the tree of settings, on behalf of `limit` and `sweep`.
//
// Some edits of a trial need the defaults, or numbers in SI, which only a check puts into the tree. They are made after
// one, on a tree whose Case is dropped and never leaves this file.
#include "solver/input/study_cases.h"

#include "solver/input/fingerprint.h"
#include "solver/input/reader.h"
#include "solver/input/units.h"
#include "support/files.h"
#include "support/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// A refined count is rounded up, but not for the rounding error of a product such as 10 × 1.1.
static const double COUNT_SLACK = 1e-9;

static void set_text(Setting *group, const char *name, const char *text) {
  Setting *member = setting_member(group, name);
  if (member)
    member->text = text;
  else
    setting_add(group, SETTING_VALUE, name, text);
}

// Both leave an absent setting so.
static void divide_value(Setting *value, double divisor) {
  if (value) value->text = text_of_number(value->arena, value->number / divisor);
}

static void multiply_count(Setting *count, double factor) {
  if (count) count->text = text_of_number(count->arena, ceil(count->number * factor - COUNT_SLACK));
}

static Status check_refinable(const Setting *root, const Place *place) {
  const Setting *mesh = setting_member(root, "mesh");
  REQUIRE_AT(setting_member(mesh, "shape") && !setting_member(setting_member(root, "initial"), "from"), place,
             "only a built-in mesh can be refined, and not with a start from another run");
  REQUIRE_AT(!setting_member(mesh, "layers") || setting_member(mesh, "element_size"), place,
             "a layered mesh needs its \"element_size\" to be refined");
  const bool is_round = setting_member(mesh, "sector") || setting_is(mesh, "shape", "shell");
  REQUIRE_AT(!is_round || setting_member(mesh, "around"), place,
             "a round mesh needs its number of elements \"around\" to be refined");
  return 0;
}

static void refine_mesh(Setting *root, double factor) {
  Setting *mesh = setting_member(root, "mesh");
  divide_value(setting_member(mesh, "element_size"), factor);
  multiply_count(setting_member(mesh, "around"), factor);
  FOR_EACH_SETTING(count, setting_member(mesh, "elements")) { multiply_count(count, factor); }
  FOR_EACH_SETTING(layer, setting_member(mesh, "layers")) { multiply_count(setting_member(layer, "elements"), factor); }
}

// An accuracy takes the place of the step tolerance. Its default ceiling, the whole period or duration, stays.
static void refine_steps(Setting *root, double factor) {
  const Setting *solver = setting_member(root, "solver");
  Setting *accuracy = setting_member(solver, "accuracy");
  divide_value(accuracy ? accuracy : setting_member(solver, "step_tolerance"), factor);
  FOR_EACH_SETTING(stage, setting_member(root, "stages")) {
    Setting *step = setting_member(stage, setting_member(stage, "step") ? "step" : "max_step");
    const double span = setting_number(stage, setting_member(stage, "period") ? "period" : "duration", 0);
    if (!accuracy || setting_member(stage, "step") || step->number < span) divide_value(step, factor);
  }
}

static void set_finest(Setting *mesh, double finest) {
  if (setting_member(mesh, "adapt")->kind != SETTING_GROUP) {
    setting_remove(setting_member(mesh, "adapt"));
    setting_add(mesh, SETTING_GROUP, "adapt", NULL);
  }
  set_text(setting_member(mesh, "adapt"), "finest", text_of_number(mesh->arena, finest));
}

Status case_wants_uncertainty(const Case *base, bool *wants) {
  const Setting *key = setting_member(base->limit.place, "uncertainty");
  const bool has_accuracy = base->solver.accuracy > 0;
  REQUIRE_AT(!key || has_accuracy, key, "only a search with a \"solver.accuracy\" estimates its uncertainty");
  *wants = has_accuracy && (!key || key->number != 0);
  return 0;
}

static void remove_groups_of_studies(Setting *root, bool keeps_limit) {
  setting_remove(setting_member(root, "sweep"));
  setting_remove(setting_member(root, "scheduler"));
  if (!keeps_limit) setting_remove(setting_member(root, "limit"));
}

// The trial's own run then judges its cycles.
static void pass_on_criterion(const Setting *limit, Setting *root) {
  static const struct {
    const char *of_limit, *of_output;
  } keys[] = {{"measure", "return_measure"}, {"threshold", "return_threshold"}, {"electrode", "return_electrode"}};
  for (int k = 0; k < COUNT_OF(keys); k++) {
    const char *text = setting_text(limit, keys[k].of_limit);
    if (text) set_text(setting_member(root, "output"), keys[k].of_output, text);
  }
  set_text(setting_member(root, "stages")->last, "until_lost", "true");
}

static Status check_with_value(Arena *arena, const TrialVariant *variant, Setting *root, Case **checked) {
  const Status status = case_check(arena, root, checked);
  if (status) status_prefix("with %s = %s: ", variant->limit->parameter.text, variant->value);
  return status;
}

Status trial_case_check(Arena *arena, const TrialVariant *variant, Case **trial) {
  const LimitSettings *limit = variant->limit;
  Setting *root = setting_copy(arena, variant->typed);
  TRY(settings_assign(root, limit->parameter.text, variant->value));
  remove_groups_of_studies(root, false);
  TRY(check_with_value(arena, variant, root, &(Case *){NULL}));
  pass_on_criterion(limit->place, root);
  const Refinement *refinement = &variant->refinement;
  if (refinement->whole != 1) {
    TRY(check_refinable(root, limit->refine_place));
    refine_mesh(root, refinement->whole);
  }
  if (refinement_is_finer(refinement)) refine_steps(root, refinement->whole * refinement->accuracy);
  if (variant->finest > 0) set_finest(setting_member(root, "mesh"), variant->finest);
  return check_with_value(arena, variant, setting_copy(arena, root), trial);
}

Status trial_case_first_stages(Arena *arena, const TrialVariant *variant, int count, const char **text) {
  Case *trial = NULL;
  TRY(trial_case_check(arena, variant, &trial));
  Setting *stages = setting_member(trial->root, "stages");
  while (stages->count > count) setting_remove(stages->last);
  *text = case_text(trial);
  return 0;
}

// Of the group `initial` only the seed is kept, where thermal noise needs it.
static void start_from_run(Setting *root, const char *folder) {
  const char *seed = setting_text(setting_member(root, "initial"), "seed");
  setting_remove(setting_member(root, "initial"));
  Setting *initial = setting_add(root, SETTING_GROUP, "initial", NULL);
  setting_add(initial, SETTING_VALUE, "from", folder);
  FOR_EACH_SETTING(stage, setting_member(root, "stages")) {
    if (setting_number(stage, "thermal_noise", 0) != 0) set_text(initial, "seed", seed);
  }
}

Status trial_case_later_stages(Arena *arena, const TrialVariant *variant, int count, const char *from,
                               const char **text) {
  Case *trial = NULL;
  TRY(trial_case_check(arena, variant, &trial));
  Setting *stages = setting_member(trial->root, "stages");
  for (int s = 0; s < count; s++) setting_remove(stages->first);
  if (count) start_from_run(trial->root, from);
  *text = case_text(trial);
  return 0;
}

// The number of stages that a change at this path leaves as they are.
static int stages_before(const char *path) {
  static const char prefix[] = "stages.";
  if (strncmp(path, prefix, strlen(prefix)) != 0) return 0;
  return (int)strtol(path + strlen(prefix), NULL, 10) - 1;
}

bool cases_differ(Arena *arena, const Case *first, const Case *second, int *common_stages) {
  json_t *changes = fingerprint_changes(arena, case_fingerprint(first), case_fingerprint(second));
  *common_stages = first->stages.count;
  const char *path = NULL;
  json_t *unused = NULL;
  json_object_foreach(changes, path, unused) {
    if (stages_before(path) < *common_stages) *common_stages = stages_before(path);
  }
  return json_object_size(changes) > 0;
}

// A value that names a file beside the case or table that lists it means that file.
static void anchor_paths(Setting *setting, const char *listing_file) {
  FOR_EACH_SETTING(child, setting) { anchor_paths(child, listing_file); }
  if (setting->kind != SETTING_VALUE) return;
  Setting anchored = *setting;
  anchored.file = listing_file;
  if (!path_exists(setting_file_path(&anchored))) return;
  setting->file = listing_file;
  setting->line = 1;
}

static Status assign_variable(Setting *root, const Variable *variable, const char *value) {
  double number = 0;
  const char *unit = NULL;
  // A parameter takes any unit, so a check of the case might miss one of the wrong dimension.
  if (variable->unit && *variable->unit && units_split(value, &number, &unit))
    TRY(units_to_si(root->arena, number, unit, variable->unit, &number));
  TRY(settings_assign(root, variable->name, value));
  if (!strcmp(value, "none")) return 0; // which has removed it
  Setting *assigned = NULL;
  TRY(settings_find(root, variable->name, &assigned));
  if (variable->file && *variable->file) anchor_paths(assigned, variable->file);
  return 0;
}

Status point_case_text(Arena *arena, const PointVariant *variant, const char **text) {
  Setting *root = setting_copy(arena, variant->typed);
  for (int k = 0; k < variant->count; k++) TRY(assign_variable(root, &variant->variables[k], variant->values[k]));
  remove_groups_of_studies(root, variant->keeps_limit);
  Case *point = NULL;
  TRY(case_check(arena, root, &point));
  *text = case_text(point);
  return 0;
}

json_t *case_fingerprint_for_study(const Case *base, LimitKeys keys) {
  static const char *const of_trials[] = {"parameter", "measure", "threshold", "electrode"};
  json_t *fingerprint = case_fingerprint(base);
  const Setting *limit = base->limit.place;
  if (keys == LIMIT_KEYS_ALL && limit) fingerprint_add(fingerprint, limit);
  if (keys == LIMIT_KEYS_OF_TRIALS)
    for (int k = 0; k < COUNT_OF(of_trials); k++)
      if (setting_member(limit, of_trials[k])) fingerprint_add(fingerprint, setting_member(limit, of_trials[k]));
  if (base->initial.from.place)
    json_object_set_new(fingerprint, "initial.from", json_string(path_absolute(base->arena, base->initial.from.path)));
  return fingerprint;
}
