#include "solver/small_signal/dynamics/far_field.h"

#include "solver/model/names.h"
#include "support/parallel.h"

#include <string.h>

// A Gauss point of the layer, in SI.
typedef struct {
  const Cell *cell;
  int point;
  double position[3], inverse[3][3], flux[3]; // the last is ∇χ dV
  double complex value, slope;                // ψ, and ∇ψ·flux
} Sample;

struct FarField {
  const System *system;
  int count;
  Sample *samples;
  double density, speed, omega;
  double beam[3], side[3];
  double parity[3], plane[3]; // per axis: +1 for a rigid mirror, −1 for a free one, 0 for none
  double *values[2];
};

static void gradient(const Sample *sample, const double *nodal, double slopes[3]) {
  const Element *element = sample->cell->element;
  slopes[0] = slopes[1] = slopes[2] = 0;
  for (int i = 0; i < element->dimension; i++) {
    double along = 0;
    for (int a = 0; a < element->node_count; a++) along += element->shape[sample->point][1 + i][a] * nodal[a];
    for (int j = 0; j < element->dimension && j < 3; j++) slopes[j] += along * sample->inverse[i][j];
  }
}

// Gathered over the ranks by their largest values: the fluid, the layer's box, and the box of its nodes that are held.
enum { DENSITY, MODULUS = 2, LOWER = 4, UPPER = 7, HELD_LOWER = 10, HELD_UPPER = 13, EXTREME_COUNT = 16 };

static void add_cell(Arena *arena, FarField *far, const Cell *cell, double extremes[EXTREME_COUNT]) {
  const Discretization *discretization = far->system->discretization;
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  const LinearMedium *fluid = &problem->regions[cell->region].material->linear;
  double outside[MAX_NODES], count = 0;
  for (int a = 0; a < cell->element->node_count; a++)
    count += outside[a] = discretization->nodes[cell->nodes[a]].outside;
  if (fluid->bulk_modulus == 0 || count == 0 || count == cell->element->node_count) return;
  for (int k = 0; k < 4; k++)
    extremes[k] = fmax(extremes[k], (k < MODULUS ? fluid->density : fluid->bulk_modulus) * (k % 2 ? -1 : 1));
  for (int k = 0; k < 6 * cell->element->node_count; k++) {
    const NodeFacts *node = &discretization->nodes[cell->nodes[k / 6]];
    const double x = mesh->coordinates[cell->nodes[k / 6]][k % 3] * (k % 6 < 3 ? -1 : 1);
    extremes[LOWER + k % 6] = fmax(extremes[LOWER + k % 6], x);
    if (node->held >> problem->layout.first[SOUND] & 1)
      extremes[HELD_LOWER + k % 6] = fmax(extremes[HELD_LOWER + k % 6], x);
  }
  for (int q = 0; q < cell->element->point_count; q++) {
    const ElementMap map = mesh_map(mesh, cell, q);
    Sample sample = {cell, q};
    memcpy(sample.position, map.position, sizeof map.position), memcpy(sample.inverse, map.inverse, sizeof map.inverse);
    gradient(&sample, outside, sample.flux);
    for (int i = 0; i < 3; i++)
      sample.flux[i] *=
          cell->element->weight[q] * map.measure * (mesh->turning_radius > 0 ? 2 * M_PI * mesh->turning_radius : 1);
    APPEND(arena, far->samples, far->count, sample);
  }
}

// A surface that is open along an axis has ∮ n dA ≠ 0 there. Once it is closed, ∮ x_i n_i dA is its volume for each
// axis.
static Status find_mirrors(FarField *far, const double extremes[EXTREME_COUNT], const Place *place) {
  const Discretization *discretization = far->system->discretization;
  const Problem *problem = discretization->problem;
  const bool turned = problem->geometry == AXISYMMETRIC;
  const double slack = 1e-6 * mesh_diameter(discretization->part->mesh);
  int free_walls = 0;
  double sums[9] = {0}, volumes[3] = {0}; // per axis: ∮ n, ∮ |n| and ∮ x n
  for (const Sample *sample = far->samples; sample < far->samples + far->count; sample++)
    for (int i = 0; i < 3; i++)
      sums[i] += sample->flux[i], sums[3 + i] += fabs(sample->flux[i]),
          sums[6 + i] += sample->position[i] * sample->flux[i];
  TRY(parallel_reduce(discretization->comm, MPI_SUM, sums, COUNT_OF(sums)));
  for (int i = 0; i < problem->layout.dimension; i++) {
    const int end = (sums[i] > 0 ? 0 : 3) + i;
    if (fabs(sums[i]) > 1e-6 * sums[3 + i] && !(turned && i == 0)) {
      far->plane[i] = extremes[LOWER + end] * (sums[i] > 0 ? -1 : 1);
      far->parity[i] = fabs(extremes[HELD_LOWER + (end + 3) % 6] + extremes[LOWER + end]) < slack
                           ? -1
                           : 1; // held nodes lie only there
      free_walls += far->parity[i] < 0;
    }
    volumes[i] = (sums[6 + i] - far->plane[i] * sums[i]) / (turned && i == 0 ? 2 : 1);
    REQUIRE_AT(
        volumes[i] > 0 && fabs(volumes[i] - volumes[0]) < 1e-3 * volumes[0], place,
        "the far field needs an absorber or an open boundary all around the source, but for one flat wall per axis");
  }
  REQUIRE_AT(free_walls == (extremes[HELD_LOWER] > -INFINITY), place,
             "the far field allows only one free wall, which must be flat");
  return 0;
}

