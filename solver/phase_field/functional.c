#include "solver/phase_field/functional.h"

#include <string.h>

Functional *functional_create(Arena *arena, const Device *device) {
  const int slots = device->space.slot_count;
  Functional *functional = NEW(arena, Functional, 1);
  *functional = (Functional){device, loads_create(arena, device),
                             NEW(arena, Lanes, device->space.assembly->point_count * device->layout.polar_count),
                             .values = NEW(arena, double, slots), .residual = NEW(arena, double, slots)};
  return functional;
}

static Lanes *previous_at(const Functional *functional, const Batch *batch, int point) {
  return functional->previous + (batch->first_point + point) * functional->device->layout.polar_count;
}

static void store_previous(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  (void)fluxes;
  const Functional *functional = context;
  const Layout *layout = &functional->device->layout;
  for (int q = 0; q < batch->element->point_count; q++)
    for (int i = 0; i < layout->polar_count; i++)
      previous_at(functional, batch, q)[i] = jets[q].at[layout->polarization + i][0];
}

Status functional_begin_step(Functional *functional, const Stage *stage, const State *state, double time, double step) {
  const Device *device = functional->device;
  const Sweep sweep = {store_previous, functional, layout_components(&device->layout, POLARIZATION), 0};
  assembly_sweep(device->space.assembly, &sweep, state->values, NULL);
  return loads_evaluate(device, stage, state, time, step, &functional->loads);
}

static void add_fluxes(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  Functional *functional = context;
  const PhaseFieldLaw *law = &functional->device->regions[batch->region].law;
  const StepConditions *conditions = &functional->loads.conditions[batch->region];
  Lanes energy = {0};
  for (int q = 0; q < batch->element->point_count; q++)
    energy +=
        batch->weight[q] * phase_field_flux(law, conditions, &jets[q], previous_at(functional, batch, q), &fluxes[q]);
  functional->energy += energy;
}

Status functional_evaluate(Functional *functional, const Unknowns *unknowns, Vec x, Vec residual, double *energy) {
  const SlotSpace *space = &functional->device->space;
  const double *external = functional->loads.external, *values = functional->values;
  TRY(unknowns_expand(unknowns, x, functional->loads.periodic, functional->values));
  memcpy(functional->residual, external, (size_t)space->slot_count * sizeof *external);
  functional->energy = (Lanes){0};
  assembly_sweep(space->assembly, &(Sweep){add_fluxes, functional, ~0U, ~0U}, values, functional->residual);
  double work = 0;
#pragma omp simd reduction(+ : work)
  for (int s = 0; s < space->slot_count; s++) work += external[s] * values[s];
  if (energy) *energy = lanes_sum(functional->energy) + work;
  return unknowns_restrict(unknowns, functional->residual, residual);
}

static void point_tangent(void *context, const Batch *batch, int point, const Jet *jet, unsigned components,
                          PointTangent *tangent) {
  (void)point;
  const Functional *functional = context;
  phase_field_tangent(&functional->device->regions[batch->region].law, &functional->loads.conditions[batch->region],
                      jet, components, functional->convexify, tangent);
}

TangentForm functional_tangent(Functional *functional, unsigned components) {
  return (TangentForm){point_tangent, functional, functional->values, components};
}

static void add_currents(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  const Functional *functional = context;
  const PhaseFieldLaw *law = &functional->device->regions[batch->region].law;
  for (int q = 0; q < batch->element->point_count; q++)
    phase_field_moved_charge(law, &functional->loads.conditions[batch->region], &jets[q], &fluxes[q]);
}

Status functional_moved_charge(Functional *functional, double *work, double *moved) {
  const Device *device = functional->device;
  const int potential = device->layout.potential, nodes = device->part->mesh->node_count;
  memset(work, 0, (size_t)device->space.slot_count * sizeof *work);
  assembly_sweep(device->space.assembly, &(Sweep){add_currents, functional, 1U << potential, 1U << potential},
                 functional->values, work);
  for (int n = 0; n < nodes; n++) moved[n] = work[device_slot(device, n, potential)];
  TRY(numbering_join(&device->part->partners, MPI_SUM, moved));
  for (int n = 0; n < nodes; n++) moved[n] = part_is_primary(device->part, n) ? moved[n] : 0;
  return 0;
}
