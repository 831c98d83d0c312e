#include "solver/phase_field/functional.h"

#include "solver/device/contacts.h"
#include "solver/phase_field/ports.h"
#include "support/parallel.h"

#include <string.h>

Functional *functional_create(Arena *arena, const Discretization *discretization) {
  const Problem *problem = discretization->problem;
  const SlotSpace *space = &discretization->space;
  Functional *functional = NEW(arena, Functional, 1);
  *functional = (Functional){.problem = problem,
                             .discretization = discretization,
                             .loads = loads_create(arena, discretization),
                             .values = NEW(arena, double, space->slot_count),
                             .residual = NEW(arena, double, space->slot_count)};
  for (Field field = 0; field < MAX_FIELDS; field++)
    if (field_row(field)->evolves)
      functional->previous.of_field[field] =
          NEW(arena, Lanes, space->assembly->point_count * problem->layout.width[field]);
  return functional;
}

static Lanes *previous_at(const Functional *functional, Field field, const Batch *batch, int point) {
  return functional->previous.of_field[field] + (batch->first_point + point) * functional->problem->layout.width[field];
}

static void store_previous(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  (void)fluxes;
  const Functional *functional = context;
  const Layout *layout = &functional->problem->layout;
  for (Field field = 0; field < MAX_FIELDS; field++) {
    if (!functional->previous.of_field[field] || !functional->problem->regions[batch->region].has[field]) continue;
    for (int q = 0; q < batch->element->point_count; q++)
      for (int i = 0; i < layout->width[field]; i++)
        previous_at(functional, field, batch, q)[i] = jets[q].at[layout->first[field] + i][0];
  }
}

LawSite functional_site(const Functional *functional, const Batch *batch) {
  return (LawSite){functional->discretization, batch, &functional->loads.conditions[batch->region],
                   &functional->previous};
}

Status functional_begin_step(Functional *functional, const Stage *stage, const State *state, double time, double step) {
  const Discretization *discretization = functional->discretization;
  const Problem *problem = discretization->problem;
  const Sweep sweep = {store_previous, functional, problem->evolving, 0};
  assembly_sweep(discretization->space.assembly, &sweep, state->values, NULL);
  return loads_evaluate(discretization, stage, state, time, step, &functional->loads);
}

static void add_fluxes(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  Functional *functional = context;
  const Point first = law_point_at(functional->discretization, functional->loads.conditions, batch, 0);
  const PointList points = {batch->element->point_count,
                            (int)(constants_at(functional->discretization, batch, 1) - first.constant), jets,
                            batch->weight, previous_at(functional, POLARIZATION, batch, 0)};
  functional->energy += phase_field_fluxes(&first, &points, fluxes, &functional->response);
  if (!own_laws_act(functional->discretization, batch)) return;
  const LawSite site = functional_site(functional, batch);
  functional->energy += own_laws_add_fluxes(&site, jets, fluxes);
}

static Status expand(Functional *functional, const Unknowns *unknowns, Vec x) {
  TRY(unknowns_expand(unknowns, x, functional->loads.periodic, functional->values));
  ports_add_offsets(functional->discretization, &functional->loads, 1, functional->values);
  return 0;
}

Status functional_place(Functional *functional, const Unknowns *unknowns, Vec x) {
  TRY(expand(functional, unknowns, x));
  REQUIRE(isfinite(ports_add(functional->discretization, &functional->loads, functional->values, NULL)), SOLVER_FAILED,
          "the circuit's equations could not be solved");
  return 0;
}

Status functional_evaluate(Functional *functional, const Unknowns *unknowns, Vec x, Vec residual, double *energy) {
  const SlotSpace *space = &functional->discretization->space;
  const double *external = functional->loads.external, *values = functional->values;
  TRY(expand(functional, unknowns, x));
  memcpy(functional->residual, external, (size_t)space->slot_count * sizeof *external);
  functional->energy = functional->response = (Lanes){0};
  assembly_sweep(space->assembly, &(Sweep){add_fluxes, functional, ~0U, ~0U}, values, functional->residual);
  const ContactSums contacts = contacts_add(functional->discretization, functional->loads.conditions, values,
                                            CONTACT_RESIDUAL, functional->residual);
  functional->response = lanes_max(functional->response, lanes_fill(contacts.response));
  double work =
      contacts.density + ports_add(functional->discretization, &functional->loads, values, functional->residual);
#pragma omp simd reduction(+ : work)
  for (int s = 0; s < space->slot_count; s++) work += external[s] * values[s];
  if (energy) *energy = lanes_sum(functional->energy) + work;
  TRY(unknowns_restrict(unknowns, functional->residual, residual));
  return ports_absorb_rounding(functional->discretization, &functional->loads, unknowns, residual);
}

static void point_tangent(void *context, const Batch *batch, int q, const Jet *jet, unsigned components,
                          PointTangent *tangent) {
  const Functional *functional = context;
  const Point point = law_point_at(functional->discretization, functional->loads.conditions, batch, q);
  phase_field_tangent(&point, jet, components, functional->convexify, tangent);
  if (!own_laws_act(functional->discretization, batch)) return;
  const LawSite site = functional_site(functional, batch);
  own_laws_add_tangent(&site, q, jet, tangent);
}

static double link_stiffness(void *context, const SurfaceLink *link, double gap) {
  const Functional *functional = context;
  return contact_stiffness(functional->problem, functional->loads.conditions, link, gap);
}

TangentForm functional_tangent(Functional *functional, unsigned components) {
  ports_tangent(functional->discretization, &functional->loads, false, functional->joined);
  return (TangentForm){point_tangent, functional, functional->values, components, link_stiffness, functional->joined};
}

static void add_currents(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  const Functional *functional = context;
  for (int q = 0; q < batch->element->point_count; q++) {
    const Point point = law_point_at(functional->discretization, functional->loads.conditions, batch, q);
    phase_field_moved_charge(&point, &jets[q], &fluxes[q]);
  }
}

Status functional_moved_charge(Functional *functional, double *work, double *moved) {
  const Discretization *discretization = functional->discretization;
  const Problem *problem = discretization->problem;
  const int potential = problem->layout.potential, nodes = discretization->part->mesh->node_count;
  memset(work, 0, (size_t)discretization->space.slot_count * sizeof *work);
  assembly_sweep(discretization->space.assembly, &(Sweep){add_currents, functional, 1U << potential, 1U << potential},
                 functional->values, work);
  contacts_add(discretization, functional->loads.conditions, functional->values, CONTACT_MOVED_CHARGE, work);
  for (int e = 0; e < problem->electrode_count; e++) moved[nodes + e] = work[electrode_slot(discretization, e)];
  TRY(parallel_reduce(discretization->comm, MPI_SUM, moved + nodes, problem->electrode_count));
  for (int n = 0; n < nodes; n++) moved[n] = work[node_slot(discretization, n, potential)];
  TRY(numbering_join(&discretization->part->partners, MPI_SUM, moved));
  for (int n = 0; n < nodes; n++) moved[n] = part_is_primary(discretization->part, n) ? moved[n] : 0;
  return 0;
}
