// Reads the keys of the analysis and of its reduction in keys/linear.inc.
#include "solver/input/linear_settings.h"

#include "solver/input/members.h"

#include <math.h>
#include <string.h>

// The default of analysis.tolerance. The table of keys has none, so it is not written into a run's case.cfg.
static const double PROJECTION_TOLERANCE = 1e-5;

static LoadPhase read_phase(const Setting *value) {
  const Setting *analysis = value->parent->parent;
  bool has_load = setting_member(analysis, value->name);
  FOR_EACH_SETTING(loads, analysis) has_load |= loads != value->parent && setting_member(loads, value->name);
  return (LoadPhase){.name = value->name, .place = value, .angle = value->number, .has_load = has_load};
}

LinearSettings linear_settings_read(const Setting *group) {
  static const char *const spacings[] = {[SPACING_LINEAR] = "linear", [SPACING_LOG] = "log"};
  static const char *const harmonic_methods[] = {[HARMONIC_PROJECTION] = "projection", [HARMONIC_DIRECT] = "direct"};
  static const char *const transient_methods[] = {
      [TRANSIENT_NEWMARK] = "newmark", [TRANSIENT_GENERALIZED_ALPHA] = "generalized_alpha"};
  const Setting *ratio = setting_member(group, "damping_ratio");
  LinearSettings linear = {.place = group,
                           .modes = member_integer(group, "modes"),
                           .near = member_number(group, "near"),
                           .damping_ratio =
                               ratio ? ratio->number : 0.5 / setting_number(group, "quality_factor", INFINITY),
                           .near_place = setting_member(group, "near"),
                           .damping_ratio_place = ratio ? ratio : setting_member(group, "quality_factor"),
                           .range = member_numbers(group, "range"),
                           .count = member_integer(group, "count"),
                           .spacing = MEMBER_CHOICE(group, "spacing", spacings),
                           .refine = member_switch(group, "refine"),
                           .frequencies = member_numbers(group, "frequencies"),
                           .harmonic_method = MEMBER_CHOICE(group, "method", harmonic_methods),
                           .tolerance = setting_number(group, "tolerance", PROJECTION_TOLERANCE),
                           .fields_at = member_numbers(group, "fields_at"),
                           .far_field = member_numbers(group, "far_field"),
                           .pulse = member_formula(group, "pulse"),
                           .pulse_duration = member_number(group, "pulse_duration"),
                           .transient_method = MEMBER_CHOICE(group, "method", transient_methods),
                           .spectral_radius = setting_number(group, "spectral_radius", 1)};
  READ_LIST(linear.phase, setting_member(group, "phase"), read_phase);
  return linear;
}

ReduceSettings reduce_settings_read(const Setting *group) {
  static const char *const bases[] = {[BASIS_SHORT] = "short", [BASIS_OPEN] = "open"};
  return (ReduceSettings){.place = group,
                          .range = member_numbers(group, "range"),
                          .basis = MEMBER_CHOICE(group, "basis", bases),
                          .modes = member_integer(group, "modes"),
                          .band = member_numbers(group, "band"),
                          .tolerance = member_number(group, "tolerance"),
                          .gain = member_number(group, "gain"),
                          .gain_place = setting_member(group, "gain")};
}

const LoadPhase *linear_settings_phase(const LinearSettings *linear, const char *name) {
  FOR_EACH_ITEM(phase, linear->phase) {
    if (!strcmp(phase->name, name)) return phase;
  }
  return NULL;
}
