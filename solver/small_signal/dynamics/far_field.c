// Kirchhoff's integral gives the far field from ψ and its slope on a closed surface around the source. The slope of a
// finite-element solution is poor on a surface, so the integral is spread over the last layer of cells before the
// absorber or the open boundary:
//
//   P(d) = −iω g ∫ ∇χ·(ψ ∇e − e ∇ψ) dV,        e = exp(ik d·x),
//
// where χ is 1 on the layer's outer nodes and 0 on its inner ones, so that ∇χ dV stands for n dA. That is as accurate
// as the radiated power. Green's function far away gives g = 1/4π, or exp(−iπ/4)/√(8πk) in a plane model.
//
// Where the layer ends on a flat wall, its mirror image closes the surface: with the same ψ for a rigid wall, and with
// −ψ for a free one.
#include "solver/small_signal/dynamics/far_field.h"

#include "solver/model/names.h"
#include "support/parallel.h"

#include <string.h>

// These are generous margins for rounding: in a coordinate, as a share of the mesh's size; in ∮ n dA, as a share of
// ∮ |n| dA; and in a component of a unit vector.
static const double POSITION_TOLERANCE = 1e-6;
static const double CLOSURE_TOLERANCE = 1e-6;
static const double DIRECTION_TOLERANCE = 1e-9;

// The enclosed volume, as measured along each axis, must agree to this share. It is a choice, which leaves room for the
// error of quadrature.
static const double VOLUME_TOLERANCE = 1e-3;

// A Gauss point of the layer, in SI.
typedef struct {
  const Cell *cell;
  int point;
  double position[3], inverse[3][3]; // as in its ElementMap
  double area[3];                    // ∇χ dV
  double complex value, outflow;     // ψ, and ∇ψ·area
} Sample;

struct FarField {
  const System *system;
  int count; // on this rank
  Sample *samples;
  double density, speed;   // of the fluid, in SI
  double beam[3], side[3]; // the directions at the angles 0 and π/2
  double parity[3];        // per axis: 1 for a rigid mirror across it, −1 for a free one, 0 for none
  double plane[3];         // and that mirror's coordinate, in m
  double omega;
  double *real, *imaginary; // room for the solution, per slot
};

// The least and the greatest of some numbers; without any, ∞ and −∞.
typedef struct {
  double least, most;
} Range;

// Over the layer.
typedef struct {
  Range density, bulk_modulus;
  Range box[3];      // the coordinates of its nodes
  Range free_box[3]; // and of those on a free wall
} Survey;

static void range_include(Range *range, double value) {
  range->least = fmin(range->least, value);
  range->most = fmax(range->most, value);
}

static Status range_join(MPI_Comm comm, Range *range) {
  TRY(parallel_reduce(comm, MPI_MIN, &range->least, 1));
  return parallel_reduce(comm, MPI_MAX, &range->most, 1);
}

static bool is_plane_model(const Problem *problem) {
  return problem->layout.dimension == 2 && problem->geometry != AXISYMMETRIC;
}

static void find_gradient(const Sample *sample, const double *nodal, double slopes[3]) {
  const Element *element = sample->cell->element;
  memset(slopes, 0, 3 * sizeof *slopes);
  for (int i = 0; i < element->dimension; i++) {
    double along = 0;
    for (int a = 0; a < element->node_count; a++) along += element->shape[sample->point][1 + i][a] * nodal[a];
    for (int j = 0; j < element->dimension && j < 3; j++) slopes[j] += along * sample->inverse[i][j];
  }
}

static void survey_cell(const Discretization *discretization, const Cell *cell, Survey *survey) {
  const Problem *problem = discretization->problem;
  const LinearMedium *fluid = &problem->regions[cell->region].material->linear;
  range_include(&survey->density, fluid->density);
  range_include(&survey->bulk_modulus, fluid->bulk_modulus);
  for (int a = 0; a < cell->element->node_count; a++) {
    const double *x = discretization->part->mesh->coordinates[cell->nodes[a]];
    const bool is_on_free_wall = discretization->nodes[cell->nodes[a]].held >> problem->layout.first[SOUND] & 1;
    for (int i = 0; i < 3; i++) {
      range_include(&survey->box[i], x[i]);
      if (is_on_free_wall) range_include(&survey->free_box[i], x[i]);
    }
  }
}

