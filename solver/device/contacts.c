#include "solver/device/contacts.h"

Status contacts_read(Device *device) {
  const Scales *scales = &device->scales;
  FOR_EACH_SETTING(entry, case_group(device->input, "contacts")) {
    int e = 0;
    TRY(find_electrode(device, entry, entry->name, &e));
    const Setting *emission = setting_member(entry, "schottky"), *tunnelling = setting_member(entry, "fowler_nordheim");
    const double strength[CONDUCTION_LAW_COUNT] = {[OHMIC] = setting_number(entry, "conductivity", 0),
                                                   [SCHOTTKY] = setting_number(emission, "richardson", 0),
                                                   [FOWLER_NORDHEIM] = setting_number(tunnelling, "a", 0)};
    ContactLaw *law = NEW(device->arena, ContactLaw, 1);
    law->thickness = setting_number(entry, "thickness", 0) / scales->length;
    law->permittivity = setting_number(entry, "permittivity", 0) / constant_unit(scales, PERMITTIVITY);
    law->conduction = conduction_create(scales, strength, setting_number(emission, "optical_permittivity", 0),
                                        setting_number(emission, "barrier", 0), setting_number(tunnelling, "b", 0));
    for (int k = 0; k < CONDUCTION_LAW_COUNT; k++)
      law->strength[k] = lanes_fill(strength[k] / constant_unit(scales, STRENGTH + k));
    device->electrodes[e].contact = law;
  }
  return 0;
}

void contacts_link(Device *device) {
  const Mesh *mesh = device->part->mesh;
  SlotSpace *space = &device->space;
  space->first_link = NEW(device->arena, int, mesh->cell_count);
  for (int e = 0; e < device->electrode_count; e++) {
    if (!device->electrodes[e].contact) continue;
    const Boundary *boundary = &mesh->boundaries[device->electrodes[e].boundary];
    for (const Cell *facet = boundary->facets; facet < boundary->facets + boundary->facet_count; facet++) {
      if (!device->regions[mesh->cells[facet->region].region].law.has[POTENTIAL]) continue;
      APPEND(device->arena, space->links, space->link_count,
             ((SurfaceLink){facet, device->layout.potential, device->electrodes[e].slot, e,
                            space->first_link[facet->region]}));
      space->first_link[facet->region] = space->link_count;
    }
  }
}

static ContactResponse respond(const Device *device, const StepConditions *conditions, const SurfaceLink *link,
                               double gap) {
  ContactLaw law = *device->electrodes[link->owner].contact;
  law.conduction.lowering *= 1 - conditions->softening;
  return contact_response(&law, conditions->leakage_time, conditions->temperature, gap);
}

double contact_stiffness(const Device *device, const StepConditions *conditions, const SurfaceLink *link, double gap) {
  return -respond(device, conditions, link, gap).stiffness;
}

ContactSums contacts_add(const Device *device, const StepConditions *conditions, const double *values, ContactFlux flux,
                         double *residual) {
  const SlotSpace *space = &device->space;
  ContactSums sums = {0};
  for (const SurfaceLink *link = space->links; link < space->links + space->link_count; link++)
    for (int q = 0; q < link->facet->element->point_count; q++) {
      double weight = 0;
      const ContactResponse response = respond(device, conditions, link, link_gap(space, link, q, values, &weight));
      const double amount = weight * ((flux != CONTACT_MOVED_CHARGE ? response.displacement : 0) +
                                      (flux != CONTACT_DISPLACEMENT ? response.moved : 0));
      for (int a = 0; a < link->facet->element->node_count; a++)
        residual[device_slot(device, link->facet->nodes[a], link->component)] +=
            amount * link->facet->element->shape[q][0][a];
      residual[link->slot] -= amount;
      sums = (ContactSums){sums.density + weight * response.density, sums.stored + weight * response.stored,
                           fmax(sums.response, response.stiffness)};
    }
  return sums;
}