Status far_field_create(Arena *arena, const System *system, FarField **result) {
  const Discretization *discretization = system->discretization;
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  const Place *place = problem->input->linear.far_field.place;
  FarField *far = *result = NEW(arena, FarField, 1);
  double extremes[EXTREME_COUNT];
  *far = (FarField){system, .values = {NEW(arena, double, discretization->space.slot_count),
                                       NEW(arena, double, discretization->space.slot_count)}};
  TRY(read_direction(mesh, place, far->beam));
  const int other = fabs(far->beam[0]) > 1 - 1e-9 ? mesh->dimension - 1 : 0;
  for (int i = 0; i < 3; i++)
    far->side[i] = ((i == other) - far->beam[other] * far->beam[i]) / sqrt(1 - pow(far->beam[other], 2));
  for (int k = 0; k < EXTREME_COUNT; k++) extremes[k] = -INFINITY;
  for (int c = 0; c < mesh->cell_count; c++) add_cell(arena, far, &mesh->cells[c], extremes);
  TRY(parallel_reduce(discretization->comm, MPI_MAX, extremes, EXTREME_COUNT));
  REQUIRE_AT(extremes[DENSITY] == -extremes[DENSITY + 1] && extremes[MODULUS] == -extremes[MODULUS + 1], place,
             "the far field needs one fluid, with an absorber or an open boundary around it");
  far->density = extremes[DENSITY], far->speed = sqrt(extremes[MODULUS] / far->density);
  return find_mirrors(far, extremes, place);
}

Status far_field_set(FarField *far, double omega, Vec real, Vec imaginary) {
  const Discretization *discretization = far->system->discretization;
  const Problem *problem = discretization->problem;
  far->omega = omega;
  for (int k = 0; k < 2; k++) TRY(system_expand(far->system, k ? imaginary : real, far->values[k]));
  for (Sample *sample = far->samples; sample < far->samples + far->count; sample++) {
    const Element *element = sample->cell->element;
    sample->value = sample->slope = 0;
    for (int k = 0; k < 2; k++) {
      const double complex unit = problem->scales.sound * (k ? I : 1);
      double nodal[MAX_NODES], slopes[3];
      for (int a = 0; a < element->node_count; a++) {
        nodal[a] = far->values[k][node_slot(discretization, sample->cell->nodes[a], problem->layout.first[SOUND])];
        sample->value += unit * nodal[a] * element->shape[sample->point][0][a];
      }
      gradient(sample, nodal, slopes);
      for (int i = 0; i < 3; i++) sample->slope += unit * slopes[i] * sample->flux[i];
    }
  }
  return 0;
}

// Around an axis, the mean of exp(i k_x x) is J₀(k_x r).
static double complex integrate(const FarField *far, const double wave[3]) {
  const bool turned = far->system->problem->geometry == AXISYMMETRIC;
  double complex sum = 0;
  for (const Sample *sample = far->samples; sample < far->samples + far->count; sample++) {
    const double *x = sample->position, across = wave[0] * x[0];
    const double complex along = cexp(I * (wave[1] * x[1] + wave[2] * x[2])),
                         value = turned ? j0(across) : cexp(I * across),
                         slope = turned ? -wave[0] * j1(across) : I * wave[0] * value;
    sum += along * (sample->value * (slope * sample->flux[0] +
                                     I * value * (wave[1] * sample->flux[1] + wave[2] * sample->flux[2])) -
                    value * sample->slope);
  }
  return sum;
}

bool far_field_is_behind_wall(const FarField *far, double angle) {
  for (int i = 0; i < 3; i++)
    if (far->parity[i] != 0 && far->beam[i] * (cos(angle) * far->beam[i] + sin(angle) * far->side[i]) < -1e-9)
      return true;
  return false;
}

Status far_field_pressure(const FarField *far, double angle, double complex *pressure) {
  const Problem *problem = far->system->problem;
  const double k = far->omega / far->speed;
  double complex sum = 0;
  for (int image = 0; image < 8; image++) {
    double wave[3];
    double complex factor = 1;
    for (int i = 0; i < 3; i++) {
      wave[i] = k * (cos(angle) * far->beam[i] + sin(angle) * far->side[i]);
      if (image >> i & 1) factor *= far->parity[i] * cexp(2 * I * wave[i] * far->plane[i]), wave[i] *= -1;
    }
    if (factor != 0) sum += factor * integrate(far, wave);
  }
  double parts[2] = {creal(sum), cimag(sum)};
  TRY(parallel_reduce(problem->comm, MPI_SUM, parts, 2));
  const bool planar = problem->layout.dimension == 2 && problem->geometry != AXISYMMETRIC;
  *pressure = -I * far->omega * (parts[0] + I * parts[1]) *
              (planar ? cexp(-I * M_PI / 4) / sqrt(8 * M_PI * k) : 1 / (4 * M_PI));
  return 0;
}

// A point source of the volume velocity U at the distance r has the pressure iωρU G(r). A mirror along the beam is
// taken as a plane of symmetry, whose other half has its own current.
double complex far_field_reciprocity(const FarField *far) {
  const Problem *problem = far->system->problem;
  const bool planar = problem->layout.dimension == 2 && problem->geometry != AXISYMMETRIC;
  double complex green = planar ? cexp(-I * M_PI / 4) / sqrt(8 * M_PI * far->omega / far->speed) /
                                      (problem->scales.volume / pow(problem->scales.length, 2))
                                : 1 / (4 * M_PI);
  for (int i = 0; i < 3; i++) green *= far->parity[i] != 0 && far->beam[i] == 0 ? 2 : 1;
  return 1 / (I * far->omega * far->density * green);
}
