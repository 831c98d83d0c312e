// The error of a strain is taken as its difference from a smoothed one (Zienkiewicz and Zhu's estimate). Each cell's
// strain is fitted by the functions of its corners, and the cells of a region are averaged at each corner. The false
// shear and pressure of locking change their sign from cell to cell, so they drop out of that average.
//
// A body that is one cell thick or long has no neighbours to show this. So a linear cell that is no simplex first
// relaxes by the quadratic displacements that it lacks (Wilson's incompatible modes), which lets it bend freely.
#include "solver/small_signal/dynamics/strain_error.h"

#include "solver/small_signal/dynamics/laws.h"
#include "support/dense.h"
#include "support/parallel.h"

#include <string.h>

// Both of a hexahedron. It has an incompatible mode for each axis and each component.
enum { MOST_CORNERS = 8, MOST_MODES = 9 };

typedef struct {
  double at[MAX_POINTS][VOIGT_SIZE]; // engineering strains at the Gauss points
} Strains;

// The least-squares fit by the corners' functions, for one kind of element.
typedef struct {
  int count;
  double shape[MAX_POINTS][MOST_CORNERS];
  double weight[MOST_CORNERS][MAX_POINTS]; // of each Gauss point's value in each corner's
} CornerFit;

typedef struct {
  const Discretization *discretization;
  CornerFit fits[ELEMENT_KIND_COUNT];
  const Cell *cell; // the rest is of this one
  ElementMap maps[MAX_POINTS];
  double volumes[MAX_POINTS];
  int known_region; // whose law is at hand
  LinearMatrix law;
} Estimator;

// It is worked out at its first use. With fewer Gauss points than corners, every corner gets their mean.
static const CornerFit *corner_fit(Estimator *estimator, const Element *element) {
  CornerFit *fit = &estimator->fits[element->kind];
  if (fit->count) return fit;
  const Element *corners = element_of_corners(element);
  const int count = corners->node_count;
  double gram[MOST_CORNERS * MOST_CORNERS] = {0};
  fit->count = count;
  for (int q = 0; q < element->point_count; q++) {
    ShapeValues shape;
    element_shape(corners, element->point[q], shape);
    for (int a = 0; a < count; a++) {
      fit->shape[q][a] = shape[0][a];
      for (int b = 0; b < count; b++) gram[a * count + b] += element->weight[q] * shape[0][a] * shape[0][b];
    }
  }
  const bool has_enough_points = element->point_count >= count && dense_invert(count, gram, gram);
  for (int a = 0; a < count; a++)
    for (int q = 0; q < element->point_count; q++)
      for (int b = 0; b < count; b++)
        fit->weight[a][q] += has_enough_points ? gram[a * count + b] * fit->shape[q][b] * element->weight[q]
                                               : 1.0 / (count * element->point_count);
  return fit;
}

// Makes it the estimator's cell. A law that varies is taken at its first Gauss point.
static Status visit_cell(Estimator *estimator, const Cell *cell) {
  const Discretization *discretization = estimator->discretization;
  const Problem *problem = discretization->problem;
  const double unit = pow(problem->scales.length, problem->layout.dimension);
  estimator->cell = cell;
  for (int q = 0; q < cell->element->point_count; q++) {
    estimator->maps[q] = mesh_map(discretization->part->mesh, cell, q);
    estimator->volumes[q] = cell->element->weight[q] * fabs(estimator->maps[q].measure) / unit;
  }
  if (estimator->known_region == cell->region && !law_varies(problem, cell->region)) return 0;
  estimator->known_region = cell->region;
  return law_matrix(problem, cell->region, estimator->maps[0].position, &estimator->law);
}

// ∫ a : c : b dV over the cell
static double energy_product(const Estimator *estimator, const Strains *a, const Strains *b) {
  double sum = 0;
  for (int q = 0; q < estimator->cell->element->point_count; q++)
    for (int v = 0; v < VOIGT_SIZE; v++)
      for (int w = 0; w < VOIGT_SIZE; w++)
        sum += estimator->volumes[q] * a->at[q][v] * estimator->law.m[v][w] * b->at[q][w];
  return sum;
}

static void find_strains(const Estimator *estimator, const double *values, Strains *strains) {
  const Discretization *discretization = estimator->discretization;
  const Problem *problem = discretization->problem;
  const Element *element = estimator->cell->element;
  const int dimension = element->dimension;
  memset(strains, 0, sizeof *strains);
  for (int q = 0; q < element->point_count; q++)
    for (int i = 0; i < dimension; i++) {
      const ElementMap *map = &estimator->maps[q];
      double jet[4] = {0}; // u_i, and its slopes along the reference axes
      for (int a = 0; a < element->node_count; a++)
        for (int k = 0; k <= dimension; k++)
          jet[k] += element->shape[q][k][a] * values[node_slot(discretization, estimator->cell->nodes[a], i)];
      for (int j = 0; j < dimension; j++)
        for (int k = 0; k < dimension; k++)
          strains->at[q][voigt_index(i, j)] += jet[1 + k] * map->inverse[k][j] * problem->scales.length;
      if (i == 0) strains->at[q][voigt_index(2, 2)] += jet[0] * law_hoop(problem, map->position);
    }
}

