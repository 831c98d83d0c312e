#include "solver/phase_field/measures.h"

#include "postproc/walls.h"
#include "solver/device/contacts.h"
#include "support/parallel.h"

#include <string.h>

// All sums over the ranks lie in one array: these, then the electrodes' charges and leaked charges, then the probes.
enum {
  ENERGY,
  MEAN_P,
  MEAN_FIELD = MEAN_P + 3,
  MEAN_STRAIN = MEAN_FIELD + 3,
  SHARE = MEAN_STRAIN + VOIGT_SIZE,
  CHANGED = SHARE + MAX_DOMAIN_TYPES,
  WALL,
  FIXED_SUMS
};

struct Measurer {
  const Device *device;
  const StepConditions *conditions;
  unsigned char (*reference_types)[LANES]; // per Gauss point
  double *flux;                            // per slot: ∫ D·∇N
  int sum_count;
  double *sums;
  Lanes integrals[SHARE];
  Measures measures;
};

Measurer *measurer_create(Arena *arena, const Device *device) {
  Measurer *measurer = NEW(arena, Measurer, 1);
  *measurer =
      (Measurer){.device = device,
                 .flux = NEW(arena, double, device->space.slot_count),
                 .sum_count = FIXED_SUMS + 2 * device->electrode_count + device->probe_count * device->layout.count};
  measurer->reference_types =
      arena_allocate(arena, (size_t)device->space.assembly->point_count, sizeof *measurer->reference_types);
  measurer->sums = NEW(arena, double, measurer->sum_count);
  measurer->measures.charge = measurer->sums + FIXED_SUMS;
  measurer->measures.leaked = measurer->measures.charge + device->electrode_count;
  measurer->measures.probes = measurer->measures.leaked + device->electrode_count;
  return measurer;
}

void domain_types_at(const Device *device, int region, const Jet *jet, int types[LANES]) {
  Lanes polarization[3] = {{0}};
  for (int i = 0; i < device->layout.polar_count; i++) polarization[i] = jet->at[device->layout.polarization + i][0];
  domain_types_of(&device->regions[region].domains, polarization, types);
}

static void store_types(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  (void)fluxes;
  Measurer *measurer = context;
  for (int q = 0, types[LANES]; q < batch->element->point_count; q++) {
    domain_types_at(measurer->device, batch->region, &jets[q], types);
    for (int lane = 0; lane < LANES; lane++)
      measurer->reference_types[batch->first_point + q][lane] = (unsigned char)types[lane];
  }
}

void measurer_begin_stage(Measurer *measurer, const State *state) {
  const Device *device = measurer->device;
  assembly_sweep(device->space.assembly,
                 &(Sweep){store_types, measurer, layout_components(&device->layout, POLARIZATION), 0}, state->reference,
                 NULL);
}

static void count_domains(Measurer *measurer, const Batch *batch, int q, const Jet *jet) {
  int types[LANES];
  domain_types_at(measurer->device, batch->region, jet, types);
  for (int lane = 0; lane < batch->cell_count; lane++) {
    measurer->sums[SHARE + types[lane]] += batch->weight[q][lane];
    if (types[lane] != measurer->reference_types[batch->first_point + q][lane])
      measurer->sums[CHANGED] += batch->weight[q][lane];
  }
}

static void integrate_state(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  Measurer *measurer = context;
  const Device *device = measurer->device;
  const Region *region = &device->regions[batch->region];
  for (int q = 0; q < batch->element->point_count; q++) {
    PointState point;
    const Point here = device_point(device, measurer->conditions, batch, q);
    phase_field_state(&here, &jets[q], false, &point);
    measurer->integrals[ENERGY] += batch->weight[q] * point.free_energy;
    for (int i = 0; i < 3; i++) fluxes[q].at[device->layout.potential][1 + i] = point.displacement[i];
    if (!region->is_film) continue;
    for (int i = 0; i < 3; i++) measurer->integrals[MEAN_P + i] += batch->weight[q] * point.polarization[i];
    for (int i = 0; i < 3; i++) measurer->integrals[MEAN_FIELD + i] += batch->weight[q] * point.field[i];
    for (int v = 0; v < VOIGT_SIZE; v++) measurer->integrals[MEAN_STRAIN + v] += batch->weight[q] * point.strain[v];
    if (region->law.has[POLARIZATION]) count_domains(measurer, batch, q, &jets[q]);
  }
}

