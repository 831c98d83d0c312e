// Compiles a region's constants into its law. It scales them, lists the entries of G that are not zero, and turns ψ and
// its exact derivatives into programs. Terms with a variable that is always zero in the region are dropped, such as
// those with P_z in most 2D models.
#include "physics/phase_field.h"

// The field below which √|E| is smoothed, in V/m. The exponent s of the conduction laws is below 0.02 there, at room
// temperature.
static const double SMOOTHING_FIELD = 100;

// An entry of G's shape that is no larger is the rounding of a rotation.
static const double NEGLIGIBLE_GRADIENT = 1e-14;

// In K. The stiffness only weighs residuals, so it may be taken at any ordinary temperature.
static const double STIFFNESS_TEMPERATURE = 300;

// Scaling

Polynomial medium_scaled_energy(const Medium *medium, const Scales *scales) {
  double unit[VARIABLE_COUNT];
  for (int v = VARIABLE_P; v < VARIABLE_STRAIN; v++) unit[v] = scales->polarization;
  for (int v = VARIABLE_STRAIN; v < STATE_VARIABLES; v++) unit[v] = scales->strain;
  for (int v = STATE_VARIABLES; v < VARIABLE_COUNT; v++) unit[v] = 1; // these stay in SI
  return polynomial_rescaled(&medium->energy, 1 / scale_energy_density(scales), unit);
}

// Each makes its term of π a multiple of the scale of energy densities. Time stays in s.
double constant_unit(const Scales *scales, int constant) {
  const double susceptibility = scales->polarization / scales->field;
  switch (constant) {
  case PERMITTIVITY: return susceptibility / VACUUM_PERMITTIVITY;
  case GRADIENT: return scales->length * scales->length / susceptibility;
  case INVERSE_MOBILITY: return 1 / susceptibility;
  case STRENGTH + OHMIC:
  case STRENGTH + POOLE_FRENKEL: return susceptibility;
  case STRENGTH + SPACE_CHARGE_LIMITED: return susceptibility / (VACUUM_PERMITTIVITY * scales->field);
  case STRENGTH + SCHOTTKY: return scales->polarization;
  case STRENGTH + FOWLER_NORDHEIM: return susceptibility / scales->field;
  default: return 1;
  }
}

Conduction conduction_create(const Scales *scales, const double strength[CONDUCTION_LAW_COUNT],
                             double optical_permittivity, double barrier, double tunnel_field) {
  Conduction conduction = {.barrier = barrier / BOLTZMANN,
                           .tunnel_field = tunnel_field / scales->field,
                           .smoothing = SMOOTHING_FIELD / scales->field};
  if (optical_permittivity > 0) conduction.lowering = conduction_lowering(optical_permittivity) * sqrt(scales->field);
  for (int k = 0; k < CONDUCTION_LAW_COUNT; k++)
    if (strength[k] > 0) conduction.laws |= 1U << k;
  return conduction;
}

// Compiling

// Row and column 3i + j of the shape belong to ∂P_i/∂x_j.
static void list_gradient_entries(const Medium *medium, PhaseFieldLaw *law) {
  const Layout *layout = &law->layout;
  for (int row = 0; row < 3 * layout->polar_count; row++)
    for (int column = 0; column < 3 * layout->polar_count; column++) {
      const double value = medium->gradient_shape[row][column];
      const bool slopes_exist = row % 3 < layout->dimension && column % 3 < layout->dimension;
      if (slopes_exist && fabs(value) > NEGLIGIBLE_GRADIENT)
        law->gradient[law->gradient_count++] =
            (GradientEntry){.row = jet_slope(layout->polarization + row / 3, row % 3),
                            .column = jet_slope(layout->polarization + column / 3, column % 3),
                            .value = value};
    }
}