// A cell belongs to the layer if it is of a fluid, and χ is not the same at all its nodes.
static void add_cell(Arena *arena, FarField *far, const Cell *cell, Survey *survey) {
  const Discretization *discretization = far->system->discretization;
  const Mesh *mesh = discretization->part->mesh;
  const Element *element = cell->element;
  const double turn = mesh->turning_radius > 0 ? 2 * M_PI * mesh->turning_radius : 1;
  double chi[MAX_NODES];
  int outer_count = 0;
  for (int a = 0; a < element->node_count; a++) {
    const bool is_outer = discretization->nodes[cell->nodes[a]].outside;
    chi[a] = is_outer ? 1 : 0;
    if (is_outer) outer_count++;
  }
  if (far->system->problem->regions[cell->region].material->linear.bulk_modulus == 0) return;
  if (outer_count == 0 || outer_count == element->node_count) return;
  survey_cell(discretization, cell, survey);
  for (int q = 0; q < element->point_count; q++) {
    const ElementMap map = mesh_map(mesh, cell, q);
    Sample sample = {.cell = cell, .point = q};
    memcpy(sample.position, map.position, sizeof map.position);
    memcpy(sample.inverse, map.inverse, sizeof map.inverse);
    find_gradient(&sample, chi, sample.area);
    for (int i = 0; i < 3; i++) sample.area[i] *= element->weight[q] * map.measure * turn;
    APPEND(arena, far->samples, far->count, sample);
  }
}

static Status find_layer(Arena *arena, FarField *far, Survey *survey) {
  const Mesh *mesh = far->system->discretization->part->mesh;
  MPI_Comm comm = far->system->discretization->comm;
  const Range empty = {INFINITY, -INFINITY};
  *survey = (Survey){
      .density = empty, .bulk_modulus = empty, .box = {empty, empty, empty}, .free_box = {empty, empty, empty}};
  for (int c = 0; c < mesh->cell_count; c++) add_cell(arena, far, &mesh->cells[c], survey);
  TRY(range_join(comm, &survey->density));
  TRY(range_join(comm, &survey->bulk_modulus));
  for (int i = 0; i < 3; i++) {
    TRY(range_join(comm, &survey->box[i]));
    TRY(range_join(comm, &survey->free_box[i]));
  }
  return 0;
}

// Integrals over the layer, with the component n of its normal and the coordinate x along one axis.
enum { NET_AREA, GROSS_AREA, MOMENT, INTEGRAL_COUNT }; // ∫ n dA, ∫ |n| dA and ∫ x n dA

static Status integrate_along(const FarField *far, int axis, double integrals[INTEGRAL_COUNT]) {
  memset(integrals, 0, INTEGRAL_COUNT * sizeof *integrals);
  for (const Sample *sample = far->samples; sample < far->samples + far->count; sample++) {
    integrals[NET_AREA] += sample->area[axis];
    integrals[GROSS_AREA] += fabs(sample->area[axis]);
    integrals[MOMENT] += sample->position[axis] * sample->area[axis];
  }
  return parallel_reduce(far->system->discretization->comm, MPI_SUM, integrals, INTEGRAL_COUNT);
}

// The wall is free if the nodes of free walls reach no farther than its plane.
static void place_mirror(FarField *far, const Survey *survey, int axis, bool is_below) {
  const double tolerance = POSITION_TOLERANCE * mesh_diameter(far->system->discretization->part->mesh);
  const double farthest_free = is_below ? survey->free_box[axis].most : survey->free_box[axis].least;
  far->plane[axis] = is_below ? survey->box[axis].least : survey->box[axis].most;
  far->parity[axis] = fabs(farthest_free - far->plane[axis]) < tolerance ? -1 : 1;
}

