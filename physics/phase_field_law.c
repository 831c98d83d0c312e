// Compiles a region's constants into its law.
#include "physics/phase_field.h"

static bool add_derivative(PolynomialProgram *program, const Polynomial *polynomial, int variable, unsigned nonzero) {
  Polynomial derivative = polynomial_derivative(polynomial, variable);
  const bool added = program_add(program, &derivative, nonzero);
  polynomial_release(&derivative);
  return added;
}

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

Polynomial medium_scaled_energy(const Medium *medium, const Scales *scales) {
  double unit[VARIABLE_COUNT];
  for (int v = 0; v < VARIABLE_COUNT; v++)
    unit[v] = v < VARIABLE_STRAIN ? scales->polarization : v < STATE_VARIABLES ? scales->strain : 1;
  return polynomial_rescaled(&medium->energy, 1 / scale_energy_density(scales), unit);
}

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
  const double smoothing = 100; // V/m, at which s is below 0.02 at room temperature
  Conduction conduction = {
      0, optical_permittivity > 0 ? conduction_lowering(optical_permittivity) * sqrt(scales->field) : 0,
      barrier / BOLTZMANN, tunnel_field / scales->field, smoothing / scales->field};
  for (int k = 0; k < CONDUCTION_LAW_COUNT; k++) conduction.laws |= (unsigned)(strength[k] > 0) << k;
  return conduction;
}

static void list_gradient_entries(const Medium *medium, PhaseFieldLaw *law) {
  const Layout *layout = &law->layout;
  for (int row = 0; row < 3 * layout->polar_count; row++)
    for (int column = 0; column < 3 * layout->polar_count; column++)
      if (row % 3 < layout->dimension && column % 3 < layout->dimension &&
          fabs(medium->gradient_shape[row][column]) > 1e-14)
        law->gradient[law->gradient_count++] = (GradientEntry){jet_slope(layout->polarization + row / 3, row % 3),
                                                               jet_slope(layout->polarization + column / 3, column % 3),
                                                               medium->gradient_shape[row][column]};
}

bool phase_field_law_create(const Medium *medium, const Layout *layout, const Scales *scales, unsigned nonzero_strains,
                            PhaseFieldLaw *law) {
  *law = (PhaseFieldLaw){
      .layout = *layout,
      .conduction = conduction_create(scales, medium->constant + STRENGTH, medium->optical_permittivity, 0, 0)};
  for (int k = 0; k < CONSTANT_COUNT; k++)
    law->constant[k] = lanes_fill(medium->constant[k] / constant_unit(scales, k));
  for (int k = 0; k < MAX_VARYING; k++)
    if (polynomial_degree(&medium->energy, VARIABLE_VARYING + k, 1)) law->varying_count = k + 1;
  if (medium->has[POLARIZATION]) list_gradient_entries(medium, law);
  for (int field = 0; field < MATERIAL_FIELD_COUNT; field++)
    if ((law->has[field] = medium->has[field])) law->components |= layout_components(layout, field);
  for (int i = 0; i < layout->dimension && law->has[DISPLACEMENT]; i++)
    for (int j = 0; j <= i; j++) law->free[law->free_count++] = VARIABLE_STRAIN + voigt_index(i, j);
  law->free_strain_count = law->free_count;
  for (int i = 0; i < layout->polar_count && law->has[POLARIZATION]; i++) law->free[law->free_count++] = VARIABLE_P + i;

  Polynomial energy = medium_scaled_energy(medium, scales), once = polynomial_derivative(&energy, VARIABLE_STRAIN),
             twice = polynomial_derivative(&once, VARIABLE_STRAIN);
  double at_rest[VARIABLE_COUNT] = {[VARIABLE_TEMPERATURE] = 300};
  for (int k = 0; k < MAX_VARYING; k++) at_rest[VARIABLE_VARYING + k] = medium->constant[COEFFICIENT + k];
  law->stiffness = polynomial_value(&twice, at_rest);
  polynomial_release(&once);
  polynomial_release(&twice);
  const bool fits = compile_energy(&energy, nonzero_strains << VARIABLE_STRAIN | ~0U << STATE_VARIABLES, law);
  polynomial_release(&energy);
  return fits;
}

void phase_field_law_release(PhaseFieldLaw *law) {
  program_release(&law->energy);
  program_release(&law->first);
  program_release(&law->second);
  program_release(&law->stress);
}
