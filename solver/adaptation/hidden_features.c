// The indicator sees a field only at the nodes. So the formulas are also sampled on a lattice in each cell whose nodes
// are more than a wall's width apart. No domain is narrower than that. Where a sample differs from the interpolation of
// the nodes, cells of that width are asked for, and the indicator takes over from there.
#include "solver/adaptation/hidden_features.h"

#include "meshes/vector.h"
#include "solver/model/initial_polarization.h"
#include "solver/model/resolution.h"
#include "support/parallel.h"

#include <string.h>

// A sample counts if it differs by this share of the spontaneous polarization. That is four times the bend that the
// indicator allows, so that a cell which resolves its field has no such sample.
static const double LEAST_DIFFERENCE = 0.05;

// The lattice is made coarser if it would have more points than this. They suffice for 2 µm of film in each direction
// in 2D, or 170 nm in 3D, with walls of 1.4 nm.
static const double MOST_SAMPLES = 2e6;

typedef struct {
  Arena *scratch;
  const Discretization *discretization;
  double widening; // the distance of the samples, in wall widths
  int count;
  Demand *demands;
} Search;

static bool formulas_vary(const Problem *problem) {
  const FormulaList *formulas = &problem->input->initial.polarization;
  for (int i = 0; i < formulas->count; i++)
    if (formula_varies(formulas->items[i]) & VARIES_IN_SPACE) return true;
  return false;
}

// The number of samples along the edge of a cell, or 0 if its nodes are as many.
static double count_divisions(const Search *search, int number) {
  const Discretization *discretization = search->discretization;
  const Cell *cell = &discretization->part->mesh->cells[number];
  const Region *region = &discretization->problem->regions[cell->region];
  if (!region->has[POLARIZATION] || !(region->wall_width > 0)) return 0;
  const double divisions = ceil(discretization->cell_sizes[number] / (search->widening * region->wall_width));
  return divisions > cell->element->order ? divisions : 0;
}

// Returns the width of the narrowest wall too, in m.
static Status choose_widening(Search *search, double *narrowest) {
  const Problem *problem = search->discretization->problem;
  const Mesh *mesh = search->discretization->part->mesh;
  double samples = 0;
  search->widening = 1;
  for (int c = 0; c < mesh->cell_count; c++) samples += pow(count_divisions(search, c), mesh->dimension);
  TRY(parallel_reduce(search->discretization->comm, MPI_SUM, &samples, 1));
  search->widening = fmax(1, pow(samples / MOST_SAMPLES, 1.0 / mesh->dimension));
  *narrowest = INFINITY;
  for (const Region *region = problem->regions; region < problem->regions + problem->region_count; region++)
    if (region->has[POLARIZATION] && region->wall_width > 0) *narrowest = fmin(*narrowest, region->wall_width);
  return 0;
}

// `nodal` is the polarization at the cell's nodes, and `size` that of the cells to ask for.
static Status take_sample(Search *search, const Cell *cell, const double (*nodal)[3], const double reference[3],
                          double size) {
  const Problem *problem = search->discretization->problem;
  const Mesh *mesh = search->discretization->part->mesh;
  ShapeValues shape;
  Demand demand = {.size = size};
  double interpolated[3] = {0};
  double sampled[3];
  element_shape(cell->element, reference, shape);
  for (int a = 0; a < cell->element->node_count; a++)
    for (int i = 0; i < 3; i++) {
      demand.from[i] += shape[0][a] * mesh->coordinates[cell->nodes[a]][i];
      interpolated[i] += shape[0][a] * nodal[a][i];
    }
  TRY(initial_polarization_at(problem, demand.from, sampled));
  if (vector_distance(sampled, interpolated) <= LEAST_DIFFERENCE * problem->regions[cell->region].spontaneous) return 0;
  memcpy(demand.to, demand.from, sizeof demand.to);
  APPEND(search->scratch, search->demands, search->count, demand);
  return 0;
}

// Every reference cell lies within the unit cube.
static Status sample_cell(Search *search, int number, int divisions) {
  const Problem *problem = search->discretization->problem;
  const Mesh *mesh = search->discretization->part->mesh;
  const Cell *cell = &mesh->cells[number];
  const Element *element = cell->element;
  const Region *region = &problem->regions[cell->region];
  const double size = fmax(region->wall_width, resolution_finest(problem, region, element->order));
  const int layers = mesh->dimension == 3 ? divisions : 1;
  double nodal[MAX_NODES][3] = {{0}};
  for (int a = 0; a < element->node_count; a++)
    TRY(initial_polarization_at(problem, mesh->coordinates[cell->nodes[a]], nodal[a]));
  for (int k = 0; k < divisions * divisions * layers; k++) {
    const int index[3] = {k % divisions, k / divisions % divisions, k / divisions / divisions};
    double reference[3] = {0};
    for (int i = 0; i < 3; i++) reference[i] = i < mesh->dimension ? (index[i] + 0.5) / divisions : 0;
    if (element_contains(element, reference, 0)) TRY(take_sample(search, cell, nodal, reference, size));
  }
  return 0;
}

static Status sample_cells(Search *search) {
  for (int c = 0; c < search->discretization->part->mesh->cell_count; c++) {
    const int divisions = (int)count_divisions(search, c);
    if (divisions) TRY(sample_cell(search, c, divisions));
  }
  return 0;
}

static Status meet_demands(const Problem *problem, Forest *forest, int count, const Demand *demands) {
  TRY_AT(forest_refine(forest, count, demands), problem->input->mesh.adapt_place);
  return 0;
}

static Status refine(Arena *scratch, const Discretization *discretization, Forest *forest, double *doubtful_size) {
  MPI_Comm comm = discretization->comm;
  Search search = {.scratch = scratch, .discretization = discretization};
  double narrowest = 0;
  void *demands = NULL;
  int count = 0;
  TRY(choose_widening(&search, &narrowest));
  if (search.widening > 1) *doubtful_size = search.widening * narrowest;
  TRY_TOGETHER(comm, sample_cells(&search));
  TRY(parallel_gather(scratch, comm, search.demands, search.count, sizeof(Demand), &demands, &count));
  TRY_ON_ROOT(comm, meet_demands(discretization->problem, forest, count, demands));
  return 0;
}

Status hidden_features_refine(const Discretization *discretization, Forest *forest, double *doubtful_size) {
  *doubtful_size = 0;
  if (!formulas_vary(discretization->problem)) return 0;
  WITH_SCRATCH(refine(scratch, discretization, forest, doubtful_size));
}
