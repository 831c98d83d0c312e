// The measures of a state. With N_e the sum of the shape functions of an electrode's nodes,
//
//   free energy = ∫ ψ + ∇P:G:∇P/2 + κ|E|²/2 dV, with that of built-in fields, of contacts and of any further fields,
//   charge      = −∫ D·∇N_e dV, less the fixed charge at those nodes,
//   leaked      = −∫∫ J·∇N_e dV dt.
//
// This charge is the reaction of the discrete Gauss's law, so the charges of all electrodes balance to the solver's
// tolerance, which an integral of D·n over their surfaces would not. Means and the shares of domain types are taken
// over the film, by Gauss points. Walls are measured by postproc/walls.c.
#include "solver/phase_field/measures.h"

#include "postproc/walls.h"
#include "solver/device/contacts.h"
#include "solver/phase_field/own_laws.h"
#include "support/parallel.h"

#include <string.h>

// All sums over the ranks lie in one array: these, which are scaled, then the electrodes' charges and leaked charges,
// then the probes.
enum {
  ENERGY,
  MEAN, // per component
  MEAN_FIELD = MEAN + MAX_COMPONENTS,
  MEAN_STRAIN = MEAN_FIELD + 3,
  LANE_SUMS = MEAN_STRAIN + VOIGT_SIZE, // those up to here are first summed by lane
  SHARE = LANE_SUMS,                    // the volume of each domain type
  CHANGED = SHARE + MAX_DOMAIN_TYPES,
  WALL,
  FIXED_SUMS
};

struct Measurer {
  const Problem *problem;
  const Discretization *discretization;
  const StepConditions *conditions;
  unsigned char (*reference_types)[LANES]; // per Gauss point
  TypeShares first_shares;
  double *flux; // per slot: this rank's share of ∫ D·∇N dV
  int sum_count;
  double *sums;
  Lanes integrals[LANE_SUMS];
  Measures measures; // its arrays lie in `sums`
};

Measurer *measurer_create(Arena *arena, const Discretization *discretization) {
  const Problem *problem = discretization->problem;
  const SlotSpace *space = &discretization->space;
  const int sum_count = FIXED_SUMS + 2 * problem->electrode_count + problem->probe_count * problem->layout.count;
  Measurer *measurer = NEW(arena, Measurer, 1);
  *measurer = (Measurer){.problem = problem,
                         .discretization = discretization,
                         .reference_types = arena_allocate(arena, (size_t)space->assembly->point_count, LANES),
                         .flux = NEW(arena, double, space->slot_count),
                         .sum_count = sum_count,
                         .sums = NEW(arena, double, sum_count)};
  measurer->measures.charge = measurer->sums + FIXED_SUMS;
  measurer->measures.leaked = measurer->measures.charge + problem->electrode_count;
  measurer->measures.probes = measurer->measures.leaked + problem->electrode_count;
  return measurer;
}

// Domains

void domain_types_at(const Problem *problem, int region, const Jet *jet, int types[LANES]) {
  Lanes polarization[3] = {{0}};
  for (int i = 0; i < problem->layout.polar_count; i++) polarization[i] = jet->at[problem->layout.polarization + i][0];
  domain_types_of(&problem->regions[region].domains, polarization, types);
}

static void store_reference_types(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  (void)fluxes;
  Measurer *measurer = context;
  for (int q = 0; q < batch->element->point_count; q++) {
    int types[LANES];
    domain_types_at(measurer->problem, batch->region, &jets[q], types);
    for (int lane = 0; lane < LANES; lane++)
      measurer->reference_types[batch->first_point + q][lane] = (unsigned char)types[lane];
  }
}

void measurer_begin_stage(Measurer *measurer, const State *state) {
  const Sweep sweep = {.visit = store_reference_types,
                       .context = measurer,
                       .read = layout_components(&measurer->problem->layout, POLARIZATION)};
  assembly_sweep(measurer->discretization->space.assembly, &sweep, state->reference, NULL);
  measurer->first_shares = state->first_shares;
}

// A cell that has become coarser since the stage began cannot show the walls that it had. If it lies within one domain,
// the first shares tell how much of it has changed, and this returns true. A cell with a wall is fine enough as it is.
static bool find_changed_share(const Measurer *measurer, const Batch *batch, const int (*types)[LANES], int lane,
                               double *changed) {
  const TypeShares *first = &measurer->first_shares;
  if (!first->shares) return false;
  const double *shares = first->shares + (size_t)batch->cell[lane] * first->type_count;
  const int present = types[0][lane];
  *changed = 0;
  for (int type = 0; type < first->type_count; type++)
    if (type != present) *changed += shares[type];
  if (*changed + shares[present] == 0) return false;
  for (int q = 1; q < batch->element->point_count; q++)
    if (types[q][lane] != present) return false;
  return true;
}

