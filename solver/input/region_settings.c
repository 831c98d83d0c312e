// Reads those keys of a region in keys/device.inc that material.c does not turn into constants.
#include "solver/input/region_settings.h"

#include "physics/crystal.h"
#include "solver/input/members.h"

#include <string.h>

static GrainSettings read_grains(const Setting *group) {
  static const char *const textures[] = {
      [TEXTURE_RANDOM] = "random", [TEXTURE_FIBRE] = "fibre", [TEXTURE_ALIGNED] = "aligned"};
  return (GrainSettings){.count = member_integer(group, "count"),
                         .seed = member_seed(group, "seed"),
                         .texture = MEMBER_CHOICE(group, "texture", textures),
                         .spread = member_number(group, "spread")};
}

static PolingSettings read_poling(const Setting *region) {
  static const char *const words[] = {
      [POLING_UP] = "up", [POLING_DOWN] = "down", [POLING_RADIAL] = "radial", [POLING_INWARD] = "inward"};
  PolingSettings poling = {.components = member_formulas(region, "poling")};
  FOR_EACH_SETTING(entry, setting_member(region, "poling")) {
    poling.kind = entry->formula ? POLING_BY_COMPONENTS : word_index(entry->text, words, COUNT_OF(words));
    poling.varies |= poling.kind == POLING_RADIAL || poling.kind == POLING_INWARD;
    poling.varies |= entry->formula && formula_varies(entry->formula);
  }
  if (poling.components.count > 1) poling.kind = POLING_BY_COMPONENTS;
  return poling;
}

static unsigned read_phases(const Setting *list) {
  unsigned phases = 0;
  FOR_EACH_SETTING(entry, list) {
    for (Phase phase = TETRAGONAL; phase < PHASE_COUNT; phase++)
      if (!strcmp(entry->text, phase_name(phase))) phases |= 1U << phase;
  }
  return phases;
}

RegionSettings region_settings_read(const Setting *region) {
  static const char *const absorbers[] = {[ABSORBER_BOX] = "box", [ABSORBER_SPHERE] = "sphere"};
  return (RegionSettings){.orientation = member_numbers(region, "orientation"),
                          .grains = read_grains(setting_member(region, "grains")),
                          .poling = read_poling(region),
                          .domains = read_phases(setting_member(region, "domains")),
                          .body_force = member_formulas(region, "body_force"),
                          .built_in_field = member_formulas(region, "built_in_field"),
                          .space_charge = member_formulas(region, "space_charge"),
                          .mass_damping = member_number(region, "mass_damping"),
                          .stiffness_damping = member_number(region, "stiffness_damping"),
                          .loss_factor = member_number(region, "loss_factor"),
                          .dielectric_loss = member_number(region, "dielectric_loss"),
                          .dielectric_relaxation = member_number(region, "dielectric_relaxation"),
                          .conductivity = member_number(region, "conductivity"),
                          .absorber = MEMBER_CHOICE(region, "absorber", absorbers),
                          .absorber_place = setting_member(region, "absorber")};
}
