#include "solver/phase_field/measures.h"

#include "postproc/walls.h"
#include "solver/device/contacts.h"
#include "solver/phase_field/own_laws.h"
#include "support/parallel.h"

#include <string.h>

// All sums over the ranks lie in one array: these, then the electrodes' charges and leaked charges, then the probes.
enum {
  ENERGY,
  MEAN,
  MEAN_FIELD = MEAN + MAX_COMPONENTS,
  MEAN_STRAIN = MEAN_FIELD + 3,
  SHARE = MEAN_STRAIN + VOIGT_SIZE,
  CHANGED = SHARE + MAX_DOMAIN_TYPES,
  WALL,
  FIXED_SUMS
};

struct Measurer {
  const Discretization *discretization;
  const StepConditions *conditions;
  unsigned char (*reference_types)[LANES]; // per Gauss point
  double *flux;                            // per slot: ∫ D·∇N
  int sum_count;
  double *sums;
  Lanes integrals[SHARE];
  Measures measures;
};

Measurer *measurer_create(Arena *arena, const Discretization *discretization) {
  const Problem *problem = discretization->problem;
  Measurer *measurer = NEW(arena, Measurer, 1);
  *measurer =
      (Measurer){.discretization = discretization,
                 .flux = NEW(arena, double, discretization->space.slot_count),
                 .sum_count = FIXED_SUMS + 2 * problem->electrode_count + problem->probe_count * problem->layout.count};
  measurer->reference_types =
      arena_allocate(arena, (size_t)discretization->space.assembly->point_count, sizeof *measurer->reference_types);
  measurer->sums = NEW(arena, double, measurer->sum_count);
  measurer->measures.charge = measurer->sums + FIXED_SUMS;
  measurer->measures.leaked = measurer->measures.charge + problem->electrode_count;
  measurer->measures.probes = measurer->measures.leaked + problem->electrode_count;
  return measurer;
}

void domain_types_at(const Problem *problem, int region, const Jet *jet, int types[LANES]) {
  Lanes polarization[3] = {{0}};
  for (int i = 0; i < problem->layout.polar_count; i++) polarization[i] = jet->at[problem->layout.polarization + i][0];
  domain_types_of(&problem->regions[region].domains, polarization, types);
}

static void store_types(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  (void)fluxes;
  Measurer *measurer = context;
  for (int q = 0, types[LANES]; q < batch->element->point_count; q++) {
    domain_types_at(measurer->discretization->problem, batch->region, &jets[q], types);
    for (int lane = 0; lane < LANES; lane++)
      measurer->reference_types[batch->first_point + q][lane] = (unsigned char)types[lane];
  }
}

void measurer_begin_stage(Measurer *measurer, const State *state) {
  const Discretization *discretization = measurer->discretization;
  const Problem *problem = discretization->problem;
  assembly_sweep(discretization->space.assembly,
                 &(Sweep){store_types, measurer, layout_components(&problem->layout, POLARIZATION), 0},
                 state->reference, NULL);
}

static void count_domains(Measurer *measurer, const Batch *batch, int q, const Jet *jet) {
  int types[LANES];
  domain_types_at(measurer->discretization->problem, batch->region, jet, types);
  for (int lane = 0; lane < batch->cell_count; lane++) {
    measurer->sums[SHARE + types[lane]] += batch->weight[q][lane];
    if (types[lane] != measurer->reference_types[batch->first_point + q][lane])
      measurer->sums[CHANGED] += batch->weight[q][lane];
  }
}

static void integrate_state(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  Measurer *measurer = context;
  const Discretization *discretization = measurer->discretization;
  const Problem *problem = discretization->problem;
  const Region *region = &problem->regions[batch->region];
  const unsigned valued = region->components & discretization->space.assembly->valued;
  if (own_laws_act(discretization, batch)) {
    StepConditions at_rest = measurer->conditions[batch->region];
    at_rest.inverse_step = 0;
    memset(fluxes, 0, (size_t)batch->element->point_count * sizeof *fluxes);
    measurer->integrals[ENERGY] += own_laws_add_fluxes(&(LawSite){discretization, batch, &at_rest}, jets, fluxes);
  }
  for (int q = 0; q < batch->element->point_count; q++) {
    PointState point;
    const Point here = law_point_at(discretization, measurer->conditions, batch, q);
    phase_field_state(&here, &jets[q], false, &point);
    measurer->integrals[ENERGY] += batch->weight[q] * point.free_energy;
    for (int i = 0; i < 3; i++) fluxes[q].at[problem->layout.potential][1 + i] = point.displacement[i];
    if (!region->is_film) continue;
    for (int c = 0; c < problem->layout.count; c++)
      if (valued >> c & 1) measurer->integrals[MEAN + c] += batch->weight[q] * jets[q].at[c][0];
    for (int i = 0; i < 3; i++) measurer->integrals[MEAN_FIELD + i] += batch->weight[q] * point.field[i];
    for (int v = 0; v < VOIGT_SIZE; v++) measurer->integrals[MEAN_STRAIN + v] += batch->weight[q] * point.strain[v];
    if (region->has[POLARIZATION]) count_domains(measurer, batch, q, &jets[q]);
  }
}

