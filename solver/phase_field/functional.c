// Sums the functional of a step from its parts:
//
//   Π = ∫ π dV + ∫ π_c dV + Π_contacts + Π_circuit + f·v.
//
// π is the material's density, of physics/phase_field.h, and π_c that of the fields with a law of their own. The layers
// before real electrodes add a term on their surfaces (physics/contact.h), and the circuit one in the electrodes'
// potentials (ports.h). The last term is linear in the nodal values v. Its f, Loads.external, holds the forces, the
// fixed charges, the thermal noise, and the charge qₙ that leakage has moved in earlier steps.
//
// The solution of the step is a saddle point: Π has a minimum in u and P, and a maximum in φ. Since all equations
// derive from one functional, the tangent is symmetric.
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
                             .previous = previous_values_create(arena, problem, space->assembly->point_count),
                             .values = NEW(arena, double, space->slot_count),
                             .residual = NEW(arena, double, space->slot_count)};
  return functional;
}

static void store_previous(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  (void)fluxes;
  Functional *functional = context;
  previous_values_store(&functional->previous, functional->problem, batch, jets);
}

Status functional_begin_step(Functional *functional, const Stage *stage, const State *state, double time, double step) {
  const Discretization *discretization = functional->discretization;
  const Sweep sweep = {.visit = store_previous, .context = functional, .read = functional->problem->evolving};
  assembly_sweep(discretization->space.assembly, &sweep, state->values, NULL);
  return loads_evaluate(discretization, stage, state, time, step, &functional->loads);
}

LawSite functional_site(const Functional *functional, const Batch *batch) {
  return (LawSite){.discretization = functional->discretization,
                   .batch = batch,
                   .conditions = &functional->loads.conditions[batch->region],
                   .previous = &functional->previous};
}

// From the unknowns to the values of all slots.
static Status expand(Functional *functional, const Unknowns *unknowns, Vec x) {
  TRY(unknowns_expand(unknowns, x, functional->loads.periodic, functional->values));
  ports_add_offsets(functional->discretization, &functional->loads, 1, functional->values);
  return 0;
}

Status functional_place(Functional *functional, const Unknowns *unknowns, Vec x) {
  TRY(expand(functional, unknowns, x));
  const double of_circuit = ports_add(functional->discretization, &functional->loads, functional->values, NULL);
  REQUIRE(isfinite(of_circuit), SOLVER_FAILED, "the circuit's equations could not be solved");
  return 0;
}

// Π and the residual

static void add_fluxes(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  Functional *functional = context;
  const Discretization *discretization = functional->discretization;
  const Point first = law_point_at(discretization, functional->loads.conditions, batch, 0);
  const PointList points = {
      .count = batch->element->point_count,
      .constant_stride = (int)(constants_at(discretization, batch, 1) - first.constant),
      .jets = jets,
      .weights = batch->weight,
      .previous = previous_values_at(&functional->previous, &functional->problem->layout, POLARIZATION, batch, 0)};
  functional->energy += phase_field_fluxes(&first, &points, fluxes, &functional->response);
  if (!own_laws_act(discretization, batch)) return;
  const LawSite site = functional_site(functional, batch);
  functional->energy += own_laws_add_fluxes(&site, jets, fluxes);
}

Status functional_evaluate(Functional *functional, const Unknowns *unknowns, Vec x, Vec residual, double *energy) {
  const Discretization *discretization = functional->discretization;
  const SlotSpace *space = &discretization->space;
  const Loads *loads = &functional->loads;
  const double *external = loads->external;
  const double *values = functional->values;
  TRY(expand(functional, unknowns, x));
  memcpy(functional->residual, external, (size_t)space->slot_count * sizeof *external);
  functional->energy = (Lanes){0};
  functional->response = (Lanes){0};

  const Sweep sweep = {.visit = add_fluxes, .context = functional, .read = ~0U, .written = ~0U};
  assembly_sweep(space->assembly, &sweep, values, functional->residual);
  const ContactSums contacts =
      contacts_add(discretization, loads->conditions, values, CONTACT_RESIDUAL, functional->residual);
  functional->response = lanes_max(functional->response, lanes_fill(contacts.response));
  double other_terms = contacts.density + ports_add(discretization, loads, values, functional->residual);
#pragma omp simd reduction(+ : other_terms)
  for (int s = 0; s < space->slot_count; s++) other_terms += external[s] * values[s];
  if (energy) *energy = lanes_sum(functional->energy) + other_terms;

  TRY(unknowns_restrict(unknowns, functional->residual, residual));
  return ports_absorb_rounding(discretization, loads, unknowns, residual);
}

// The tangent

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
  ports_tangent(functional->discretization, &functional->loads, functional->joined);
  return (TangentForm){.tangent = point_tangent,
                       .context = functional,
                       .values = functional->values,
                       .components = components,
                       .link_stiffness = link_stiffness,
                       .joined = functional->joined};
}

// The moved charge

static void set_currents(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  const Functional *functional = context;
  for (int q = 0; q < batch->element->point_count; q++) {
    const Point point = law_point_at(functional->discretization, functional->loads.conditions, batch, q);
    phase_field_moved_charge(&point, &jets[q], &fluxes[q]);
  }
}

Status functional_moved_charge(Functional *functional, double *work, double *moved) {
  const Discretization *discretization = functional->discretization;
  const MeshPart *part = discretization->part;
  const int potential = functional->problem->layout.potential;
  const int electrode_count = functional->problem->electrode_count;
  const int node_count = part->mesh->node_count;
  const Sweep sweep = {
      .visit = set_currents, .context = functional, .read = 1U << potential, .written = 1U << potential};
  memset(work, 0, (size_t)discretization->space.slot_count * sizeof *work);
  assembly_sweep(discretization->space.assembly, &sweep, functional->values, work);
  contacts_add(discretization, functional->loads.conditions, functional->values, CONTACT_MOVED_CHARGE, work);
  TRY(slots_fold_sums(&discretization->space, work));

  double *of_electrodes = moved + node_count;
  for (int e = 0; e < electrode_count; e++) of_electrodes[e] = work[electrode_slot(discretization, e)];
  TRY(parallel_reduce(discretization->comm, MPI_SUM, of_electrodes, electrode_count));
  for (int n = 0; n < node_count; n++) moved[n] = work[node_slot(discretization, n, potential)];
  TRY(numbering_join(&discretization->part->partners, MPI_SUM, moved));
  for (int n = 0; n < node_count; n++)
    if (!part_is_primary(part, n)) moved[n] = 0;
  return 0;
}
