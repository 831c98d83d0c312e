// Turns the sizes that the cells want into demands on the forest. Each rank makes those of its cells, and rank 0
// collects them.
//
// A new mesh costs about as much as a step, so it should last for several. Therefore it is finer than the indicator
// asks by a margin, and each cell's demand is drawn out along the way that the pattern is going to take. A pattern that
// is carried along at the velocity v has ∂P/∂t = −v·∇P, and least squares over the cell give
//
//   v = −Σ (∂P/∂t)·∇P / Σ |∇P|².
#include "solver/adaptation/plan.h"

#include "meshes/vector.h"
#include "solver/adaptation/electrode_edges.h"
#include "solver/model/resolution.h"
#include "support/parallel.h"

#include <string.h>

// Both balance the cost of new meshes against that of larger ones; see docs/accuracy.md.
static const double SIZE_MARGIN = 1.1;
static const double STEPS_AHEAD = 6;

// Sets the velocity of each cell of a batch, in m/s.
static void find_velocities(const Discretization *discretization, const Batch *batch, const double *values,
                            const double *rate, double (*velocities)[3]) {
  const Problem *problem = discretization->problem;
  const Layout *layout = &problem->layout;
  const unsigned polar = layout_components(layout, POLARIZATION);
  Jet jets[MAX_POINTS];
  Jet rates[MAX_POINTS];
  Lanes product[3] = {{0}};
  Lanes steepness = {0};
  assembly_interpolate(discretization->space.assembly, batch, polar, values, jets);
  assembly_interpolate(discretization->space.assembly, batch, polar, rate, rates);
  for (int q = 0; q < batch->element->point_count; q++)
    for (int c = layout->polarization; c < layout->polarization + layout->polar_count; c++)
      for (int i = 0; i < layout->dimension; i++) {
        product[i] += rates[q].at[c][0] * jets[q].at[c][1 + i];
        steepness += jets[q].at[c][1 + i] * jets[q].at[c][1 + i];
      }
  for (int lane = 0; lane < batch->cell_count; lane++)
    for (int i = 0; i < layout->dimension; i++)
      if (steepness[lane] > 0)
        velocities[batch->cell[lane]][i] = -product[i][lane] / steepness[lane] * problem->scales.length;
}

static double (*find_all_velocities(Arena *scratch, const Discretization *discretization, const double *values,
                                    const double *rate))[3] {
  const Assembly *assembly = discretization->space.assembly;
  double(*velocities)[3] = arena_allocate(scratch, (size_t)discretization->part->mesh->cell_count, sizeof *velocities);
  if (!rate) return velocities;
  for (const Batch *batch = assembly->batches; batch < assembly->batches + assembly->batch_count; batch++)
    if (discretization->problem->regions[batch->region].has[POLARIZATION])
      find_velocities(discretization, batch, values, rate, velocities);
  return velocities;
}

// A demand for cells that are no smaller than this one need only reach its middle. One for smaller cells must reach all
// its children, and theirs.
static Demand demand_of_cell(const Discretization *discretization, int number, double size) {
  const Mesh *mesh = discretization->part->mesh;
  const Cell *cell = &mesh->cells[number];
  const int corners = element_of_corners(cell->element)->node_count;
  Demand demand = {.size = size};
  for (int a = 0; a < corners; a++)
    for (int j = 0; j < 3; j++) demand.from[j] += mesh->coordinates[cell->nodes[a]][j] / corners;
  memcpy(demand.to, demand.from, sizeof demand.to);
  if (!size_exceeds(discretization->cell_sizes[number] / 2, size)) return demand;
  for (int a = 0; a < corners; a++)
    demand.radius = fmax(demand.radius, vector_distance(demand.from, mesh->coordinates[cell->nodes[a]]));
  return demand;
}

// No farther than a wall may go in those steps.
static void draw_out(const Problem *problem, const Region *region, const double velocity[3], double step,
                     Demand *demand) {
  const double speed = vector_length(velocity);
  if (speed == 0) return;
  const double travel = fmin(speed * step, resolution_travel(resolution_accuracy(problem)) * region->wall_width);
  for (int j = 0; j < 3; j++) demand->to[j] += STEPS_AHEAD * travel * velocity[j] / speed;
}

typedef struct {
  int count;
  Demand *items;
} Demands;

static Demands list_demands(Arena *scratch, const Discretization *discretization, const Snapshot *snapshot,
                            Motion motion) {
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  const double *wanted = indicator_wanted_sizes(scratch, discretization, snapshot);
  double(*velocities)[3] = find_all_velocities(scratch, discretization, snapshot->values, motion.rate);
  Demands demands = {0};
  for (int c = 0; c < mesh->cell_count; c++) {
    if (isinf(wanted[c])) continue;
    const Region *region = &problem->regions[mesh->cells[c].region];
    const double finest = resolution_finest(problem, region, mesh->cells[c].element->order);
    Demand demand = demand_of_cell(discretization, c, fmax(finest, wanted[c] / SIZE_MARGIN));
    draw_out(problem, region, velocities[c], motion.step, &demand);
    APPEND(scratch, demands.items, demands.count, demand);
  }
  return demands;
}

static Status refine_on_root(Arena *scratch, const Problem *problem, Demands cells, Forest *forest) {
  int edge_count = 0;
  const Demand *edges = electrode_edges_demand(scratch, problem, forest->roots, &edge_count);
  Demand *all = NEW(scratch, Demand, cells.count + edge_count);
  for (int k = 0; k < cells.count; k++) all[k] = cells.items[k];
  for (int k = 0; k < edge_count; k++) all[cells.count + k] = edges[k];
  TRY_AT(forest_refine(forest, cells.count + edge_count, all), problem->input->mesh.adapt_place);
  return 0;
}

static Status refine(Arena *scratch, const Discretization *discretization, const Snapshot *snapshot, Motion motion,
                     Forest *forest) {
  const Demands own = list_demands(scratch, discretization, snapshot, motion);
  Demands all = {0};
  void *items = NULL;
  TRY(parallel_gather(scratch, discretization->comm, own.items, own.count, sizeof(Demand), &items, &all.count));
  all.items = items;
  TRY_ON_ROOT(discretization->comm, refine_on_root(scratch, discretization->problem, all, forest));
  return 0;
}

Status plan_refine(const Discretization *discretization, const Snapshot *snapshot, Motion motion, Forest *forest) {
  WITH_SCRATCH(refine(scratch, discretization, snapshot, motion, forest));
}