static void count_domains(Measurer *measurer, const Batch *batch, const Jet *jets) {
  int types[MAX_POINTS][LANES] = {{0}};
  bool goes_by_share[LANES] = {0};
  double changed[LANES] = {0};
  for (int q = 0; q < batch->element->point_count; q++)
    domain_types_at(measurer->problem, batch->region, &jets[q], types[q]);
  for (int lane = 0; lane < batch->cell_count; lane++)
    goes_by_share[lane] = find_changed_share(measurer, batch, types, lane, &changed[lane]);
  for (int q = 0; q < batch->element->point_count; q++)
    for (int lane = 0; lane < batch->cell_count; lane++) {
      const double weight = batch->weight[q][lane];
      measurer->sums[SHARE + types[q][lane]] += weight;
      if (goes_by_share[lane])
        measurer->sums[CHANGED] += changed[lane] * weight;
      else if (types[q][lane] != measurer->reference_types[batch->first_point + q][lane])
        measurer->sums[CHANGED] += weight;
    }
}

static double measure_walls(const Discretization *discretization, const double *values) {
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  double polarization[MAX_NODES][3] = {{0}};
  double sum = 0;
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    if (!problem->regions[cell->region].has[POLARIZATION]) continue;
    for (int a = 0; a < cell->element->node_count; a++)
      for (int i = 0; i < problem->layout.polar_count; i++)
        polarization[a][i] = values[node_slot(discretization, cell->nodes[a], problem->layout.polarization + i)];
    sum += wall_measure(mesh, cell, &problem->regions[cell->region].domains, polarization);
  }
  return sum;
}

// Integrals over the cells

// A law that feels the electric field adds ∂π/∂∇φ to D, which this leaves in the flux of the potential. Its π is an
// enthalpy, like the material's, so its free energy is π + E·D with that part of D.
static void integrate_own_laws(Measurer *measurer, const Batch *batch, const Jet *jets, Jet *fluxes) {
  const StepConditions conditions = conditions_without_losses(measurer->conditions[batch->region]);
  const LawSite site = {.discretization = measurer->discretization, .batch = batch, .conditions = &conditions};
  memset(fluxes, 0, (size_t)batch->element->point_count * sizeof *fluxes);
  measurer->integrals[ENERGY] += own_laws_add_fluxes(&site, jets, fluxes);
  if (!measurer->problem->regions[batch->region].has[POTENTIAL]) return;
  const Layout *layout = &measurer->problem->layout;
  const int phi = layout->potential;
  for (int q = 0; q < batch->element->point_count; q++)
    for (int i = 0; i < layout->dimension; i++)
      measurer->integrals[ENERGY] -= batch->weight[q] * jets[q].at[phi][1 + i] * fluxes[q].at[phi][1 + i];
}

// Also sets the flux of the potential to D.
static void integrate_batch(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  Measurer *measurer = context;
  const Discretization *discretization = measurer->discretization;
  const Layout *layout = &measurer->problem->layout;
  const Region *region = &measurer->problem->regions[batch->region];
  const unsigned valued = region->components & discretization->space.assembly->valued;
  Lanes *integrals = measurer->integrals;
  const bool has_own_laws = own_laws_act(discretization, batch);
  if (has_own_laws) integrate_own_laws(measurer, batch, jets, fluxes);
  for (int q = 0; q < batch->element->point_count; q++) {
    const Point point = law_point_at(discretization, measurer->conditions, batch, q);
    const Lanes weight = batch->weight[q];
    PointState state;
    phase_field_state(&point, &jets[q], false, &state);
    integrals[ENERGY] += weight * state.free_energy;
    Lanes *displacement = &fluxes[q].at[layout->potential][1];
    for (int i = 0; i < 3; i++)
      displacement[i] = has_own_laws ? displacement[i] + state.displacement[i] : state.displacement[i];
    if (!region->is_film) continue;
    for (int c = 0; c < layout->count; c++)
      if (valued >> c & 1) integrals[MEAN + c] += weight * jets[q].at[c][0];
    for (int i = 0; i < 3; i++) integrals[MEAN_FIELD + i] += weight * state.field[i];
    for (int v = 0; v < VOIGT_SIZE; v++) integrals[MEAN_STRAIN + v] += weight * state.strain[v];
  }
  if (region->is_film && region->has[POLARIZATION]) count_domains(measurer, batch, jets);
}

static void integrate_cells(Measurer *measurer, const State *state) {
  const SlotSpace *space = &measurer->discretization->space;
  const Sweep sweep = {
      .visit = integrate_batch, .context = measurer, .read = ~0U, .written = 1U << measurer->problem->layout.potential};
  memset(measurer->integrals, 0, sizeof measurer->integrals);
  memset(measurer->flux, 0, (size_t)space->slot_count * sizeof *measurer->flux);
  assembly_sweep(space->assembly, &sweep, state->values, measurer->flux);
  for (int k = 0; k < LANE_SUMS; k++) measurer->sums[k] = lanes_sum(measurer->integrals[k]);
}

