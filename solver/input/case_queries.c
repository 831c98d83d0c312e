// What can be asked of a case once it is read.
#include "solver/input/case.h"
#include "solver/input/setting.h"
#include "support/suggestion.h"
#include "support/text.h"

#include <string.h>

const char *case_analysis_name(const Case *input) {
  static const char *const names[] = {"phase field", "static", "modal", "harmonic", "transient", "effective"};
  return names[input->analysis];
}

Status case_find_material(const Case *input, const Place *region_name, const Material **material) {
  Suggestion suggestion = suggestion_create(input->arena, region_name->text);
  for (int m = 0; m < input->material_count; m++) {
    *material = &input->materials[m];
    if (!strcmp((*material)->name, region_name->text)) return 0;
    suggestion_offer(&suggestion, (*material)->name);
  }
  FAIL_AT(region_name, "\"regions\" gives \"%s\" no material; %s", region_name->text, suggestion_text(&suggestion));
}

bool is_group_of_study(const Setting *group) {
  return !strcmp(group->name, "limit") || !strcmp(group->name, "sweep") || !strcmp(group->name, "scheduler");
}

bool case_uses_parameter(const Case *input, const char *name) {
  bool used = setting_member(setting_member(input->root, "circuit"), "netlist");
  FOR_EACH_SETTING(group, input->root) used |= !is_group_of_study(group) && setting_mentions(group, name);
  return used;
}
