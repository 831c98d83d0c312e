// Three measures of a cell of the size h say how small it should be. Each is taken as a power of h.
//
//   bend        how far P at a node lies from what the corners alone would give, h² |∇∇P| / 8. The error of the energy
//               goes with its square, so the same bend in all cells spreads that error evenly. It sees a wall's tails
//   range       how far P differs within the cell, h |∇P|. It sees the middle of a wall, which is straight
//   softness    the least curvature λ of ψ in P. Where that is negative, waves longer than about √(G/|λ|) grow, and a
//               domain may be born. In the middle of a wall of the width w, λ is −8G/w²
//
// Further fields that evolve are measured like P, in their own scales.
#include "solver/adaptation/indicator.h"

#include "solver/model/resolution.h"
#include "support/parallel.h"

// The limits at the usual accuracy, as shares of the spontaneous polarization. docs/accuracy.md has their measurement.
static const double MOST_BEND = 0.02;
static const double MOST_RANGE[] = {[1] = 0.025, [2] = 0.4}; // by the order; a linear element shows no bend

// ψ counts as nearing its loss of convexity below this share of the curvature in the middle of a wall. It is a choice,
// well under what barium titanate has across its polar axis, which is soft.
static const double NEARLY_SOFT = 0.02;

// Where ψ is as soft as in the middle of a wall, a cell may be this many times the finest. That puts about four nodes
// on the shortest wave that grows, which is enough to see it do so; the bend then takes over.
static const double SIZE_IF_SOFT = 3;

// What the corners give at each node of an element.
typedef struct {
  int corner_count;
  double weight[MAX_NODES][MAX_NODES];
} CornerWeights;

static const CornerWeights *corner_weights(const Element *element) {
  static CornerWeights library[ELEMENT_KIND_COUNT];
  CornerWeights *weights = &library[element->kind];
  if (weights->corner_count) return weights;
  const Element *corners = element_of_corners(element);
  weights->corner_count = corners->node_count;
  for (int a = 0; a < element->node_count; a++) {
    ShapeValues shape;
    element_shape(corners, element->node[a], shape);
    for (int b = 0; b < corners->node_count; b++) weights->weight[a][b] = shape[0][b];
  }
  return weights;
}

// Their squares, as sums over the components.
typedef struct {
  double bend[MAX_NODES], range;
} Roughness;

static void add_roughness(const Element *element, const double *nodal, Roughness *roughness) {
  const CornerWeights *corners = corner_weights(element);
  double least = nodal[0];
  double most = nodal[0];
  for (int a = 1; a < element->node_count; a++) {
    least = nodal[a] < least ? nodal[a] : least;
    most = nodal[a] > most ? nodal[a] : most;
  }
  roughness->range += (most - least) * (most - least);
  for (int a = corners->corner_count; a < element->node_count; a++) {
    double bend = nodal[a];
    for (int b = 0; b < corners->corner_count; b++) bend -= corners->weight[a][b] * nodal[b];
    roughness->bend[a] += bend * bend;
  }
}

// A case may ask for finer elements than its accuracy needs. The range shrinks with them, so that the walls get them.
static double most_range(const Problem *problem, const Region *region, int order) {
  const double given = problem->input->mesh.finest;
  if (given == 0) return MOST_RANGE[order];
  return MOST_RANGE[order] * fmin(1, given / resolution_size_for(region, order, resolution_accuracy(problem)));
}

// The ratio of a cell's size to the one that its bend and its range allow. `strictness` is 1 at the usual accuracy.
static double roughness_excess(const Discretization *discretization, const Cell *cell, const double *values,
                               double strictness) {
  const Problem *problem = discretization->problem;
  const Region *region = &problem->regions[cell->region];
  const Element *element = cell->element;
  Roughness roughness = {0};
  for (int c = 0; c < problem->layout.count; c++) {
    if (!((problem->evolving & region->components) >> c & 1)) continue;
    const double scale = layout_field(&problem->layout, c) == POLARIZATION ? region->spontaneous : 1;
    double nodal[MAX_NODES] = {0};
    for (int a = 0; a < element->node_count; a++)
      nodal[a] = values[node_slot(discretization, cell->nodes[a], c)] / scale;
    add_roughness(element, nodal, &roughness);
  }
  double bend = 0;
  for (int a = 0; a < element->node_count; a++) bend = roughness.bend[a] > bend ? roughness.bend[a] : bend;
  return strictness *
         fmax(sqrt(sqrt(bend) / MOST_BEND), sqrt(roughness.range) / most_range(problem, region, element->order));
}

