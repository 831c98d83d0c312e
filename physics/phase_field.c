#include "physics/phase_field.h"

#include "physics/symmetric_eigen.h"

enum { MAX_SECOND_DERIVATIVES = VARIABLE_COUNT * (VARIABLE_COUNT + 1) / 2 };

static bool add_derivative(PolynomialProgram *program, const Polynomial *polynomial, int variable, unsigned nonzero) {
  Polynomial derivative = polynomial_derivative(polynomial, variable);
  const bool added = program_add(program, &derivative, nonzero);
  polynomial_release(&derivative);
  return added;
}

static bool compile_energy(const Polynomial *energy, unsigned nonzero, PhaseFieldLaw *law) {
  for (int k = 0; k < law->free_count; k++) nonzero |= 1U << law->free[k];
  bool fits = program_add(&law->first, energy, nonzero);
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
  const double susceptibility = scales->polarization / scales->field;
  *law =
      (PhaseFieldLaw){.layout = *layout,
                      .permittivity = VACUUM_PERMITTIVITY * medium->permittivity / susceptibility,
                      .gradient = medium->gradient * susceptibility / (scales->length * scales->length),
                      .inverse_mobility = medium->inverse_mobility * susceptibility,
                      .conduction = {medium->conductivity / susceptibility,
                                     medium->sclc_coefficient * VACUUM_PERMITTIVITY * scales->field / susceptibility}};
  for (Field field = 0; field < FIELD_COUNT; field++)
    if ((law->has[field] = medium->has[field])) law->components |= layout_components(layout, field);
  for (int i = 0; i < layout->dimension && law->has[DISPLACEMENT]; i++)
    for (int j = 0; j <= i; j++) law->free[law->free_count++] = VARIABLE_STRAIN + voigt_index(i, j);
  law->free_strain_count = law->free_count;
  for (int i = 0; i < layout->polar_count && law->has[POLARIZATION]; i++) law->free[law->free_count++] = VARIABLE_P + i;

  double unit[VARIABLE_COUNT];
  for (int v = 0; v < VARIABLE_COUNT; v++) unit[v] = v < VARIABLE_STRAIN ? scales->polarization : scales->strain;
  Polynomial energy = polynomial_rescaled(&medium->energy, 1 / scale_energy_density(scales), unit);
  for (int i = 0; i < energy.count; i++)
    if (energy.terms[i].powers == 2 * powers_of(VARIABLE_STRAIN)) law->stiffness = 2 * energy.terms[i].coefficient;
  const bool fits = compile_energy(&energy, nonzero_strains << VARIABLE_STRAIN, law);
  polynomial_release(&energy);
  return fits;
}

void phase_field_law_release(PhaseFieldLaw *law) {
  program_release(&law->first);
  program_release(&law->second);
  program_release(&law->stress);
}

// The arguments of ψ: P, and ε − ε*.
ALWAYS_INLINE void load_variables(int dimension, const PhaseFieldLaw *law, const StepConditions *step, const Jet *jet,
                                  Lanes variables[VARIABLE_COUNT]) {
  for (int i = 0; i < 3; i++)
    variables[VARIABLE_P + i] =
        law->has[POLARIZATION] && i < law->layout.polar_count ? jet->at[dimension + i][0] : (Lanes){0};
  Lanes *strain = variables + VARIABLE_STRAIN;
  for (int v = 0; v < VOIGT_SIZE; v++) strain[v] = lanes_fill(-step->eigenstrain[v]);
  strain[2] += step->out_of_plane_strain;
  for (int i = 0; i < dimension && law->has[DISPLACEMENT]; i++)
    for (int j = 0; j <= i; j++) strain[voigt_index(i, j)] += (jet->at[i][1 + j] + jet->at[j][1 + i]) / 2;
}

ALWAYS_INLINE Lanes squared_slope(int dimension, const Jet *jet, int component) {
  Lanes sum = {0};
  for (int i = 0; i < dimension; i++) sum += jet->at[component][1 + i] * jet->at[component][1 + i];
  return sum;
}

// ψ + a₀|∇P|²/2 + β|P − Pₙ|²/(2Δt)
ALWAYS_INLINE Lanes material_flux(int dimension, const PhaseFieldLaw *law, const StepConditions *step, const Jet *jet,
                                  const Lanes *previous, Jet *flux) {
  Lanes variables[VARIABLE_COUNT], outputs[1 + VARIABLE_COUNT];
  load_variables(dimension, law, step, jet, variables);
  program_run(&law->first, variables, outputs);
  Lanes density = outputs[0];
  const Lanes *derivative = outputs + 1;
  for (int i = 0; i < dimension && law->has[DISPLACEMENT]; i++) {
    flux->at[i][0] = (Lanes){0};
    for (int j = 0; j < i; j++) flux->at[i][1 + j] = flux->at[j][1 + i] = *derivative++ / 2;
    flux->at[i][1 + i] = *derivative++;
  }
  const double drag = law->inverse_mobility * step->inverse_step;
  for (int i = 0; i < law->layout.polar_count && law->has[POLARIZATION]; i++) {
    const int c = dimension + i;
    const Lanes change = jet->at[c][0] - previous[i];
    density += drag / 2 * change * change + law->gradient / 2 * squared_slope(dimension, jet, c);
    flux->at[c][0] = *derivative++ + drag * change;
    for (int j = 0; j < dimension; j++) flux->at[c][1 + j] = law->gradient * jet->at[c][1 + j];
  }
  return density;
}

