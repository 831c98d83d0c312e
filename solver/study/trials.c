// The cases that a limit search runs: the stages that all trials share, and the rest for each value.
#include "solver/input/reader.h"
#include "solver/input/units.h"
#include "solver/study/limit.h"
#include "solver/study/verdicts.h"
#include "support/files.h"
#include "support/text.h"

#include <stdlib.h>
#include <string.h>

static void set_text(Setting *group, const char *name, const char *text) {
  Setting *member = setting_member(group, name);
  if (member)
    member->text = text;
  else
    setting_add(group, SETTING_VALUE, name, text);
}

static void divide(Setting *setting, double divisor) {
  if (setting) setting->text = text_of_number(setting->arena, setting->number / divisor);
}

static void multiply_count(Setting *count, double factor) {
  if (count) count->text = text_of_number(count->arena, ceil(count->number * factor - 1e-9));
}

static Status refine(const Search *search, Setting *root) {
  const double factor = search->refinement;
  Setting *mesh = setting_member(root, "mesh");
  REQUIRE_AT(setting_member(mesh, "shape") && !setting_member(setting_member(root, "initial"), "from"),
             setting_member(search->group, "refine"),
             "only a built-in mesh can be refined, and not with a start from another run");
  const bool is_round = setting_member(mesh, "sector") || setting_is(mesh, "shape", "shell");
  REQUIRE_AT(!setting_member(mesh, "layers") || setting_member(mesh, "element_size"),
             setting_member(search->group, "refine"), "a layered mesh needs its \"element_size\" to be refined");
  REQUIRE_AT(!is_round || setting_member(mesh, "around"), setting_member(search->group, "refine"),
             "a round mesh needs its number of elements \"around\" to be refined");
  divide(setting_member(mesh, "element_size"), factor);
  multiply_count(setting_member(mesh, "around"), factor);
  FOR_EACH_SETTING(count, setting_member(mesh, "elements")) multiply_count(count, factor);
  FOR_EACH_SETTING(layer, setting_member(mesh, "layers")) multiply_count(setting_member(layer, "elements"), factor);
  divide(setting_member(setting_member(root, "solver"), "step_tolerance"), factor);
  FOR_EACH_SETTING(stage, setting_member(root, "stages")) {
    divide(setting_member(stage, setting_member(stage, "step") ? "step" : "max_step"), factor);
  }
  return 0;
}

// The whole case of one trial, whose run judges its own cycles.
static Status trial_case(Arena *arena, const Search *search, double value, Case **trial) {
  static const char *const passed_on[][2] = {
      {"measure", "return_measure"}, {"threshold", "return_threshold"}, {"electrode", "return_electrode"}};
  Setting *root = setting_copy(arena, search->study->typed);
  const char *text = range_text(arena, &search->range, value);
  TRY(settings_assign(root, search->variable.name, text));
  for (int k = 0; k < 3; k++) setting_remove(setting_member(root, (const char *[]){"limit", "sweep", "scheduler"}[k]));
  Status status = case_check(arena, root, trial);
  for (int k = 0; k < COUNT_OF(passed_on) && !status; k++)
    if (setting_member(search->group, passed_on[k][0]))
      set_text(setting_member(root, "output"), passed_on[k][1], setting_text(search->group, passed_on[k][0]));
  if (!status) set_text(setting_member(root, "stages")->last, "until_lost", "true");
  if (!status && search->refinement != 1) TRY(refine(search, root));
  if (!status) status = case_check(arena, setting_copy(arena, root), trial);
  if (status) status_prefix("with %s = %s: ", search->variable.name, text);
  return status;
}

// A stage is shared if the parameter changes neither it nor anything before it.
static Status count_shared_stages(Arena *scratch, Search *search) {
  Case *first = NULL, *other = NULL;
  TRY(trial_case(scratch, search, range_at(&search->range, 0), &first));
  const json_t *reference = case_fingerprint(first);
  const Setting *stages = case_group(first, "stages"), *output = case_group(first, "output");
  REQUIRE_AT(!setting_is(output, "return_measure", "charge_drop") || setting_number(stages->last, "cycles", 1) > 1,
             search->group, "the drop in charge needs at least two cycles in the last stage");
  bool polar = false, matters = false;
  for (int r = 0; r < case_group(first, "regions")->count; r++) polar |= first->materials[r].medium.has[POLARIZATION];
  REQUIRE_AT(polar || setting_is(output, "return_measure", "charge_drop"), search->group,
             "no region is ferroelectric, so there is no pattern to lose");
  search->shared_stages = stages->count - 1;
  for (int k = 0; k < 3; k++) {
    TRY(trial_case(scratch, search, range_at(&search->range, (const double[]){1, 0.382, 0.707}[k]), &other));
    json_t *changed = fingerprint_changes(scratch, reference, case_fingerprint(other)), *unused = NULL;
    const char *path = NULL;
    json_object_foreach(changed, path, unused) {
      const int untouched =
          strncmp(path, "stages.", strlen("stages.")) ? 0 : (int)strtol(path + strlen("stages."), NULL, 10) - 1;
      if (untouched < search->shared_stages) search->shared_stages = untouched;
      matters = true;
    }
  }
  REQUIRE_AT(matters, setting_member(search->group, "parameter"), "nothing in the case depends on %s",
             search->variable.name);
  return 0;
}