// Lowers the sizes to what the softness of ψ asks for.
static void heed_softness(const Discretization *discretization, const Snapshot *snapshot, const Batch *batch,
                          double *sizes) {
  const Problem *problem = discretization->problem;
  const Region *region = &problem->regions[batch->region];
  const double finest = resolution_finest(problem, region, batch->element->order);
  const double width = region->wall_width / problem->scales.length;
  const double in_wall = 8 * region->law.constant[GRADIENT][0] / (width * width);
  const int middle = batch->element->point_count / 2;
  Jet jets[MAX_POINTS];
  assembly_interpolate(discretization->space.assembly, batch, ~(1U << problem->layout.potential), snapshot->values,
                       jets);
  const Point point = law_point_at(discretization, snapshot->conditions, batch, middle);
  const Lanes curvature = phase_field_least_curvature(&point, &jets[middle], NEARLY_SOFT * in_wall);
  for (int lane = 0; lane < batch->cell_count; lane++) {
    const double softness = NEARLY_SOFT - curvature[lane] / in_wall;
    if (softness > 0) sizes[batch->cell[lane]] = fmin(sizes[batch->cell[lane]], SIZE_IF_SOFT * finest / sqrt(softness));
  }
}

// They may be less than the finest.
static double *find_sizes(Arena *arena, const Discretization *discretization, const Snapshot *snapshot) {
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  const Assembly *assembly = discretization->space.assembly;
  const double strictness = pow(USUAL_ACCURACY / resolution_accuracy(problem), 0.25);
  double *sizes = NEW(arena, double, mesh->cell_count);
  for (int c = 0; c < mesh->cell_count; c++) {
    const bool is_polar = problem->regions[mesh->cells[c].region].has[POLARIZATION];
    const double excess =
        is_polar ? roughness_excess(discretization, &mesh->cells[c], snapshot->values, strictness) : 0;
    sizes[c] = excess > 0 ? discretization->cell_sizes[c] / excess : INFINITY;
  }
  if (!snapshot->conditions) return sizes;
  for (const Batch *batch = assembly->batches; batch < assembly->batches + assembly->batch_count; batch++)
    if (problem->regions[batch->region].has[POLARIZATION]) heed_softness(discretization, snapshot, batch, sizes);
  return sizes;
}

// Per region.
static double *find_finest(Arena *arena, const Discretization *discretization) {
  const Problem *problem = discretization->problem;
  double *finest = NEW(arena, double, problem->region_count);
  for (int r = 0; r < problem->region_count; r++)
    finest[r] = resolution_finest(problem, &problem->regions[r], part_order(discretization->part));
  return finest;
}

double *indicator_wanted_sizes(Arena *arena, const Discretization *discretization, const Snapshot *snapshot) {
  const Mesh *mesh = discretization->part->mesh;
  const double *finest = find_finest(arena, discretization);
  double *sizes = find_sizes(arena, discretization, snapshot);
  for (int c = 0; c < mesh->cell_count; c++) sizes[c] = fmax(sizes[c], finest[mesh->cells[c].region]);
  return sizes;
}

static Status find_excess(Arena *scratch, const Discretization *discretization, const Snapshot *snapshot,
                          double *excess) {
  const Mesh *mesh = discretization->part->mesh;
  const double *finest = find_finest(scratch, discretization);
  const double *wanted = find_sizes(scratch, discretization, snapshot);
  *excess = 0;
  for (int c = 0; c < mesh->cell_count; c++) {
    const double size = discretization->cell_sizes[c];
    if (size_exceeds(size, finest[mesh->cells[c].region])) *excess = fmax(*excess, size / wanted[c]);
  }
  return parallel_reduce(discretization->comm, MPI_MAX, excess, 1);
}

Status indicator_excess(const Discretization *discretization, const Snapshot *snapshot, double *excess) {
  WITH_SCRATCH(find_excess(scratch, discretization, snapshot, excess));
}