static void list_free_variables(PhaseFieldLaw *law) {
  if (law->has[DISPLACEMENT])
    for (int i = 0; i < law->layout.dimension; i++)
      for (int j = 0; j <= i; j++) law->free[law->free_count++] = VARIABLE_STRAIN + voigt_index(i, j);
  law->free_strain_count = law->free_count;
  if (law->has[POLARIZATION])
    for (int i = 0; i < law->layout.polar_count; i++) law->free[law->free_count++] = VARIABLE_P + i;
}

// ∂²ψ/∂ε_xx² of the scaled energy, at zero strain and polarization.
static double stiffness_at_rest(const Medium *medium, const Polynomial *energy) {
  double at_rest[VARIABLE_COUNT] = {[VARIABLE_TEMPERATURE] = STIFFNESS_TEMPERATURE};
  for (int k = 0; k < MAX_VARYING; k++) at_rest[VARIABLE_VARYING + k] = medium->constant[COEFFICIENT + k];
  Polynomial once = polynomial_derivative(energy, VARIABLE_STRAIN);
  Polynomial twice = polynomial_derivative(&once, VARIABLE_STRAIN);
  const double stiffness = polynomial_value(&twice, at_rest);
  polynomial_release(&once);
  polynomial_release(&twice);
  return stiffness;
}

static bool add_derivative(PolynomialProgram *program, const Polynomial *polynomial, int variable, unsigned nonzero) {
  Polynomial derivative = polynomial_derivative(polynomial, variable);
  const bool added = program_add(program, &derivative, nonzero);
  polynomial_release(&derivative);
  return added;
}

// `nonzero` is the mask of the variables that may differ from zero besides the free ones. False if a program is full.
static bool compile_energy(const Polynomial *energy, unsigned nonzero, PhaseFieldLaw *law) {
  for (int k = 0; k < law->free_count; k++) nonzero |= 1U << law->free[k];
  bool fits = program_add(&law->energy, energy, nonzero) && program_add(&law->first, energy, nonzero);
  for (int k = 0; k < law->free_count && fits; k++) {
    Polynomial derivative = polynomial_derivative(energy, law->free[k]);
    fits = program_add(&law->first, &derivative, nonzero);
    for (int l = 0; l <= k && fits; l++) fits = add_derivative(&law->second, &derivative, law->free[l], nonzero);
    polynomial_release(&derivative);
  }
  for (int v = 0; v < VOIGT_SIZE && fits; v++)
    fits = add_derivative(&law->stress, energy, VARIABLE_STRAIN + v, nonzero);
  return fits;
}

bool phase_field_law_create(const Medium *medium, const Layout *layout, const Scales *scales, unsigned nonzero_strains,
                            PhaseFieldLaw *law) {
  *law = (PhaseFieldLaw){
      .layout = *layout,
      .conduction = conduction_create(scales, medium->constant + STRENGTH, medium->optical_permittivity, 0, 0)};
  for (int field = 0; field < MATERIAL_FIELD_COUNT; field++) {
    law->has[field] = medium->has[field];
    if (law->has[field]) law->components |= layout_components(layout, field);
  }
  for (int k = 0; k < CONSTANT_COUNT; k++)
    law->constant[k] = lanes_fill(medium->constant[k] / constant_unit(scales, k));
  for (int k = 0; k < MAX_VARYING; k++)
    if (polynomial_degree(&medium->energy, VARIABLE_VARYING + k, 1)) law->varying_count = k + 1;
  if (law->has[POLARIZATION]) list_gradient_entries(medium, law);
  list_free_variables(law);

  const unsigned parameters = ~0U << STATE_VARIABLES; // the temperature, and the coefficients that vary
  Polynomial energy = medium_scaled_energy(medium, scales);
  law->stiffness = stiffness_at_rest(medium, &energy);
  const bool fits = compile_energy(&energy, nonzero_strains << VARIABLE_STRAIN | parameters, law);
  polynomial_release(&energy);
  return fits;
}

void phase_field_law_release(PhaseFieldLaw *law) {
  program_release(&law->energy);
  program_release(&law->first);
  program_release(&law->second);
  program_release(&law->stress);
}