static Status read_tolerance(Search *search) {
  Arena *arena = search->study->arena;
  Setting *tolerance = setting_member(search->group, "tolerance");
  double number = 0, zero = 0;
  const char *unit = NULL;
  search->absolute_tolerance = units_split(text_plain(arena, tolerance->text), &number, &unit) && unit &&
                               units_to_si(arena, 1, unit, "1", &zero);
  TRY(expression_read(search->study->base->scope, tolerance,
                      search->absolute_tolerance && search->range.unit ? search->range.unit : "1", 0, NULL));
  search->tolerance = tolerance->number;
  if (search->absolute_tolerance) { // a difference, which has no offset
    TRY(units_to_si(arena, 0, unit, NULL, &zero));
    search->tolerance =
        (tolerance->number - zero) / (range_to_si(arena, &search->range, 1) - range_to_si(arena, &search->range, 0));
  }
  REQUIRE_AT(search->tolerance > 0 && (search->absolute_tolerance || search->tolerance < 1), tolerance,
             "a share such as \"5 %%\" or a width with its unit is expected");
  return 0;
}

Status search_prepare(Study *study, const char *folder, double refinement, Search *search) {
  const Setting *group = case_group(study->base, "limit");
  REQUIRE_AT(group, study->base->root,
             "the case has no limit group, such as\n  limit = { parameter = \"U\"; range = (\"0.1 V\", \"1 V\"); "
             "tolerance = \"5 %%\"; };");
  REQUIRE_AT(!study->base->analysis, group, "a linear analysis has no pattern to lose");
  *search = (Search){study, folder, group, .refinement = refinement};
  TRY(study_find_variable(study, setting_member(group, "parameter"), setting_text(group, "parameter"),
                          &search->variable));
  TRY(study_read_range(study, group, &search->variable, &search->range));
  TRY(read_tolerance(search));
  TRY(count_shared_stages(study->arena, search));
  if (search->shared_stages)
    search->first_stages = job_create(study->arena, path_join(study->arena, folder, "first-stages"), "run");
  return 0;
}

Status search_first_stages_text(Arena *arena, const Search *search, const char **text) {
  Case *input = NULL;
  TRY(trial_case(arena, search, range_at(&search->range, 0), &input));
  Setting *stages = case_group(input, "stages");
  while (stages->count > search->shared_stages) setting_remove(stages->last);
  *text = case_text(input);
  return 0;
}

Status search_trial_text(Arena *arena, const Search *search, double value, const char **text) {
  Case *input = NULL;
  TRY(trial_case(arena, search, value, &input));
  for (int s = 0; s < search->shared_stages; s++) setting_remove(case_group(input, "stages")->first);
  if (search->shared_stages) {
    const Setting *seed = setting_member(case_group(input, "initial"), "seed");
    setting_remove(case_group(input, "initial"));
    Setting *initial = setting_add(input->root, SETTING_GROUP, "initial", NULL);
    setting_add(initial, SETTING_VALUE, "from", "../../../first-stages");
    bool is_noisy = false;
    FOR_EACH_SETTING(stage, case_group(input, "stages")) is_noisy |= setting_number(stage, "thermal_noise", 0) != 0;
    if (is_noisy) setting_add(initial, SETTING_VALUE, "seed", seed->text);
  }
  *text = case_text(input);
  return 0;
}

Trial *search_trial(Search *search, double value, const char *purpose) {
  for (int k = 0; k < search->trial_count; k++)
    if (search->trials[k]->value == value) return search->trials[k];
  Arena *arena = search->study->arena;
  const char *name = study_folder_name(
      arena, arena_format(arena, "%s=%.12g", search->variable.name, range_to_si(arena, &search->range, value)));
  Trial *trial = NEW(arena, Trial, 1);
  *trial = (Trial){value, job_create(arena, path_join(arena, search->folder, path_join(arena, "trials", name)), "run"),
                   purpose};
  APPEND(arena, search->trials, search->trial_count, trial);
  return trial;
}

Outcome trial_outcome(const Trial *trial) {
  if (!job_is_settled(trial->job)) return PENDING;
  const char *verdict = trial->job->state == JOB_FINISHED ? classify_cycles(trial->job->summary, NULL) : NULL;
  return !verdict ? UNJUDGED : strcmp(verdict, "lost") ? WORKS : FAILS;
}
