// A stage lasts for a duration or for cycles of a period, and takes fixed or adaptive steps. A run has one start.
#include "solver/input/stage_input.h"

#include "solver/input/schema.h"
#include "support/text.h"

// Unless max_step or an accuracy is given, adaptive steps divide a period or a duration into at least so many. It is a
// choice, which the help of that key states.
enum { LEAST_STEPS_PER_SPAN = 80 };

static Status fill_in(const Case *input, Setting *stage, const char *name, const char *text) {
  if (setting_member(stage, name)) return 0;
  return schema_validate_value(input->scope, setting_add(stage, SETTING_VALUE, name, text),
                               schema_find(arena_format(input->arena, "stages.%s", name)));
}

static Status check_stage(const Case *input, Setting *stage, int number) {
  const Setting *duration = setting_member(stage, "duration");
  const Setting *period = setting_member(stage, "period");
  REQUIRE_AT(!duration != !period, stage, "a stage has either a \"duration\", or a \"period\" and \"cycles\"");
  REQUIRE_AT(period || !setting_member(stage, "cycles"), setting_member(stage, "cycles"),
             "cycles need a \"period\" in place of the \"duration\"");
  REQUIRE_AT(!setting_member(stage, "step") || !setting_member(stage, "max_step"), stage,
             "a stage has a fixed \"step\" or a \"max_step\", not both");
  REQUIRE_AT(setting_member(stage, "step") || setting_number(stage, "thermal_noise", 0) == 0, stage,
             "thermal noise needs a fixed \"step\"");
  const bool adapts = setting_number(setting_member(input->root, "mesh"), "adapt", 0) != 0;
  REQUIRE_AT(!adapts || setting_number(stage, "thermal_noise", 0) == 0, setting_member(stage, "thermal_noise"),
             "thermal noise needs a mesh that stays as it is, since its size at a node depends on the elements, and it "
             "would have all of them cut; leave out mesh.adapt");
  REQUIRE_AT(period || !setting_member(stage, "until_periodic"), stage,
             "\"until_periodic\" needs a \"period\" and \"cycles\"");
  const double span = (period ? period : duration)->number;
  REQUIRE_AT(!input->analysis || setting_member(stage, "step"), stage, "a transient needs its \"step\"");
  TRY(fill_in(input, stage, "name", arena_format(input->arena, "stage %d", number)));
  if (period) TRY(fill_in(input, stage, "cycles", "1"));
  const bool has_accuracy = setting_member(setting_member(input->root, "solver"), "accuracy") != NULL;
  const double ceiling = has_accuracy ? span : span / LEAST_STEPS_PER_SPAN;
  if (!setting_member(stage, "step")) TRY(fill_in(input, stage, "max_step", text_of_number(input->arena, ceiling)));
  const Setting *step = setting_member(stage, setting_member(stage, "step") ? "step" : "max_step");
  const double steps = span * setting_number(stage, "cycles", 1) / step->number;
  REQUIRE_AT(steps <= MAX_STEPS, step, "the stage would take %.3g steps, more than the limit of %d", steps, MAX_STEPS);
  return 0;
}

Status case_check_stages(const Case *input) {
  const Setting *stages = setting_member(input->root, "stages");
  if (!stages) return check_stage(input, setting_member(input->root, "analysis"), 1);
  int number = 1;
  FOR_EACH_SETTING(stage, stages) {
    TRY(check_stage(input, stage, number));
    number++;
  }
  return 0;
}

Status case_check_initial(const Setting *initial) {
  const Setting *from = setting_member(initial, "from");
  const int starts =
      (from != NULL) + (setting_member(initial, "pattern") != NULL) + (setting_member(initial, "polarization") != NULL);
  REQUIRE_AT(starts <= 1, initial, "give only one of \"polarization\", \"pattern\" and \"from\"");
  REQUIRE_AT(!from || setting_number(initial, "noise", 0) == 0, initial,
             "a state from another run cannot take \"noise\"");
  REQUIRE_AT(from || (!setting_member(initial, "stage") && !setting_member(initial, "cycle")), initial,
             "\"stage\" and \"cycle\" need \"from\"");
  return 0;
}
