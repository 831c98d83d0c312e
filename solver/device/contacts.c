// Integrates the law of physics/contact.h over the facets of the electrodes that have a contact layer. The layer has no
// cells: its field is the gap V − φ between the electrode's slot and the surface's potential, over its thickness.
#include "solver/device/contacts.h"

static void add_link(Discretization *discretization, int electrode, const Cell *facet) {
  SlotSpace *space = &discretization->space;
  const int cell = facet->region;
  const SurfaceLink link = {.facet = facet,
                            .component = discretization->problem->layout.potential,
                            .slot = electrode_slot(discretization, electrode),
                            .owner = electrode,
                            .next = space->first_link[cell]};
  APPEND(discretization->arena, space->links, space->link_count, link);
  space->first_link[cell] = space->link_count;
}

void contacts_link(Discretization *discretization) {
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  discretization->space.first_link = NEW(discretization->arena, int, mesh->cell_count);
  for (int e = 0; e < problem->electrode_count; e++) {
    if (!problem->electrodes[e].contact) continue;
    const Boundary *boundary = &mesh->boundaries[problem->electrodes[e].boundary];
    for (const Cell *facet = boundary->facets; facet < boundary->facets + boundary->facet_count; facet++)
      if (region_behind(discretization, facet)->has[POTENTIAL]) add_link(discretization, e, facet);
  }
}

static ContactResponse respond(const Problem *problem, const StepConditions *conditions, const SurfaceLink *link,
                               double gap) {
  ContactLaw law = *problem->electrodes[link->owner].contact;
  law.conduction.lowering *= 1 - conditions->softening;
  return contact_response(&law, conditions->leakage_time, conditions->temperature, gap);
}

double contact_stiffness(const Problem *problem, const StepConditions *conditions, const SurfaceLink *link,
                         double gap) {
  return -respond(problem, conditions, link, gap).stiffness;
}

static double flux_density(const ContactResponse *response, ContactFlux flux) {
  const double displacement = flux == CONTACT_MOVED_CHARGE ? 0 : response->displacement;
  const double moved = flux == CONTACT_DISPLACEMENT ? 0 : response->moved;
  return displacement + moved;
}

ContactSums contacts_add(const Discretization *discretization, const StepConditions *conditions, const double *values,
                         ContactFlux flux, double *residual) {
  const SlotSpace *space = &discretization->space;
  ContactSums sums = {0};
  for (const SurfaceLink *link = space->links; link < space->links + space->link_count; link++) {
    const Element *element = link->facet->element;
    for (int q = 0; q < element->point_count; q++) {
      double weight = 0;
      const double gap = link_gap(space, link, q, values, &weight);
      const ContactResponse response = respond(discretization->problem, conditions, link, gap);
      const double amount = weight * flux_density(&response, flux);
      for (int a = 0; a < element->node_count; a++)
        residual[node_slot(discretization, link->facet->nodes[a], link->component)] += amount * element->shape[q][0][a];
      residual[link->slot] -= amount;
      sums.density += weight * response.density;
      sums.stored += weight * response.stored;
      sums.response = fmax(sums.response, response.stiffness);
    }
  }
  return sums;
}
