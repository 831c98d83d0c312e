// Electrodes that a metal joins, and the dielectric that stands in for a metal where it cannot be tied. The nodes on a
// metal are found in electric_survey.c.
#include "solver/model/conductors.h"

// A metal's stand-in has this many times the permittivity of any insulator, which is also the inverse of its error.
static const double STAND_IN_CONTRAST = 1e6;

// A permittivity that the case gives a metal for the same purpose is kept from this contrast on.
static const double LEAST_CONTRAST = 100;

int conductors_joined_electrode(const Problem *problem, int electrode) {
  const int metal = problem->electrodes[electrode].metal;
  if (!metal) return NONE;
  for (int other = 0; other < electrode; other++)
    if (problem->electrodes[other].metal == metal) return other;
  return NONE;
}

bool conductors_is_grounded(const Drive *drive) {
  return !drive->formula || (!formula_varies(drive->formula) && drive->formula->constant == 0);
}

static bool have_one_voltage(const Drive *first, const Drive *second) {
  if (conductors_is_grounded(first) || conductors_is_grounded(second))
    return conductors_is_grounded(first) && conductors_is_grounded(second);
  return places_mean_the_same(first->formula->source, second->formula->source);
}

// Two electrodes that the stage holds at one voltage pass no current through the metal. Two in a circuit may not.
Status conductors_check_stage(const Problem *problem, const Stage *stage) {
  for (int e = 0; e < problem->electrode_count; e++) {
    const int other = conductors_joined_electrode(problem, e);
    if (other == NONE) continue;
    const Drive *first = &stage->drives[other];
    const Drive *second = &stage->drives[e];
    const bool alike = first->terminal == second->terminal &&
                       (first->terminal == WIRED || (first->terminal == DRIVEN && have_one_voltage(first, second)));
    REQUIRE_AT(
        alike, stage->source,
        "a metal shorts the electrodes \"%s\" and \"%s\", so they cannot have potentials of their own. Make them "
        "one electrode; or, if a coating insulates the metal, give its region conductivity = 0",
        problem->electrodes[other].name, problem->electrodes[e].name);
  }
  return 0;
}

double conductors_largest_permittivity(const Case *input) {
  double largest = 0;
  for (const Material *material = input->materials; material < input->materials + input->material_count; material++) {
    if (material->is_conductor) continue;
    const LinearMatrix unclamped = linear_to_datasheet(&material->linear.matrix);
    for (int i = VOIGT_SIZE; i < LINEAR_SIZE; i++) largest = fmax(largest, unclamped.m[i][i] / VACUUM_PERMITTIVITY);
  }
  return largest;
}

const Material *conductors_stand_in(const Problem *problem, const Material *material) {
  if (!material->is_conductor || !problem->traits->homogenizes || problem->input->ferroelectric) return material;
  const double largest = conductors_largest_permittivity(problem->input);
  if (material->medium.constant[PERMITTIVITY] >= LEAST_CONTRAST * largest) return material;
  Material *stand_in = NEW(problem->arena, Material, 1);
  *stand_in = *material;
  stand_in->linear.dielectric = true;
  stand_in->medium.has[POTENTIAL] = true;
  stand_in->medium.constant[PERMITTIVITY] = STAND_IN_CONTRAST * largest;
  for (int i = VOIGT_SIZE; i < LINEAR_SIZE; i++)
    stand_in->linear.matrix.m[i][i] = -VACUUM_PERMITTIVITY * STAND_IN_CONTRAST * largest;
  return stand_in;
}
