#include "solver/device/contacts.h"

void contacts_link(Discretization *discretization) {
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  SlotSpace *space = &discretization->space;
  space->first_link = NEW(discretization->arena, int, mesh->cell_count);
  for (int e = 0; e < problem->electrode_count; e++) {
    if (!problem->electrodes[e].contact) continue;
    const Boundary *boundary = &mesh->boundaries[problem->electrodes[e].boundary];
    for (const Cell *facet = boundary->facets; facet < boundary->facets + boundary->facet_count; facet++) {
      if (!problem->regions[mesh->cells[facet->region].region].has[POTENTIAL]) continue;
      APPEND(discretization->arena, space->links, space->link_count,
             ((SurfaceLink){facet, problem->layout.potential, electrode_slot(discretization, e), e,
                            space->first_link[facet->region]}));
      space->first_link[facet->region] = space->link_count;
    }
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

ContactSums contacts_add(const Discretization *discretization, const StepConditions *conditions, const double *values,
                         ContactFlux flux, double *residual) {
  const Problem *problem = discretization->problem;
  const SlotSpace *space = &discretization->space;
  ContactSums sums = {0};
  for (const SurfaceLink *link = space->links; link < space->links + space->link_count; link++)
    for (int q = 0; q < link->facet->element->point_count; q++) {
      double weight = 0;
      const ContactResponse response = respond(problem, conditions, link, link_gap(space, link, q, values, &weight));
      const double amount = weight * ((flux != CONTACT_MOVED_CHARGE ? response.displacement : 0) +
                                      (flux != CONTACT_DISPLACEMENT ? response.moved : 0));
      for (int a = 0; a < link->facet->element->node_count; a++)
        residual[node_slot(discretization, link->facet->nodes[a], link->component)] +=
            amount * link->facet->element->shape[q][0][a];
      residual[link->slot] -= amount;
      sums = (ContactSums){sums.density + weight * response.density, sums.stored + weight * response.stored,
                           fmax(sums.response, response.stiffness)};
    }
  return sums;
}