// −κ|E|²/2 − E·P − Δt W, whose derivative by ∇φ is D + Δt J
ALWAYS_INLINE Lanes electric_flux(int dimension, const PhaseFieldLaw *law, const StepConditions *step, const Jet *jet,
                                  Jet *flux) {
  const int phi = law->layout.potential;
  const Lanes field_squared = squared_slope(dimension, jet, phi);
  const Leakage leakage = conduction_leakage(&law->conduction, field_squared);
  const Lanes response = law->permittivity + step->leakage_time * leakage.conductance;
  Lanes density = -law->permittivity / 2 * field_squared - step->leakage_time * leakage.potential;
  flux->at[phi][0] = (Lanes){0};
  for (int i = 0; i < dimension; i++) {
    const Lanes slope = jet->at[phi][1 + i];
    flux->at[phi][1 + i] = -response * slope;
    if (!law->has[POLARIZATION]) continue;
    density += slope * jet->at[dimension + i][0];
    flux->at[dimension + i][0] += slope;
    flux->at[phi][1 + i] += jet->at[dimension + i][0];
  }
  return density;
}

ALWAYS_INLINE Lanes flux_in(int dimension, const PhaseFieldLaw *law, const StepConditions *step, const Jet *jet,
                            const Lanes *previous, Jet *flux) {
  Lanes density = law->free_count ? material_flux(dimension, law, step, jet, previous, flux) : (Lanes){0};
  if (law->has[POTENTIAL]) density += electric_flux(dimension, law, step, jet, flux);
  return density;
}

Lanes phase_field_flux(const PhaseFieldLaw *law, const StepConditions *step, const Jet *jet, const Lanes *previous,
                       Jet *flux) {
  return law->layout.dimension == 2 ? flux_in(2, law, step, jet, previous, flux)
                                    : flux_in(3, law, step, jet, previous, flux);
}

static int packed(int k, int l) { return k >= l ? k * (k + 1) / 2 + l : l * (l + 1) / 2 + k; }

// Adds θ |λ| v ⊗ v for each negative eigenvalue λ of ψ_PP − ψ_Pε ψ_εε⁻¹ ψ_εP.
static void lift_negative_curvature(const PhaseFieldLaw *law, double convexify, Lanes *second) {
  const int strains = law->free_strain_count, size = law->free_count - strains;
  Lanes relaxed[MAX_SECOND_DERIVATIVES] = {0};
  for (int k = 0; k < law->second.output_count; k++) relaxed[k] = second[k];
  for (int pivot = 0; pivot < strains; pivot++)
    for (int k = pivot + 1; k < law->free_count; k++) {
      const Lanes ratio = relaxed[packed(k, pivot)] / relaxed[packed(pivot, pivot)];
      for (int l = pivot + 1; l <= k; l++) relaxed[packed(k, l)] -= ratio * relaxed[packed(l, pivot)];
    }
  for (int lane = 0; lane < LANES; lane++) {
    SmallMatrix curvature, vectors;
    bool dominant = true;
    for (int k = 0; k < size; k++) {
      double others = 0;
      for (int l = 0; l < size; l++) {
        curvature[k][l] = relaxed[packed(strains + k, strains + l)][lane];
        if (l != k) others += fabs(curvature[k][l]);
      }
      dominant &= curvature[k][k] >= others;
    }
    if (dominant) continue;
    symmetric_eigen(size, curvature, vectors);
    for (int mode = 0; mode < size; mode++)
      for (int k = 0; k < size && curvature[mode][mode] < 0; k++)
        for (int l = 0; l <= k; l++)
          second[packed(strains + k, strains + l)][lane] -=
              convexify * curvature[mode][mode] * vectors[mode][k] * vectors[mode][l];
  }
}