static double measure_walls(const Device *device, const double *values) {
  const Mesh *mesh = device->part->mesh;
  double sum = 0, polarization[MAX_NODES][3] = {{0}};
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    if (!device->regions[cell->region].law.has[POLARIZATION]) continue;
    for (int a = 0; a < cell->element->node_count; a++)
      for (int i = 0; i < device->layout.polar_count; i++)
        polarization[a][i] = values[device_slot(device, cell->nodes[a], device->layout.polarization + i)];
    sum += wall_measure(mesh, cell, &device->regions[cell->region].domains, polarization);
  }
  return sum;
}

static void measure_nodes(Measurer *measurer, const State *state) {
  const Device *device = measurer->device;
  const Layout *layout = &device->layout;
  const Mesh *mesh = device->part->mesh;
  Measures *measures = &measurer->measures;
  for (int n = 0; n < mesh->node_count; n++) {
    const int e = device->nodes[n].electrode, potential = device_slot(device, n, layout->potential);
    for (int s = device_slot(device, n, layout->polarization); s < potential; s++)
      measurer->sums[ENERGY] += device->fixed_loads[s] * state->values[s]; // −E·P of a built-in field
    if (e == NONE) continue;
    measures->charge[e] -= (measurer->flux[potential] + device->fixed_loads[potential]) * scale_charge(&device->scales);
    measures->leaked[e] -= state->moved[n] * scale_charge(&device->scales);
  }
  measurer->sums[ENERGY] +=
      contacts_add(device, measurer->conditions, state->values, CONTACT_DISPLACEMENT, measurer->flux).stored;
  for (int e = 0; e < device->electrode_count; e++) {
    measures->charge[e] -= measurer->flux[device->electrodes[e].slot] * scale_charge(&device->scales);
    if (device->part->rank == 0) measures->leaked[e] -= state->injected[e] * scale_charge(&device->scales);
  }
  for (int p = 0; p < device->probe_count; p++) {
    const Probe *probe = &device->probes[p];
    const Cell *cell = probe->cell == NONE ? NULL : &mesh->cells[probe->cell];
    for (int c = 0; cell && c < layout->count; c++)
      for (int a = 0; a < cell->element->node_count && device->regions[cell->region].law.components >> c & 1; a++)
        measures->probes[p * layout->count + c] += probe->shape[0][a] *
                                                   state->values[device_slot(device, cell->nodes[a], c)] *
                                                   scale_of_field(&device->scales, layout_field(layout, c));
  }
}

Status measurer_measure(Measurer *measurer, const State *state, const StepConditions *conditions,
                        const Measures **result) {
  const Device *device = measurer->device;
  const Scales *scales = &device->scales;
  double *sums = measurer->sums;
  measurer->conditions = conditions;
  memset(sums, 0, (size_t)measurer->sum_count * sizeof *sums);
  memset(measurer->integrals, 0, sizeof measurer->integrals);
  memset(measurer->flux, 0, (size_t)device->space.slot_count * sizeof *measurer->flux);
  assembly_sweep(device->space.assembly, &(Sweep){integrate_state, measurer, ~0U, 1U << device->layout.potential},
                 state->values, measurer->flux);
  for (int k = 0; k < SHARE; k++) sums[k] = lanes_sum(measurer->integrals[k]);
  sums[WALL] = measure_walls(device, state->values);
  measure_nodes(measurer, state);
  TRY(parallel_reduce(device->comm, MPI_SUM, sums, measurer->sum_count));

  Measures *measures = &measurer->measures;
  measures->free_energy = sums[ENERGY] * scale_energy_density(scales) * scales->volume;
  for (int i = 0; i < 3; i++) measures->polarization[i] = sums[MEAN_P + i] / device->film_volume * scales->polarization;
  for (int i = 0; i < 3; i++) measures->field[i] = sums[MEAN_FIELD + i] / device->film_volume * scales->field;
  for (int v = 0; v < VOIGT_SIZE; v++)
    measures->strain[v] = sums[MEAN_STRAIN + v] / device->film_volume * scales->strain;
  for (int type = 0; type < MAX_DOMAIN_TYPES; type++) measures->share[type] = sums[SHARE + type] / device->film_volume;
  measures->changed_share = sums[CHANGED] / device->film_volume;
  measures->wall = sums[WALL];
  *result = measures;
  return 0;
}
