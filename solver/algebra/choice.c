// Estimates the time of a step with each solver, before either is set up:
//
//   direct      factorizations × seconds_to_factor + iterations × seconds_to_iterate
//   iterative   iterations × a time per unknown
//
// The direct solver's operations and memory are counted for the nested dissection of a box that has the mesh's number
// of nodes and its proportions. docs/solver.md tells where the choice then falls.
#include "solver/algebra/choice.h"

#include "support/parallel.h"

// Below this many unknowns either solver takes no time, and the direct one is surer.
static const double FEWEST_ITERATIVE_UNKNOWNS = 15000;
// A factor of more bytes per unknown is taken not to fit in memory; a choice.
static const double MOST_FACTOR_BYTES = 8000;
// With this many further ranks, their interfaces double the direct solver's time. It is a guess.
static const double RANKS_TO_DOUBLE = 32;
// An iteration of the field split, per unknown, on 27-node cells (see docs/performance.md). It takes longer where there
// are more Gauss points per node than theirs, which are 27/8.
static const double SPLIT_SECONDS = 0.26e-6;
static const double USUAL_POINTS_PER_NODE = 3.4;
// Cells that are flatter than this smooth poorly, and the split's iterations are taken to grow with their aspect.
static const double HARMLESS_ASPECT = 2;
// The choice has proved wrong when a step takes this many times as long as the slower solver should; a margin.
static const double PATIENCE = 5;

typedef struct {
  double factorizations, iterations; // of the direct solver
  double split_iterations;
} StepWork;

// Per step, from the generator and 3D blocks. The split's count for long steps is an estimate from 2D runs.
static StepWork usual_work(StepKind kind, double steps) {
  const StepWork usual[] = {
      [LINEAR_STEPS] = {1 / steps, 3, 12}, [SHORT_STEPS] = {0.4, 15, 35}, [LONG_STEPS] = {1.3, 30, 380}};
  return usual[kind];
}

// The mesh, taken as a box of nodes.
typedef struct {
  double nodes[3]; // along each axis
  double unknowns; // per node
  double aspect;   // of a typical cell
  double points;   // per node
} Box;

// Sums over cells: the logarithms of the nodes per length along each axis and of the aspect; the Gauss points.
enum { LOG_DENSITY, LOG_ASPECT = LOG_DENSITY + 3, POINTS, SUM_COUNT };

static void measure_cell(const Assembly *assembly, const Batch *batch, int lane, double sums[SUM_COUNT]) {
  const int dimension = assembly->dimension;
  double least = INFINITY;
  double most = 0;
  for (int j = 0; j < dimension; j++) {
    double density = 0;
    for (int i = 0; i < dimension; i++) density = fmax(density, fabs(batch->inverse[i * dimension + j][lane]));
    sums[LOG_DENSITY + j] += log(density * batch->element->order / assembly->length);
    least = fmin(least, density);
    most = fmax(most, density);
  }
  sums[LOG_ASPECT] += log(most / least);
  sums[POINTS] += batch->element->point_count;
}

// Fills the bounding box with typical cells, and then scales it to the true number of nodes.
static Status measure_box(const Unknowns *unknowns, Box *box) {
  const Assembly *assembly = unknowns->space->assembly;
  const Mesh *mesh = assembly->part->mesh;
  const int dimension = assembly->dimension;
  double sums[SUM_COUNT] = {0};
  for (const Batch *batch = assembly->batches; batch < assembly->batches + assembly->batch_count; batch++)
    for (int lane = 0; lane < batch->cell_count; lane++) measure_cell(assembly, batch, lane, sums);
  TRY(parallel_reduce(unknowns->comm, MPI_SUM, sums, SUM_COUNT));
  const double cells = assembly->part->cells.total;
  const double nodes = assembly->part->nodes.total;
  *box = (Box){.nodes = {1, 1, 1},
               .unknowns = (double)unknowns->total / nodes,
               .aspect = exp(sums[LOG_ASPECT] / cells),
               .points = sums[POINTS] / nodes};
  for (int j = 0; j < dimension; j++)
    box->nodes[j] += (mesh->upper[j] - mesh->lower[j]) * exp(sums[LOG_DENSITY + j] / cells);
  const double filled = pow(nodes / (box->nodes[0] * box->nodes[1] * box->nodes[2]), 1.0 / dimension);
  for (int j = 0; j < dimension; j++) box->nodes[j] *= filled;
  return 0;
}

static int longest_axis(const double n[3]) {
  if (n[0] >= fmax(n[1], n[2])) return 0;
  return n[1] >= n[2] ? 1 : 2;
}

// Nested dissection of the box: each piece eliminates its cut, in a front that also holds its inner faces.
static void dissect(Box box, double *operations, double *panel_bytes) {
  double pieces[3] = {1, 1, 1}; // along each axis
  double *n = box.nodes;        // inside one piece
  *operations = 0;
  *panel_bytes = 0;
  for (;;) {
    const int axis = longest_axis(n);
    const double volume = n[0] * n[1] * n[2];
    const double count = pieces[0] * pieces[1] * pieces[2];
    const bool last = n[axis] < 2;
    const double pivots = box.unknowns * (last ? volume : volume / n[axis]);
    double size = pivots;
    for (int j = 0; j < 3; j++) {
      double face = 2 * (1 - 1 / pieces[j]) * box.unknowns;
      for (int k = 0; k < 3; k++) face *= k == j ? 1 : n[k] + 1 - 1 / pieces[k];
      size += face;
    }
    *operations += count * pivots * (size * size - pivots * pivots / 3);
    *panel_bytes += count * sizeof(float) * pivots * (size - pivots / 2);
    if (last) return;
    n[axis] = (n[axis] - 1) / 2;
    pieces[axis] *= 2;
  }
}

Status choice_make(const Unknowns *unknowns, StepKind kind, double steps, Choice *choice) {
  const StepWork work = usual_work(kind, steps);
  const double total = (double)unknowns->total;
  double operations = 0;
  double bytes = 0;
  Box box;
  TRY(measure_box(unknowns, &box));
  dissect(box, &operations, &bytes);
  const double crowding = 1 + (unknowns->space->assembly->part->rank_count - 1) / RANKS_TO_DOUBLE;
  const double direct = crowding * (work.factorizations * seconds_to_factor(operations, total) +
                                    work.iterations * seconds_to_iterate(bytes, total));
  const double iteration = SPLIT_SECONDS * total * fmax(1, box.points / USUAL_POINTS_PER_NODE);
  const double split = work.split_iterations * iteration * fmax(1, box.aspect / HARMLESS_ASPECT);
  const bool fits = bytes <= MOST_FACTOR_BYTES * total;
  choice->iterative = total > FEWEST_ITERATIVE_UNKNOWNS && (split < direct || !fits);
  choice->patience = fits ? PATIENCE * fmax(direct, split) / iteration : INFINITY;
  return 0;
}