// ∂²ψ by ∇u and P. The free strains are ordered like a packed triangle, and a shear is half of two slopes.
static void material_tangent(const PhaseFieldLaw *law, const StepConditions *step, const Jet *jet, double convexify,
                             PointTangent *tangent) {
  const int dimension = law->layout.dimension, strains = law->free_strain_count, polar = law->free_count - strains;
  Lanes variables[VARIABLE_COUNT], second[MAX_SECOND_DERIVATIVES];
  load_variables(dimension, law, step, jet, variables);
  program_run(&law->second, variables, second);
  if (convexify > 0 && polar) lift_negative_curvature(law, convexify, second);
  for (int i = 0; i < dimension && strains; i++)
    for (int j = 0; j < dimension; j++) {
      const double share = i == j ? 1 : 0.5;
      for (int k = 0; k <= i; k++)
        for (int l = 0; l < dimension; l++)
          tangent_add(tangent, jet_slope(i, j), jet_slope(k, l),
                      share * (k == l ? 1 : 0.5) * second[packed(packed(i, j), packed(k, l))]);
      for (int p = 0; p < polar; p++)
        tangent_add(tangent, jet_value(dimension + p), jet_slope(i, j),
                    share * second[packed(strains + p, packed(i, j))]);
    }
  for (int p = 0; p < polar; p++) {
    const int c = dimension + p;
    for (int r = 0; r <= p; r++)
      tangent_add(tangent, jet_value(c), jet_value(dimension + r), second[packed(strains + p, strains + r)]);
    tangent_add(tangent, jet_value(c), jet_value(c), lanes_fill(law->inverse_mobility * step->inverse_step));
    for (int j = 0; j < dimension; j++)
      tangent_add(tangent, jet_slope(c, j), jet_slope(c, j), lanes_fill(law->gradient));
  }
}

static void electric_tangent(const PhaseFieldLaw *law, const StepConditions *step, const Jet *jet,
                             PointTangent *tangent) {
  const int dimension = law->layout.dimension, phi = law->layout.potential;
  const Leakage leakage = conduction_leakage(&law->conduction, squared_slope(dimension, jet, phi));
  for (int i = 0; i < dimension; i++) {
    tangent_add(tangent, jet_slope(phi, i), jet_slope(phi, i),
                -law->permittivity - step->leakage_time * leakage.conductance);
    for (int j = 0; j < dimension && !conduction_is_linear(&law->conduction); j++)
      tangent_add(tangent, jet_slope(phi, i), jet_slope(phi, j),
                  -step->leakage_time * leakage.bend * jet->at[phi][1 + i] * jet->at[phi][1 + j]);
    if (law->has[POLARIZATION]) tangent_add(tangent, jet_slope(phi, i), jet_value(dimension + i), lanes_fill(1));
  }
}

void phase_field_tangent(const PhaseFieldLaw *law, const StepConditions *step, const Jet *jet, unsigned components,
                         double convexify, PointTangent *tangent) {
  const unsigned potential = 1U << law->layout.potential;
  if (components & law->components & ~potential) material_tangent(law, step, jet, convexify, tangent);
  if (components & law->components & potential) electric_tangent(law, step, jet, tangent);
}

void phase_field_moved_charge(const PhaseFieldLaw *law, const StepConditions *step, const Jet *jet, Jet *flux) {
  const int dimension = law->layout.dimension, phi = law->layout.potential;
  const Leakage leakage = conduction_leakage(&law->conduction, squared_slope(dimension, jet, phi));
  flux->at[phi][0] = (Lanes){0};
  for (int i = 0; i < dimension; i++)
    flux->at[phi][1 + i] = -step->leakage_time * leakage.conductance * jet->at[phi][1 + i];
}

void phase_field_state(const PhaseFieldLaw *law, const StepConditions *step, const Jet *jet, bool with_stress,
                       PointState *state) {
  const int dimension = law->layout.dimension, phi = law->layout.potential;
  Lanes variables[VARIABLE_COUNT], outputs[1 + VARIABLE_COUNT];
  *state = (PointState){0};
  load_variables(dimension, law, step, jet, variables);
  program_run(&law->first, variables, outputs);
  if (with_stress) program_run(&law->stress, variables, state->stress);
  state->free_energy = outputs[0];
  for (int v = 0; v < VOIGT_SIZE && law->has[DISPLACEMENT]; v++) {
    state->strain[v] = variables[VARIABLE_STRAIN + v] + step->eigenstrain[v];
    if (v >= 3) state->stress[v] /= 2; // ε_ij and ε_ji are one variable
  }
  for (int i = 0; i < law->layout.polar_count && law->has[POLARIZATION]; i++) {
    state->polarization[i] = state->displacement[i] = variables[VARIABLE_P + i];
    state->free_energy += law->gradient / 2 * squared_slope(dimension, jet, dimension + i);
  }
  if (!law->has[POTENTIAL]) return;
  const Lanes field_squared = squared_slope(dimension, jet, phi);
  const Leakage leakage = conduction_leakage(&law->conduction, field_squared);
  state->free_energy += law->permittivity / 2 * field_squared;
  for (int i = 0; i < dimension; i++) {
    state->field[i] = -jet->at[phi][1 + i];
    state->displacement[i] += law->permittivity * state->field[i];
    if (step->leakage_time > 0) state->current[i] = leakage.conductance * state->field[i];
  }
}
