// Reads the keys of keys/studies.inc.
#include "solver/input/study_settings.h"

#include "solver/input/members.h"

static const char *const spacings[] = {[RANGE_LINEAR] = "linear", [RANGE_LOG] = "log", [RANGE_WHOLE] = "whole"};
static const char *const measures[] = {
    [RETURN_CHANGED_SHARE] = "changed_share", [RETURN_CHARGE_DROP] = "charge_drop", [RETURN_ASYMMETRY] = "asymmetry"};

const char *return_measure_name(ReturnMeasure measure) { return measures[measure]; }

LimitSettings limit_settings_read(const Setting *group) {
  return (LimitSettings){.place = group,
                         .parameter = member_name(group, "parameter"),
                         .range = member_names(group, "range"),
                         .spacing = MEMBER_CHOICE(group, "spacing", spacings),
                         .tolerance = member_name(group, "tolerance"),
                         .scan = member_integer(group, "scan"),
                         .refine = member_number(group, "refine"),
                         .measure = MEMBER_CHOICE(group, "measure", measures),
                         .threshold = member_number(group, "threshold"),
                         .electrode = member_name(group, "electrode"),
                         .refine_place = setting_member(group, "refine"),
                         .measure_place = setting_member(group, "measure")};
}

static VarySettings read_vary(const Setting *group) {
  return (VarySettings){.place = group,
                        .parameter = member_name(group, "parameter"),
                        .values = member_names(group, "values"),
                        .range = member_names(group, "range"),
                        .count = member_integer(group, "count"),
                        .spacing = MEMBER_CHOICE(group, "spacing", spacings)};
}

SweepSettings sweep_settings_read(const Setting *group) {
  static const char *const combinations[] = {[COMBINE_GRID] = "grid", [COMBINE_ZIP] = "zip"};
  static const char *const tasks[] = {[EACH_RUN] = "run", [EACH_LIMIT] = "limit"};
  SweepSettings sweep = {.place = group,
                         .combine = MEMBER_CHOICE(group, "combine", combinations),
                         .table = member_path(group, "table"),
                         .block = setting_text(group, "block"),
                         .each = MEMBER_CHOICE(group, "each", tasks),
                         .plot = member_names(group, "plot")};
  READ_LIST(sweep.vary, setting_member(group, "vary"), read_vary);
  return sweep;
}

SchedulerSettings scheduler_settings_read(const Setting *group) {
  return (SchedulerSettings){.place = group,
                             .ranks = (int)setting_number(group, "ranks", 1),
                             .launcher = setting_text(group, "launcher"),
                             .account = member_name(group, "account"),
                             .partition = member_name(group, "partition"),
                             .time = member_name(group, "time"),
                             .warning = member_number(group, "warning"),
                             .modules = member_names(group, "modules"),
                             .options = member_names(group, "options"),
                             .template_file = member_path(group, "template")};
}
