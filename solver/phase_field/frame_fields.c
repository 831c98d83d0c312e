// Fills the frames of a phase field. The electric field, the current, the stress and the strain jump between cells, so
// a frame has their means over each cell, by Gauss points. Tensors have all nine entries.
#include "solver/phase_field/frame_fields.h"

#include "solver/phase_field/measures.h"
#include "solver/store/node_frames.h"

// The arrays on the cells, which follow the fields at the nodes.
enum { ELECTRIC_FIELD, CURRENT_DENSITY, STRESS, STRAIN, FREE_CHARGE, DOMAIN_TYPE, CELL_ARRAY_COUNT };

static const FrameField cell_arrays[CELL_ARRAY_COUNT] = {
    [ELECTRIC_FIELD] = {"electric_field", true, 3, STORE_FLOAT, NULL},
    [CURRENT_DENSITY] = {"current_density", true, 3, STORE_FLOAT, NULL},
    [STRESS] = {"stress", true, 9, STORE_FLOAT, NULL},
    [STRAIN] = {"strain", true, 9, STORE_FLOAT, NULL},
    [FREE_CHARGE] = {"free_charge", true, 1, STORE_FLOAT, NULL},
    [DOMAIN_TYPE] = {"domain_type", true, 1, STORE_INTEGER, NULL}};

enum { NOT_FERROELECTRIC = -1 }; // in place of a domain type

static const double TIE_TOLERANCE = 1e-9; // of two types that fill a cell equally, the first wins whatever the rounding
static const double LEAST_VOLUME = 1e-300; // the spare lanes of a batch have none
static const double LEAST_WEIGHT = 1e-9;   // of a node, of which the mean is 1; less is a zero that is rounded

// All that are laid out, as bits. So every frame has u, P and φ, even where they are zero.
static unsigned shown_fields(const Problem *problem) {
  unsigned fields = 0;
  for (Field field = 0; field < MAX_FIELDS; field++)
    if (problem->layout.width[field]) fields |= 1U << field;
  return fields;
}

Frames frame_fields_create(Arena *arena, const Discretization *discretization, const char *folder) {
  Frames frames = node_frames_create(arena, discretization, folder);
  node_frames_add_fields(arena, &frames, shown_fields(discretization->problem), "");
  for (int k = 0; k < CELL_ARRAY_COUNT; k++) node_frames_add_array(arena, &frames, cell_arrays[k]);
  return frames;
}

typedef struct {
  const Discretization *discretization;
  const StepConditions *conditions;
  FrameField *fields;                                 // the arrays on the cells
  double *volumes;                                    // per cell, scaled
  double node_weights[ELEMENT_KIND_COUNT][MAX_NODES]; // for the free charge
} CellMeans;

static PointState mean_state(const CellMeans *work, const Batch *batch, const Jet *jets, Lanes *volume) {
  PointState mean = {0};
  *volume = (Lanes){0};
  for (int q = 0; q < batch->element->point_count; q++) *volume += batch->weight[q];
  for (int q = 0; q < batch->element->point_count; q++) {
    PointState point;
    const Point here = law_point_at(work->discretization, work->conditions, batch, q);
    phase_field_state(&here, &jets[q], true, &point);
    const Lanes share = batch->weight[q] / (*volume + LEAST_VOLUME);
    for (int v = 0; v < VOIGT_SIZE; v++) {
      mean.stress[v] += share * point.stress[v];
      mean.strain[v] += share * point.strain[v];
    }
    for (int i = 0; i < 3; i++) {
      mean.field[i] += share * point.field[i];
      mean.current[i] += share * point.current[i];
    }
  }
  return mean;
}

// A cell has the domain type that fills most of it.
static void store_domain_types(const CellMeans *work, const Batch *batch, const Jet *jets) {
  const Problem *problem = work->discretization->problem;
  double *shown = work->fields[DOMAIN_TYPE].values;
  if (!problem->regions[batch->region].has[POLARIZATION]) {
    for (int lane = 0; lane < batch->cell_count; lane++) shown[batch->cell[lane]] = NOT_FERROELECTRIC;
    return;
  }
  double filled[LANES][MAX_DOMAIN_TYPES] = {{0}};
  for (int q = 0; q < batch->element->point_count; q++) {
    int types[LANES];
    domain_types_at(problem, batch->region, &jets[q], types);
    for (int lane = 0; lane < LANES; lane++) filled[lane][types[lane]] += batch->weight[q][lane];
  }
  for (int lane = 0; lane < batch->cell_count; lane++) {
    int most = 0;
    for (int type = 1; type < MAX_DOMAIN_TYPES; type++)
      if (filled[lane][type] > filled[lane][most] * (1 + TIE_TOLERANCE)) most = type;
    shown[batch->cell[lane]] = most;
  }
}

static void store_cell_means(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  (void)fluxes;
  const CellMeans *work = context;
  const Scales *scales = &work->discretization->problem->scales;
  Lanes volume;
  const PointState mean = mean_state(work, batch, jets, &volume);
  for (int lane = 0; lane < batch->cell_count; lane++) {
    const int cell = batch->cell[lane];
    work->volumes[cell] = volume[lane];
    for (int i = 0; i < 3; i++) {
      work->fields[ELECTRIC_FIELD].values[3 * cell + i] = mean.field[i][lane] * scales->field;
      work->fields[CURRENT_DENSITY].values[3 * cell + i] = mean.current[i][lane] * scales->polarization;
      for (int j = 0; j < 3; j++) {
        work->fields[STRESS].values[9 * cell + 3 * i + j] = mean.stress[voigt_index(i, j)][lane] * scale_stress(scales);
        work->fields[STRAIN].values[9 * cell + 3 * i + j] = mean.strain[voigt_index(i, j)][lane] * scales->strain;
      }
    }
  }
  store_domain_types(work, batch, jets);
}

