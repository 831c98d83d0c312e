// Finds the boundary of each electrode, and scales the law of its contact layer, which physics/contact.h describes.
// Which electrodes share a dielectric or a metal is a fact about the body, so one survey serves all its meshes.
#include "solver/model/electrodes.h"

#include "solver/model/electric_survey.h"
#include "solver/model/names.h"
#include "support/parallel.h"

#include <string.h>

static Status add_electrode(Problem *problem, const Mesh *whole, const Name *name) {
  Electrode electrode = {.name = name->text, .source = name->place};
  TRY(find_boundary(whole, name->place, name->text, &electrode.boundary));
  for (int e = 0; e < problem->electrode_count; e++)
    REQUIRE_AT(strcmp(problem->electrodes[e].name, name->text) != 0, name->place, "\"%s\" is listed twice", name->text);
  APPEND(problem->arena, problem->electrodes, problem->electrode_count, electrode);
  return 0;
}

static const ContactLaw *create_contact_law(const Problem *problem, const ContactSettings *contact) {
  const Scales *scales = &problem->scales;
  const double strength[CONDUCTION_LAW_COUNT] = {[OHMIC] = contact->conductivity,
                                                 [SCHOTTKY] = contact->schottky.richardson,
                                                 [FOWLER_NORDHEIM] = contact->fowler_nordheim.a};
  ContactLaw *law = NEW(problem->arena, ContactLaw, 1);
  law->thickness = contact->thickness / scales->length;
  law->permittivity = contact->permittivity / constant_unit(scales, PERMITTIVITY);
  law->conduction = conduction_create(scales, strength, contact->schottky.optical_permittivity,
                                      contact->schottky.barrier, contact->fowler_nordheim.b);
  for (int k = 0; k < CONDUCTION_LAW_COUNT; k++)
    law->strength[k] = lanes_fill(strength[k] / constant_unit(scales, STRENGTH + k));
  return law;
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
  FOR_EACH_ITEM(name, problem->input->electrodes) { TRY(add_electrode(problem, whole, name)); }
  FOR_EACH_ITEM(contact, problem->input->contacts) {
    int e = 0;
    TRY(find_electrode(problem, contact->place, contact->name, &e));
    problem->electrodes[e].contact = create_contact_law(problem, contact);
  }
  WITH_SCRATCH(learn_connections(scratch, problem, whole));
}