// The strain of a displacement along `component` that is quadratic along a reference axis. Its mean is taken out, so
// that a uniform stress does no work on it.
static void incompatible_mode(const Estimator *estimator, int axis, int component, Strains *mode) {
  const Element *element = estimator->cell->element;
  double volume = 0;
  double centre = 0;
  for (int q = 0; q < element->point_count; q++) {
    volume += estimator->volumes[q];
    centre += element->point[q][axis] / element->point_count;
  }
  memset(mode, 0, sizeof *mode);
  for (int j = 0; j < element->dimension; j++) {
    const int v = voigt_index(component, j);
    double mean = 0;
    for (int q = 0; q < element->point_count; q++) {
      mode->at[q][v] = (element->point[q][axis] - centre) * estimator->maps[q].inverse[axis][j];
      mean += mode->at[q][v] * estimator->volumes[q] / volume;
    }
    for (int q = 0; q < element->point_count; q++) mode->at[q][v] -= mean;
  }
}

static void remove_share(const Estimator *estimator, const Strains *mode, double energy, Strains *strains) {
  const double share = energy > 0 ? energy_product(estimator, mode, strains) / energy : 0;
  for (int q = 0; q < estimator->cell->element->point_count; q++)
    for (int v = 0; v < VOIGT_SIZE; v++) strains->at[q][v] -= share * mode->at[q][v];
}

// To the least energy, by Gram and Schmidt's method.
static void relax(const Estimator *estimator, Strains *strains) {
  const Element *element = estimator->cell->element;
  const int dimension = element->dimension;
  Strains modes[MOST_MODES];
  double energies[MOST_MODES];
  if (element->order > 1 || element->is_simplex) return;
  for (int m = 0; m < dimension * dimension; m++) {
    incompatible_mode(estimator, m / dimension, m % dimension, &modes[m]);
    for (int earlier = 0; earlier < m; earlier++)
      remove_share(estimator, &modes[earlier], energies[earlier], &modes[m]);
    energies[m] = energy_product(estimator, &modes[m], &modes[m]);
    remove_share(estimator, &modes[m], energies[m], strains);
  }
}

// Sets one array over the nodes per component of the strain; only the corners of the region's cells count.
static Status smooth(Arena *scratch, Estimator *estimator, int region, const double *values, double **smoothed) {
  const MeshPart *part = estimator->discretization->part;
  const Mesh *mesh = part->mesh;
  double *counts = NEW(scratch, double, mesh->node_count);
  for (int v = 0; v < VOIGT_SIZE; v++) smoothed[v] = NEW(scratch, double, mesh->node_count);
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    if (cell->region != region) continue;
    const CornerFit *fit = corner_fit(estimator, cell->element);
    Strains strains;
    TRY(visit_cell(estimator, cell));
    find_strains(estimator, values, &strains);
    relax(estimator, &strains);
    for (int a = 0; a < fit->count; a++) {
      counts[cell->nodes[a]]++;
      for (int q = 0; q < cell->element->point_count; q++)
        for (int v = 0; v < VOIGT_SIZE; v++) smoothed[v][cell->nodes[a]] += fit->weight[a][q] * strains.at[q][v];
    }
  }
  TRY(numbering_join(&part->nodes, MPI_SUM, counts));
  for (int v = 0; v < VOIGT_SIZE; v++) {
    TRY(numbering_join(&part->nodes, MPI_SUM, smoothed[v]));
    for (int n = 0; n < mesh->node_count; n++) smoothed[v][n] /= fmax(counts[n], 1);
  }
  return 0;
}

static void find_errors(Estimator *estimator, const double *values, double *const *smoothed, Strains *errors) {
  const Cell *cell = estimator->cell;
  const CornerFit *fit = corner_fit(estimator, cell->element);
  find_strains(estimator, values, errors);
  for (int q = 0; q < cell->element->point_count; q++)
    for (int a = 0; a < fit->count; a++)
      for (int v = 0; v < VOIGT_SIZE; v++) errors->at[q][v] -= fit->shape[q][a] * smoothed[v][cell->nodes[a]];
}

// Sets the mixed product and the second field's own.
static Status estimate_in(Arena *scratch, const Discretization *discretization, int region,
                          const double *const fields[2], double products[2]) {
  const Mesh *mesh = discretization->part->mesh;
  const int count = fields[0] == fields[1] ? 1 : 2;
  Estimator *estimator = NEW(scratch, Estimator, 1);
  double *smoothed[2][VOIGT_SIZE];
  estimator->discretization = discretization;
  estimator->known_region = NONE;
  for (int f = 0; f < count; f++) TRY(smooth(scratch, estimator, region, fields[f], smoothed[f]));
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    if (cell->region != region) continue;
    Strains errors[2];
    TRY(visit_cell(estimator, cell));
    for (int f = 0; f < count; f++) find_errors(estimator, fields[f], smoothed[f], &errors[f]);
    products[0] += energy_product(estimator, &errors[0], &errors[count - 1]);
    products[1] += energy_product(estimator, &errors[count - 1], &errors[count - 1]);
  }
  return parallel_reduce(discretization->comm, MPI_SUM, products, 2);
}

static Status estimate_region(const Discretization *discretization, int region, const double *const fields[2],
                              double products[2]) {
  WITH_SCRATCH(estimate_in(scratch, discretization, region, fields, products));
}

Status strain_error_estimate(const Discretization *discretization, const double *first, const double *second,
                             StrainError *error) {
  const Problem *problem = discretization->problem;
  double largest = 0;
  *error = (StrainError){.region = NONE};
  for (int r = 0; r < problem->region_count; r++) {
    double products[2] = {0};
    if (!problem->regions[r].material->linear.elastic) continue;
    TRY(estimate_region(discretization, r, (const double *[]){first, second}, products));
    error->mixed += products[0];
    error->own += products[1];
    if (products[1] > largest) error->region = r;
    largest = fmax(largest, products[1]);
  }
  return 0;
}
