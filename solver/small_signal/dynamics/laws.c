// Places a region's linear constants in the mesh. They are given in the crystal's axes, with the poling along axis 3;
// the poling may turn from place to place, and the region's orientation turns the whole.
//
// An absorber is a perfectly matched layer: it stretches the coordinate across it by 1 + σ/p, so that a wave which
// enters it is not reflected, and falls by exp(−σ/c) per metre.
#include "solver/small_signal/dynamics/laws.h"

// Curved cells only approximate a sphere, so a Gauss point may lie within its radius. This keeps the stretch along the
// sphere positive there; any small number would do.
static const double LEAST_DEPTH_IN_SPHERE = 1e-9;

static const PolingSettings *poling_of(const Problem *problem, int region) {
  return &problem->regions[region].material->settings.poling;
}

bool law_varies(const Problem *problem, int region) { return poling_of(problem, region)->varies; }

static Status evaluate_direction(const FormulaList *components, int dimension, const double x[3], double direction[3]) {
  REQUIRE_AT(components->count == dimension, components->place, "one word or %d components are expected", dimension);
  for (int i = 0; i < dimension; i++) {
    REQUIRE_AT(components->items[i], components->place, "one word or %d components are expected", dimension);
    TRY(formula_value(components->items[i], x, 0, &direction[i]));
  }
  REQUIRE_AT(direction[0] != 0 || direction[1] != 0 || direction[2] != 0, components->place,
             "the direction is zero at (%g, %g, %g) m", x[0], x[1], x[2]);
  return 0;
}

// Sets the components of `direction` that are not zero. It may have any length.
static Status find_poling(const Problem *problem, const PolingSettings *poling, const double x[3],
                          double direction[3]) {
  const int dimension = problem->layout.dimension;
  if (poling->kind == POLING_BY_COMPONENTS) return evaluate_direction(&poling->components, dimension, x, direction);
  if (poling->kind == POLING_UP || poling->kind == POLING_DOWN) {
    direction[dimension - 1] = poling->kind == POLING_UP ? 1 : -1;
    return 0;
  }
  // In an axisymmetric model, "radial" points away from the axis, but in a shell away from its centre.
  const bool from_axis = problem->geometry == AXISYMMETRIC && problem->input->mesh.shape != SHAPE_SHELL;
  const double sign = poling->kind == POLING_RADIAL ? 1 : -1;
  direction[0] = sign * x[0];
  direction[1] = from_axis ? 0 : sign * x[1];
  return 0;
}

Status law_rotation(const Problem *problem, int region, const double position[3], Rotation *rotation) {
  double direction[3] = {0};
  TRY(find_poling(problem, poling_of(problem, region), position, direction));
  const Rotation poled = rotation_of_poling(problem->layout.dimension, direction);
  *rotation = rotation_product(&problem->regions[region].orientation, &poled);
  return 0;
}

// Of the argument in one column of the matrix: a strain, or a slope of the potential.
static double argument_unit(const Scales *scales, int column) {
  return column < VOIGT_SIZE ? scales->strain : scales->field;
}

Status law_matrix(const Problem *problem, int region, const double position[3], LinearMatrix *matrix) {
  const Scales *scales = &problem->scales;
  Rotation rotation;
  TRY(law_rotation(problem, region, position, &rotation));
  *matrix = linear_rotated(&problem->regions[region].material->linear.matrix, &rotation);
  for (int i = 0; i < LINEAR_SIZE; i++)
    for (int j = 0; j < LINEAR_SIZE; j++)
      matrix->m[i][j] *= argument_unit(scales, i) * argument_unit(scales, j) / scale_energy_density(scales);
  if (problem->geometry == PLANE_STRESS) *matrix = linear_plane_stress(matrix);
  return 0;
}

// Where the radius r is stretched from R on, the circles about the centre have the rate σ (r − R)/r.
static Stretch stretch_around_sphere(const Absorber *absorber, const double x[3]) {
  const double depth = 1 - absorber->radius / hypot(hypot(x[0], x[1]), x[2]);
  const double tangential_rate = absorber->rate * fmax(depth, LEAST_DEPTH_IN_SPHERE);
  const Rotation axes = rotation_of_poling(3, x); // its last column is radial
  Stretch stretch = {.rate = {tangential_rate, tangential_rate, absorber->rate}};
  for (int k = 0; k < 3; k++)
    for (int i = 0; i < 3; i++) stretch.direction[k][i] = axes.m[i][k];
  return stretch;
}

// In an axisymmetric model the box is a cylinder, whose circles grow as those of a sphere do.
static Stretch stretch_around_box(const Problem *problem, const Absorber *absorber, const double x[3]) {
  Stretch stretch = {.direction = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (int i = 0; i < problem->layout.dimension; i++)
    if (x[i] < absorber->lower[i] || x[i] > absorber->upper[i]) stretch.rate[i] = absorber->rate;
  if (problem->geometry == AXISYMMETRIC) stretch.rate[2] = stretch.rate[0] * fmax(0, 1 - absorber->upper[0] / x[0]);
  return stretch;
}

Stretch law_stretch(const Problem *problem, const Absorber *absorber, const double position[3]) {
  return absorber->is_sphere ? stretch_around_sphere(absorber, position)
                             : stretch_around_box(problem, absorber, position);
}
