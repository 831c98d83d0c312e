#include "solver/model/electrodes.h"

#include "solver/model/electric_survey.h"
#include "solver/model/names.h"
#include "support/parallel.h"

#include <string.h>

static Status read_contacts(Problem *problem) {
  const Scales *scales = &problem->scales;
  FOR_EACH_SETTING(entry, case_group(problem->input, "contacts")) {
    int e = 0;
    TRY(find_electrode(problem, entry, entry->name, &e));
    const Setting *emission = setting_member(entry, "schottky"), *tunnelling = setting_member(entry, "fowler_nordheim");
    const double strength[CONDUCTION_LAW_COUNT] = {[OHMIC] = setting_number(entry, "conductivity", 0),
                                                   [SCHOTTKY] = setting_number(emission, "richardson", 0),
                                                   [FOWLER_NORDHEIM] = setting_number(tunnelling, "a", 0)};
    ContactLaw *law = NEW(problem->arena, ContactLaw, 1);
    law->thickness = setting_number(entry, "thickness", 0) / scales->length;
    law->permittivity = setting_number(entry, "permittivity", 0) / constant_unit(scales, PERMITTIVITY);
    law->conduction = conduction_create(scales, strength, setting_number(emission, "optical_permittivity", 0),
                                        setting_number(emission, "barrier", 0), setting_number(tunnelling, "b", 0));
    for (int k = 0; k < CONDUCTION_LAW_COUNT; k++)
      law->strength[k] = lanes_fill(strength[k] / constant_unit(scales, STRENGTH + k));
    problem->electrodes[e].contact = law;
  }
  return 0;
}

static Status learn_connections(Arena *scratch, Problem *problem, const Mesh *whole) {
  ElectricSurvey survey = {0};
  TRY_ON_ROOT(problem->comm, electrodes_survey(scratch, problem, whole, &survey));
  for (int e = 0; e < problem->electrode_count; e++) {
    Electrode *electrode = &problem->electrodes[e];
    Electrode found = survey.electrodes ? survey.electrodes[e] : *electrode;
    TRY(parallel_share(problem->comm, &found, sizeof found)); // its pointers mean nothing on another rank
    electrode->body = found.body;
    electrode->metal = found.metal;
    memcpy(electrode->lower, found.lower, sizeof found.lower);
    memcpy(electrode->upper, found.upper, sizeof found.upper);
  }
  return 0;
}

Status electrodes_read(Problem *problem, const Mesh *whole) {
  FOR_EACH_SETTING(entry, case_group(problem->input, "electrodes")) {
    Electrode electrode = {.name = entry->text, .source = entry};
    TRY(find_boundary(whole, entry, entry->text, &electrode.boundary));
    for (int e = 0; e < problem->electrode_count; e++)
      REQUIRE_AT(strcmp(problem->electrodes[e].name, entry->text) != 0, entry, "\"%s\" is listed twice", entry->text);
    APPEND(problem->arena, problem->electrodes, problem->electrode_count, electrode);
  }
  TRY(read_contacts(problem));
  WITH_SCRATCH(learn_connections(scratch, problem, whole));
}
