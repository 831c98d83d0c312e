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
  FrameField *fields; // the arrays on the cells
  double *volumes;    // per cell, scaled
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

// A node's moved and fixed charge is ∫ ρ N dV. It is dealt to the cells around it by their volumes, which conserves it.
// On an electrode it has gone to the terminal.
static Status store_free_charge(Arena *scratch, const CellMeans *work, const State *state) {
  const Discretization *discretization = work->discretization;
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  double *charge = NEW(scratch, double, mesh->node_count);
  double *around = NEW(scratch, double, mesh->node_count); // the volume of the cells that have a potential
  for (int n = 0; n < mesh->node_count; n++)
    if (discretization->nodes[n].electrode == NONE)
      charge[n] =
          state->moved[n] + discretization->fixed_loads[node_slot(discretization, n, problem->layout.potential)];
  for (int c = 0; c < mesh->cell_count; c++) {
    const Cell *cell = &mesh->cells[c];
    if (!problem->regions[cell->region].has[POTENTIAL]) continue;
    for (int a = 0; a < cell->element->node_count; a++) around[cell->nodes[a]] += work->volumes[c];
  }
  TRY(numbering_join(&discretization->part->partners, MPI_SUM, charge));
  TRY(numbering_join(&discretization->part->partners, MPI_SUM, around));
  for (int c = 0; c < mesh->cell_count; c++) {
    const Cell *cell = &mesh->cells[c];
    double density = 0;
    if (problem->regions[cell->region].has[POTENTIAL])
      for (int a = 0; a < cell->element->node_count; a++) density += charge[cell->nodes[a]] / around[cell->nodes[a]];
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