// Free charge
//
// A node's moved and fixed charge is q = ∫ ρ N dV. It is dealt to the cells around it by their volumes V, which
// conserves it. With a weight w for each node of a cell, the cell's density is
//
//   ρ = Σ_nodes w q / m,   where   m = Σ_cells w V.
//
// A hanging node has passed its q to its masters. It passes its m alike, and takes q / m from them. On an electrode the
// charge has gone to the terminal.

// At a hanging node, the middle of one cell's edge is the corner of another. A uniform ρ stays uniform there if w goes
// as ∫ N dV. That needs all of these to be positive, which quadratic simplices and serendipity elements do not offer.
static void weigh_nodes(const Discretization *discretization, const Element *element, double weights[MAX_NODES]) {
  double volume = 0;
  for (int q = 0; q < element->point_count; q++) volume += element->weight[q];
  bool follows_shapes = discretization->space.sums != NULL;
  for (int a = 0; a < element->node_count && follows_shapes; a++) {
    weights[a] = 0;
    for (int q = 0; q < element->point_count; q++)
      weights[a] += element->node_count * element->weight[q] / volume * element->shape[q][0][a];
    follows_shapes = weights[a] > LEAST_WEIGHT;
  }
  for (int a = 0; a < element->node_count && !follows_shapes; a++) weights[a] = 1;
}

// Takes this rank's shares, which lie in the slots of the potential, and gives each node its total.
static Status total_at_nodes(const Discretization *discretization, double *shares, double *totals) {
  TRY(slots_fold_sums(&discretization->space, shares));
  for (int n = 0; n < discretization->part->mesh->node_count; n++)
    totals[n] = shares[node_slot(discretization, n, discretization->problem->layout.potential)];
  return numbering_join(&discretization->part->partners, MPI_SUM, totals);
}

// Puts q / m into the slots of the potential.
static Status find_densities(Arena *scratch, const CellMeans *work, const State *state, double *densities) {
  const Discretization *discretization = work->discretization;
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  const int potential = problem->layout.potential;
  double *charge_shares = NEW(scratch, double, discretization->space.slot_count);
  double *volume_shares = NEW(scratch, double, discretization->space.slot_count);
  for (int n = 0; n < mesh->node_count; n++) {
    const int slot = node_slot(discretization, n, potential);
    charge_shares[slot] = state->moved[n] + discretization->fixed_loads[slot];
  }
  for (int c = 0; c < mesh->cell_count; c++) {
    const Cell *cell = &mesh->cells[c];
    if (!problem->regions[cell->region].has[POTENTIAL]) continue;
    for (int a = 0; a < cell->element->node_count; a++)
      volume_shares[node_slot(discretization, cell->nodes[a], potential)] +=
          work->node_weights[cell->element->kind][a] * work->volumes[c];
  }
  double *charges = NEW(scratch, double, mesh->node_count);
  double *volumes = NEW(scratch, double, mesh->node_count);
  TRY(total_at_nodes(discretization, charge_shares, charges));
  TRY(total_at_nodes(discretization, volume_shares, volumes));
  for (int n = 0; n < mesh->node_count; n++)
    if (discretization->nodes[n].electrode == NONE && volumes[n] != 0)
      densities[node_slot(discretization, n, potential)] = charges[n] / volumes[n];
  return slots_apply_sums(&discretization->space, densities);
}

static Status store_free_charge(Arena *scratch, CellMeans *work, const State *state) {
  const Discretization *discretization = work->discretization;
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  for (ElementKind kind = 0; kind < ELEMENT_KIND_COUNT; kind++)
    if (discretization->part->kinds >> kind & 1)
      weigh_nodes(discretization, element_of_kind(kind), work->node_weights[kind]);
  double *densities = NEW(scratch, double, discretization->space.slot_count);
  TRY(find_densities(scratch, work, state, densities));
  for (int c = 0; c < mesh->cell_count; c++) {
    const Cell *cell = &mesh->cells[c];
    double density = 0;
    if (problem->regions[cell->region].has[POTENTIAL])
      for (int a = 0; a < cell->element->node_count; a++)
        density += work->node_weights[cell->element->kind][a] *
                   densities[node_slot(discretization, cell->nodes[a], problem->layout.potential)];
    work->fields[FREE_CHARGE].values[c] = density * problem->scales.polarization / problem->scales.length;
  }
  return 0;
}

static Status fill(Arena *scratch, const Discretization *discretization, const State *state,
                   const StepConditions *conditions, Frames *frames) {
  const ShownState shown = {.values = state->values, .rates = state->rate, .rate_factor = -1};
  FrameField *on_cells =
      node_frames_fill(discretization, shown_fields(discretization->problem), &shown, frames->fields);
  CellMeans work = {.discretization = discretization,
                    .conditions = conditions,
                    .fields = on_cells,
                    .volumes = NEW(scratch, double, discretization->part->mesh->cell_count)};
  const Sweep sweep = {.visit = store_cell_means, .context = &work, .read = ~0U};
  assembly_sweep(discretization->space.assembly, &sweep, state->values, NULL);
  return store_free_charge(scratch, &work, state);
}

Status frame_fields_fill(const Discretization *discretization, const State *state, const StepConditions *conditions,
                         Frames *frames) {
  WITH_SCRATCH(fill(scratch, discretization, state, conditions, frames));
}