// A surface that is open along an axis has ∫ n dA ≠ 0 there. If flat walls close it, ∫ (x − plane) n dA is the same
// volume for each axis. Along the radius of an axisymmetric model the surface is closed by the turn, and that integral
// counts two directions.
static Status find_mirrors(FarField *far, const Survey *survey, const Place *place) {
  const Problem *problem = far->system->problem;
  const bool has_free_nodes = survey->free_box[0].least < INFINITY;
  int free_walls = 0;
  double volumes[3] = {0};
  for (int i = 0; i < problem->layout.dimension; i++) {
    const bool is_radius = problem->geometry == AXISYMMETRIC && i == 0;
    double integrals[INTEGRAL_COUNT];
    TRY(integrate_along(far, i, integrals));
    const bool is_open = fabs(integrals[NET_AREA]) > CLOSURE_TOLERANCE * integrals[GROSS_AREA];
    if (is_open && !is_radius) place_mirror(far, survey, i, integrals[NET_AREA] > 0);
    if (far->parity[i] < 0) free_walls++;
    volumes[i] = (integrals[MOMENT] - far->plane[i] * integrals[NET_AREA]) / (is_radius ? 2 : 1);
    REQUIRE_AT(
        volumes[i] > 0 && fabs(volumes[i] - volumes[0]) < VOLUME_TOLERANCE * volumes[0], place,
        "the far field needs an absorber or an open boundary all around the source, but for one flat wall per axis");
  }
  REQUIRE_AT(free_walls == (has_free_nodes ? 1 : 0), place,
             "the far field allows only one free wall, which must be flat");
  return 0;
}

// The part of x that is across the beam, or of the last axis.
static void find_side(FarField *far, int dimension) {
  const int axis = fabs(far->beam[0]) > 1 - DIRECTION_TOLERANCE ? dimension - 1 : 0;
  const double along = far->beam[axis];
  for (int i = 0; i < 3; i++) far->side[i] = ((i == axis ? 1 : 0) - along * far->beam[i]) / sqrt(1 - pow(along, 2));
}

Status far_field_create(Arena *arena, const System *system, FarField **result) {
  const Mesh *mesh = system->discretization->part->mesh;
  const int slots = system->discretization->space.slot_count;
  const Place *place = system->problem->input->linear.far_field.place;
  Survey survey;
  FarField *far = NEW(arena, FarField, 1);
  *result = far;
  *far = (FarField){.system = system, .real = NEW(arena, double, slots), .imaginary = NEW(arena, double, slots)};
  TRY(direction_of_list(mesh, system->problem->input->linear.far_field, far->beam));
  find_side(far, mesh->dimension);
  TRY(find_layer(arena, far, &survey));
  REQUIRE_AT(survey.density.least == survey.density.most && survey.bulk_modulus.least == survey.bulk_modulus.most,
             place, "the far field needs one fluid, with an absorber or an open boundary around it");
  far->density = survey.density.most;
  far->speed = sqrt(survey.bulk_modulus.most / far->density);
  return find_mirrors(far, &survey, place);
}

// Adds unit × a real solution.
static void add_to_sample(const Discretization *discretization, const double *values, double complex unit,
                          Sample *sample) {
  const Element *element = sample->cell->element;
  const int psi = discretization->problem->layout.first[SOUND];
  double nodal[MAX_NODES];
  double slopes[3];
  for (int a = 0; a < element->node_count; a++) {
    nodal[a] = values[node_slot(discretization, sample->cell->nodes[a], psi)];
    sample->value += unit * nodal[a] * element->shape[sample->point][0][a];
  }
  find_gradient(sample, nodal, slopes);
  for (int i = 0; i < 3; i++) sample->outflow += unit * slopes[i] * sample->area[i];
}