// Sums over the nodes

// The energy −∫ E·P dV of built-in fields, and the charges of ideal electrodes.
static Status measure_nodes(Measurer *measurer, const State *state) {
  const Discretization *discretization = measurer->discretization;
  const Layout *layout = &measurer->problem->layout;
  const double *fixed_loads = discretization->fixed_loads;
  const double unit = scale_charge(&measurer->problem->scales);
  for (int n = 0; n < discretization->part->mesh->node_count; n++) {
    const int potential = node_slot(discretization, n, layout->potential);
    measurer->flux[potential] += fixed_loads[potential];
  }
  TRY(slots_fold_sums(&discretization->space, measurer->flux));
  for (int n = 0; n < discretization->part->mesh->node_count; n++) {
    const int polarization = node_slot(discretization, n, layout->polarization);
    for (int s = polarization; s < polarization + layout->polar_count; s++)
      measurer->sums[ENERGY] += fixed_loads[s] * state->values[s];
    const int e = discretization->nodes[n].electrode;
    if (e == NONE) continue;
    const int potential = node_slot(discretization, n, layout->potential);
    measurer->measures.charge[e] -= measurer->flux[potential] * unit;
    measurer->measures.leaked[e] -= state->moved[n] * unit;
  }
  return 0;
}

// The energy of the layers before real electrodes, and the charges at the electrodes' own slots.
static void measure_contacts(Measurer *measurer, const State *state) {
  const Discretization *discretization = measurer->discretization;
  const double unit = scale_charge(&measurer->problem->scales);
  const ContactSums contacts =
      contacts_add(discretization, measurer->conditions, state->values, CONTACT_DISPLACEMENT, measurer->flux);
  measurer->sums[ENERGY] += contacts.stored;
  for (int e = 0; e < measurer->problem->electrode_count; e++) {
    measurer->measures.charge[e] -= measurer->flux[electrode_slot(discretization, e)] * unit;
    if (discretization->part->rank == 0) measurer->measures.leaked[e] -= state->injected[e] * unit; // all ranks have it
  }
}

// Adds each component in SI, on the rank that has the probe's cell.
static void read_probe(const Discretization *discretization, const Location *probe, const double *values,
                       double *readings) {
  if (probe->cell == NONE) return;
  const Problem *problem = discretization->problem;
  const Cell *cell = &discretization->part->mesh->cells[probe->cell];
  for (int c = 0; c < problem->layout.count; c++) {
    if (!(problem->regions[cell->region].components >> c & 1)) continue;
    const double unit = component_unit(problem, c);
    for (int a = 0; a < cell->element->node_count; a++)
      readings[c] += probe->shape[0][a] * values[node_slot(discretization, cell->nodes[a], c)] * unit;
  }
}

static void convert_sums(const Problem *problem, const double *sums, Measures *measures) {
  const Scales *scales = &problem->scales;
  const double volume = problem->film_volume;
  measures->free_energy = sums[ENERGY] * scale_energy_density(scales) * scales->volume;
  for (int c = 0; c < problem->layout.count; c++)
    measures->mean[c] = sums[MEAN + c] / volume * component_unit(problem, c);
  for (int i = 0; i < 3; i++) measures->field[i] = sums[MEAN_FIELD + i] / volume * scales->field;
  for (int v = 0; v < VOIGT_SIZE; v++) measures->strain[v] = sums[MEAN_STRAIN + v] / volume * scales->strain;
  for (int type = 0; type < MAX_DOMAIN_TYPES; type++) measures->share[type] = sums[SHARE + type] / volume;
  measures->changed_share = sums[CHANGED] / volume;
  measures->wall = sums[WALL];
}

Status measurer_measure(Measurer *measurer, const State *state, const StepConditions *conditions,
                        const Measures **result) {
  const Discretization *discretization = measurer->discretization;
  const Problem *problem = measurer->problem;
  Measures *measures = &measurer->measures;
  measurer->conditions = conditions;
  memset(measurer->sums, 0, (size_t)measurer->sum_count * sizeof *measurer->sums);
  integrate_cells(measurer, state);
  measurer->sums[WALL] = measure_walls(discretization, state->values);
  TRY(measure_nodes(measurer, state));
  measure_contacts(measurer, state);
  for (int p = 0; p < problem->probe_count; p++)
    read_probe(discretization, &discretization->probe_locations[p], state->values,
               measures->probes + p * problem->layout.count);
  TRY(parallel_reduce(discretization->comm, MPI_SUM, measurer->sums, measurer->sum_count));
  convert_sums(problem, measurer->sums, measures);
  *result = measures;
  return 0;
}
