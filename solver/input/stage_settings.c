// Reads the keys of keys/stages.inc.
#include "solver/input/stage_settings.h"

#include "solver/input/members.h"

InitialSettings initial_settings_read(const Setting *group) {
  static const char *const patterns[] = {[PATTERN_CLOSURE] = "closure"};
  return (InitialSettings){.place = group,
                           .polarization = member_formulas(group, "polarization"),
                           .pattern = MEMBER_CHOICE(group, "pattern", patterns),
                           .wall_width = member_number(group, "wall_width"),
                           .lean = member_numbers(group, "lean"),
                           .noise = member_number(group, "noise"),
                           .seed = member_seed(group, "seed"),
                           .pattern_place = setting_member(group, "pattern"),
                           .noise_place = setting_member(group, "noise"),
                           .from = member_path(group, "from"),
                           .stage = member_name(group, "stage"),
                           .cycle = member_integer(group, "cycle")};
}

static EigenstrainSettings read_eigenstrain(const Setting *group) {
  EigenstrainSettings strain = {.name = group->name, .place = group};
  for (int v = 0; v < VOIGT_SIZE; v++) strain.component[v] = member_formula(group, voigt_name(v));
  return strain;
}

static TractionSettings read_traction(const Setting *group) {
  TractionSettings traction = {.name = group->name, .place = group};
  for (int i = 0; i < 3; i++) traction.component[i] = member_formula(group, axis_name(i));
  return traction;
}

static StageSettings read_stage(const Setting *group) {
  const bool adaptive = !setting_member(group, "step");
  StageSettings stage = {.name = setting_text(group, "name"),
                         .place = group,
                         .period = setting_number(group, "period", member_number(group, "duration")),
                         .cycles = member_integer(group, "cycles"),
                         .step = member_number(group, adaptive ? "max_step" : "step"),
                         .adaptive = adaptive,
                         .leakage = member_switch(group, "leakage"),
                         .thermal_noise = member_switch(group, "thermal_noise"),
                         .until_lost = member_switch(group, "until_lost"),
                         .until_periodic = member_number(group, "until_periodic"),
                         .temperature = member_formula(group, "temperature"),
                         .voltage = member_named_formulas(group, "voltage"),
                         .charge = member_named_formulas(group, "charge"),
                         .open = member_names(group, "open"),
                         .current = member_named_formulas(group, "current"),
                         .closed = member_named_formulas(group, "closed"),
                         .pressure = member_named_formulas(group, "pressure"),
                         .force = member_named_formulas(group, "force"),
                         .base_acceleration = member_named_formulas(group, "base_acceleration"),
                         .velocity = member_named_formulas(group, "velocity"),
                         .volume_velocity = member_named_formulas(group, "volume_velocity")};
  READ_LIST(stage.eigenstrain, setting_member(group, "eigenstrain"), read_eigenstrain);
  READ_LIST(stage.traction, setting_member(group, "traction"), read_traction);
  return stage;
}

StageList stage_list_read(const Setting *stages, const Setting *analysis) {
  if (!stages) {
    StageSettings *only = NEW(analysis->arena, StageSettings, 1);
    *only = read_stage(analysis);
    return (StageList){.count = 1, .items = only};
  }
  StageList list = {0};
  READ_LIST(list, stages, read_stage);
  return list;
}