Status far_field_set(FarField *far, double omega, Vec real, Vec imaginary) {
  const System *system = far->system;
  const double unit = system->problem->scales.sound;
  far->omega = omega;
  TRY(system_expand(system, real, far->real));
  TRY(system_expand(system, imaginary, far->imaginary));
  for (Sample *sample = far->samples; sample < far->samples + far->count; sample++) {
    sample->value = 0;
    sample->outflow = 0;
    add_to_sample(system->discretization, far->real, unit, sample);
    add_to_sample(system->discretization, far->imaginary, unit * I, sample);
  }
  return 0;
}

// This rank's share of the integral, for the wave vector k d. Around an axis, the mean of exp(i k_x x) is J₀(k_x r).
static double complex integrate(const FarField *far, const double wave[3]) {
  const bool is_axisymmetric = far->system->problem->geometry == AXISYMMETRIC;
  double complex sum = 0;
  for (const Sample *sample = far->samples; sample < far->samples + far->count; sample++) {
    const double *x = sample->position;
    const double *area = sample->area;
    const double phase_x = wave[0] * x[0];
    const double complex e_yz = cexp(I * (wave[1] * x[1] + wave[2] * x[2]));
    const double complex e_x = is_axisymmetric ? j0(phase_x) : cexp(I * phase_x);
    const double complex slope_x = is_axisymmetric ? -wave[0] * j1(phase_x) : I * wave[0] * e_x;
    const double complex slope_out = slope_x * area[0] + I * e_x * (wave[1] * area[1] + wave[2] * area[2]);
    sum += e_yz * (sample->value * slope_out - e_x * sample->outflow);
  }
  return sum;
}

static double direction_along(const FarField *far, double angle, int axis) {
  return cos(angle) * far->beam[axis] + sin(angle) * far->side[axis];
}

bool far_field_is_behind_wall(const FarField *far, double angle) {
  for (int i = 0; i < 3; i++)
    if (far->parity[i] != 0 && far->beam[i] * direction_along(far, angle, i) < -DIRECTION_TOLERANCE) return true;
  return false;
}

// The image in a mask of mirrors radiates as the layer itself does in the mirrored direction, with a shift of phase.
static double complex integrate_image(const FarField *far, double angle, unsigned mirrors) {
  const double k = far->omega / far->speed;
  double wave[3];
  double complex factor = 1;
  for (int i = 0; i < 3; i++) {
    wave[i] = k * direction_along(far, angle, i);
    if (!(mirrors >> i & 1)) continue;
    if (far->parity[i] == 0) return 0;
    factor *= far->parity[i] * cexp(2 * I * wave[i] * far->plane[i]);
    wave[i] = -wave[i];
  }
  return factor * integrate(far, wave);
}

Status far_field_pressure(const FarField *far, double angle, double complex *pressure) {
  double complex sum = 0;
  for (unsigned mirrors = 0; mirrors < 1U << 3; mirrors++) sum += integrate_image(far, angle, mirrors);
  double parts[2] = {creal(sum), cimag(sum)};
  TRY(parallel_reduce(far->system->problem->comm, MPI_SUM, parts, 2));
  const double k = far->omega / far->speed;
  const double complex green =
      is_plane_model(far->system->problem) ? cexp(-I * M_PI / 4) / sqrt(8 * M_PI * k) : 1 / (4 * M_PI);
  *pressure = -I * far->omega * (parts[0] + I * parts[1]) * green;
  return 0;
}

// A point source of the volume velocity U has P = iωρ U g; in a plane model, U is spread over the depth. The other half
// of a plane of symmetry has a current of its own.
double complex far_field_reciprocity(const FarField *far) {
  const Problem *problem = far->system->problem;
  const double depth = problem->scales.volume / pow(problem->scales.length, 2);
  double complex green = 1 / (4 * M_PI);
  if (is_plane_model(problem)) green = cexp(-I * M_PI / 4) / sqrt(8 * M_PI * far->omega / far->speed) / depth;
  for (int i = 0; i < 3; i++)
    if (far->parity[i] != 0 && far->beam[i] == 0) green *= 2;
  return 1 / (I * far->omega * far->density * green);
}