static double measure_walls(const Discretization *discretization, const double *values) {
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  double sum = 0, polarization[MAX_NODES][3] = {{0}};
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    if (!problem->regions[cell->region].has[POLARIZATION]) continue;
    for (int a = 0; a < cell->element->node_count; a++)
      for (int i = 0; i < problem->layout.polar_count; i++)
        polarization[a][i] = values[node_slot(discretization, cell->nodes[a], problem->layout.polarization + i)];
    sum += wall_measure(mesh, cell, &problem->regions[cell->region].domains, polarization);
  }
  return sum;
}

static void measure_nodes(Measurer *measurer, const State *state) {
  const Discretization *discretization = measurer->discretization;
  const Problem *problem = discretization->problem;
  const Layout *layout = &problem->layout;
  const Mesh *mesh = discretization->part->mesh;
  Measures *measures = &measurer->measures;
  for (int n = 0; n < mesh->node_count; n++) {
    const int e = discretization->nodes[n].electrode, potential = node_slot(discretization, n, layout->potential);
    const int polarization = node_slot(discretization, n, layout->polarization);
    for (int s = polarization; s < polarization + layout->polar_count; s++)
      measurer->sums[ENERGY] += discretization->fixed_loads[s] * state->values[s]; // −E·P of a built-in field
    if (e == NONE) continue;
    measures->charge[e] -=
        (measurer->flux[potential] + discretization->fixed_loads[potential]) * scale_charge(&problem->scales);
    measures->leaked[e] -= state->moved[n] * scale_charge(&problem->scales);
  }
  measurer->sums[ENERGY] +=
      contacts_add(discretization, measurer->conditions, state->values, CONTACT_DISPLACEMENT, measurer->flux).stored;
  for (int e = 0; e < problem->electrode_count; e++) {
    measures->charge[e] -= measurer->flux[electrode_slot(discretization, e)] * scale_charge(&problem->scales);
    if (discretization->part->rank == 0) measures->leaked[e] -= state->injected[e] * scale_charge(&problem->scales);
  }
  for (int p = 0; p < problem->probe_count; p++) {
    const Location *probe = &discretization->probe_locations[p];
    const Cell *cell = probe->cell == NONE ? NULL : &mesh->cells[probe->cell];
    for (int c = 0; cell && c < layout->count; c++)
      for (int a = 0; a < cell->element->node_count && problem->regions[cell->region].components >> c & 1; a++)
        measures->probes[p * layout->count + c] += probe->shape[0][a] *
                                                   state->values[node_slot(discretization, cell->nodes[a], c)] *
                                                   component_unit(problem, c);
  }
}

Status measurer_measure(Measurer *measurer, const State *state, const StepConditions *conditions,
                        const Measures **result) {
  const Discretization *discretization = measurer->discretization;
  const Problem *problem = discretization->problem;
  const Scales *scales = &problem->scales;
  double *sums = measurer->sums;
  measurer->conditions = conditions;
  memset(sums, 0, (size_t)measurer->sum_count * sizeof *sums);
  memset(measurer->integrals, 0, sizeof measurer->integrals);
  memset(measurer->flux, 0, (size_t)discretization->space.slot_count * sizeof *measurer->flux);
  assembly_sweep(discretization->space.assembly,
                 &(Sweep){integrate_state, measurer, ~0U, 1U << problem->layout.potential}, state->values,
                 measurer->flux);
  for (int k = 0; k < SHARE; k++) sums[k] = lanes_sum(measurer->integrals[k]);
  sums[WALL] = measure_walls(discretization, state->values);
  measure_nodes(measurer, state);
  TRY(parallel_reduce(discretization->comm, MPI_SUM, sums, measurer->sum_count));

  Measures *measures = &measurer->measures;
  measures->free_energy = sums[ENERGY] * scale_energy_density(scales) * scales->volume;
  for (int c = 0; c < problem->layout.count; c++)
    measures->mean[c] = sums[MEAN + c] / problem->film_volume * component_unit(problem, c);
  for (int i = 0; i < 3; i++) measures->field[i] = sums[MEAN_FIELD + i] / problem->film_volume * scales->field;
  for (int v = 0; v < VOIGT_SIZE; v++)
    measures->strain[v] = sums[MEAN_STRAIN + v] / problem->film_volume * scales->strain;
  for (int type = 0; type < MAX_DOMAIN_TYPES; type++) measures->share[type] = sums[SHARE + type] / problem->film_volume;
  measures->changed_share = sums[CHANGED] / problem->film_volume;
  measures->wall = sums[WALL];
  *result = measures;
  return 0;
}
