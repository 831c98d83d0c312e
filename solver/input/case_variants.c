// Edits of the tree of settings, on behalf of `reduce` and `fit`.
#include "solver/input/case_variants.h"

#include "solver/input/reader.h"
#include "support/text.h"

#include <strings.h>

Status case_check_for_reduction(Arena *arena, Setting *typed, Case **checked) {
  if (!setting_member(typed, "analysis"))
    setting_add(setting_add(typed, SETTING_GROUP, "analysis", NULL), SETTING_VALUE, "type", "modal");
  const Setting *analysis = setting_member(typed, "analysis");
  const char *type = setting_text(analysis, "type");
  REQUIRE_AT(!type || (strcasecmp(type, "static") != 0 && strcasecmp(type, "effective") != 0), analysis,
             "a reduction takes a modal, a harmonic or a transient case");
  if (!setting_member(typed, "reduce")) setting_add(typed, SETTING_GROUP, "reduce", NULL);
  return case_check(arena, typed, checked);
}

static Status apply_changes(Setting *root, const CaseChanges *changes) {
  for (int k = 0; k < changes->count; k++)
    TRY(settings_assign(root, changes->paths[k], text_of_number(root->arena, changes->values[k])));
  if (!changes->projection_tolerance) return 0;
  return settings_assign(root, "analysis.tolerance", changes->projection_tolerance);
}

Status case_check_copy(Arena *arena, const Setting *typed, const CaseChanges *changes, Case **checked) {
  Setting *root = setting_copy(arena, typed);
  if (changes) TRY(apply_changes(root, changes));
  return case_check(arena, root, checked);
}

bool case_has_parameter(const Case *input, const char *name) {
  return setting_member(setting_member(input->root, "parameters"), name);
}

const char *case_path_in_region(const Material *material, const char *name, bool is_coefficient) {
  return arena_format(material->region->arena, "%s.%s%s", place_path(material->region),
                      is_coefficient ? "coefficients." : "", name);
}

Status case_find_number(const Case *input, const char *path, double *number) {
  Setting *found = NULL;
  TRY(settings_find(input->root, path, &found));
  *number = found->kind == SETTING_VALUE ? found->number : 0;
  return 0;
}
