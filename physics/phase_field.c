// The density π of phase_field.h and its derivatives at a Gauss point, for several cells at once. Its first derivatives
// are the fluxes, whose integrals against the shape functions are the weak forms of three equations:
//
//   ∂π/∂∇u = σ = ∂ψ/∂ε                                    equilibrium
//   ∂π/∂P  = ∂ψ/∂P − E + β (P − Pₙ)/Δt,  ∂π/∂∇P = G:∇P    Ginzburg-Landau
//   ∂π/∂∇φ = D + Δt J,  D = κE + P                        Gauss's law, with the charge that leaks in the step
//
// π has a material part and an electric part. Each stands here with its flux and its tangent. ψ and its derivatives are
// compiled polynomials (phase_field_law.c), so one kernel serves every material.
//
// In a jet, u has the components from 0 on and P those from `dimension` on. The fluxes run in every evaluation of a
// step's functional, so they are inlined into one kernel for each dimension, in which the loops over the axes unroll.
#include "physics/phase_field.h"

#include "physics/symmetric_eigen.h"

enum { MAX_SECOND_DERIVATIVES = STATE_VARIABLES * (STATE_VARIABLES + 1) / 2 };

// The place of an entry of a symmetric matrix in its lower triangle, row by row.
static int packed(int k, int l) { return k >= l ? k * (k + 1) / 2 + l : l * (l + 1) / 2 + k; }

// The material part: ψ(ε − ε*, P) + ∇P:G:∇P/2 + β|P − Pₙ|²/(2Δt)

// The arguments of ψ: P, ε − ε*, the temperature, and the coefficients that vary in space.
ALWAYS_INLINE void load_variables(int dimension, const Point *point, const Jet *jet, Lanes variables[VARIABLE_COUNT]) {
  const PhaseFieldLaw *law = point->law;
  for (int i = 0; i < 3; i++)
    variables[VARIABLE_P + i] =
        law->has[POLARIZATION] && i < law->layout.polar_count ? jet->at[dimension + i][0] : (Lanes){0};
  Lanes *strain = variables + VARIABLE_STRAIN;
  for (int v = 0; v < VOIGT_SIZE; v++) strain[v] = lanes_fill(-point->step->eigenstrain[v]);
  strain[2] += point->step->out_of_plane_strain;
  variables[VARIABLE_TEMPERATURE] = lanes_fill(point->step->temperature);
  for (int k = 0; k < law->varying_count; k++) variables[VARIABLE_VARYING + k] = point->constant[COEFFICIENT + k];
  if (!law->has[DISPLACEMENT]) return;
  for (int i = 0; i < dimension; i++)
    for (int j = 0; j <= i; j++) strain[voigt_index(i, j)] += (jet->at[i][1 + j] + jet->at[j][1 + i]) / 2;
}

// By a place, as jet_slope gives it. Unsigned, the division is a shift.
#define JET_AT(jet, place) ((jet)->at[(unsigned)(place) / JET_WIDTH][(unsigned)(place) % JET_WIDTH])

// Returns ∇P:G:∇P/2, and adds G:∇P to the flux unless that is NULL.
ALWAYS_INLINE Lanes gradient_flux(const Point *point, const Jet *jet, Jet *flux) {
  const PhaseFieldLaw *law = point->law;
  Lanes density = {0};
  for (const GradientEntry *entry = law->gradient; entry < law->gradient + law->gradient_count; entry++) {
    const Lanes part = entry->value * point->constant[GRADIENT] * JET_AT(jet, entry->column);
    density += part * JET_AT(jet, entry->row);
    if (flux) JET_AT(flux, entry->row) += part;
  }
  return density / 2;
}

// Returns the material part, and sets the fluxes of u and P. `outputs` holds ψ and then its derivative by each free
// variable. A shear is half of each of two slopes, so each of them gets half of its derivative.
ALWAYS_INLINE Lanes material_flux(int dimension, const Point *point, const Jet *jet, const Lanes *outputs,
                                  const Lanes *previous, Jet *flux) {
  const PhaseFieldLaw *law = point->law;
  Lanes density = outputs[0];
  const Lanes *derivative = outputs + 1;
  if (law->has[DISPLACEMENT])
    for (int i = 0; i < dimension; i++) {
      flux->at[i][0] = (Lanes){0};
      for (int j = 0; j < i; j++) {
        const Lanes shear_stress = derivative[j] / 2;
        flux->at[j][1 + i] = shear_stress;
        flux->at[i][1 + j] = shear_stress;
      }
      flux->at[i][1 + i] = derivative[i];
      derivative += i + 1;
    }
  const Lanes drag = point->constant[INVERSE_MOBILITY] * point->step->inverse_step;
  if (law->has[POLARIZATION])
    for (int i = 0; i < law->layout.polar_count; i++) {
      const int c = dimension + i;
      const Lanes change = jet->at[c][0] - previous[i];
      density += drag / 2 * change * change;
      flux->at[c][0] = derivative[i] + drag * change;
      for (int j = 0; j < dimension; j++) flux->at[c][1 + j] = (Lanes){0};
    }
  return density + gradient_flux(point, jet, flux);
}

// Eliminates the strains from the second derivative of ψ. That leaves ψ_PP − ψ_Pε ψ_εε⁻¹ ψ_εP in the rows of P: the
// curvature that P feels if the strain follows it freely.
static void relax_strains(const PhaseFieldLaw *law, Lanes *second) {
  for (int pivot = 0; pivot < law->free_strain_count; pivot++)
    for (int k = pivot + 1; k < law->free_count; k++) {
      const Lanes ratio = second[packed(k, pivot)] / second[packed(pivot, pivot)];
      for (int l = pivot + 1; l <= k; l++) second[packed(k, l)] -= ratio * second[packed(l, pivot)];
    }
}

// Then it has no negative eigenvalue, by Gershgorin's theorem.
static bool has_dominant_diagonal(int size, SmallMatrix matrix) {
  for (int k = 0; k < size; k++) {
    double others = 0;
    for (int l = 0; l < size; l++)
      if (l != k) others += fabs(matrix[k][l]);
    if (!(matrix[k][k] >= others)) return false;
  }
  return true;
}

// Adds θ |λ| v ⊗ v to ψ_PP for each negative eigenvalue λ of the relaxed curvature, with its eigenvector v.
static void lift_negative_curvature(const PhaseFieldLaw *law, double convexify, Lanes *second) {
  const int strains = law->free_strain_count;
  const int size = law->free_count - strains;
  Lanes relaxed[MAX_SECOND_DERIVATIVES] = {0};
  for (int k = 0; k < law->second.output_count; k++) relaxed[k] = second[k];
  relax_strains(law, relaxed);
  for (int lane = 0; lane < LANES; lane++) {
    SmallMatrix curvature;
    SmallMatrix vectors;
    for (int k = 0; k < size; k++)
      for (int l = 0; l < size; l++) curvature[k][l] = relaxed[packed(strains + k, strains + l)][lane];
    if (has_dominant_diagonal(size, curvature)) continue;
    symmetric_eigen(size, curvature, vectors);
    for (int mode = 0; mode < size; mode++) {
      const double eigenvalue = curvature[mode][mode];
      if (!(eigenvalue < 0)) continue;
      for (int k = 0; k < size; k++)
        for (int l = 0; l <= k; l++)
          second[packed(strains + k, strains + l)][lane] -=
              convexify * eigenvalue * vectors[mode][k] * vectors[mode][l];
    }
  }
}

// The share of the slope ∂u_i/∂x_j in the strain ε_ij.
static double strain_share(int i, int j) { return i == j ? 1 : 0.5; }

// ψ_εε and ψ_Pε, by the slopes of u. The strain ε_ij is the free variable packed(i, j).
static void strain_tangent(const PhaseFieldLaw *law, const Lanes *second, PointTangent *tangent) {
  const int dimension = law->layout.dimension;
  const int strains = law->free_strain_count;
  const int polar = law->free_count - strains;
  for (int i = 0; i < dimension; i++)
    for (int j = 0; j < dimension; j++) {
      const double share = strain_share(i, j);
      for (int k = 0; k <= i; k++)
        for (int l = 0; l < dimension; l++)
          tangent_add(tangent, jet_slope(i, j), jet_slope(k, l),
                      share * strain_share(k, l) * second[packed(packed(i, j), packed(k, l))]);
      for (int p = 0; p < polar; p++)
        tangent_add(tangent, jet_value(dimension + p), jet_slope(i, j),
                    share * second[packed(strains + p, packed(i, j))]);
    }
}

// ψ_PP + β/Δt by P, and G by its slopes.
static void polarization_tangent(const Point *point, const Lanes *second, PointTangent *tangent) {
  const PhaseFieldLaw *law = point->law;
  const int dimension = law->layout.dimension;
  const int strains = law->free_strain_count;
  const int polar = law->free_count - strains;
  for (int p = 0; p < polar; p++) {
    const int c = dimension + p;
    for (int r = 0; r <= p; r++)
      tangent_add(tangent, jet_value(c), jet_value(dimension + r), second[packed(strains + p, strains + r)]);
    tangent_add(tangent, jet_value(c), jet_value(c), point->constant[INVERSE_MOBILITY] * point->step->inverse_step);
  }
  for (const GradientEntry *entry = law->gradient; entry < law->gradient + law->gradient_count; entry++)
    if (entry->row / JET_WIDTH >= entry->column / JET_WIDTH)
      tangent_add(tangent, entry->row, entry->column, entry->value * point->constant[GRADIENT]);
}

static void material_tangent(const Point *point, const Jet *jet, double convexify, PointTangent *tangent) {
  const PhaseFieldLaw *law = point->law;
  Lanes variables[VARIABLE_COUNT];
  Lanes second[MAX_SECOND_DERIVATIVES];
  load_variables(law->layout.dimension, point, jet, variables);
  program_run(&law->second, variables, second);
  if (convexify > 0 && law->has[POLARIZATION]) lift_negative_curvature(law, convexify, second);
  if (law->has[DISPLACEMENT]) strain_tangent(law, second, tangent);
  if (law->has[POLARIZATION]) polarization_tangent(point, second, tangent);
}

Lanes phase_field_least_curvature(const Point *point, const Jet *jet, double ceiling) {
  const PhaseFieldLaw *law = point->law;
  const int strains = law->free_strain_count;
  const int size = law->free_count - strains;
  Lanes variables[VARIABLE_COUNT];
  Lanes second[MAX_SECOND_DERIVATIVES];
  Lanes least = lanes_fill(ceiling);
  load_variables(law->layout.dimension, point, jet, variables);
  program_run(&law->second, variables, second);
  for (int lane = 0; lane < LANES; lane++) {
    SmallMatrix above; // the curvature less the ceiling
    SmallMatrix vectors;
    for (int k = 0; k < size; k++)
      for (int l = 0; l < size; l++)
        above[k][l] = second[packed(strains + k, strains + l)][lane] - (k == l ? ceiling : 0);
    if (has_dominant_diagonal(size, above)) continue;
    symmetric_eigen(size, above, vectors);
    for (int mode = 0; mode < size; mode++) least[lane] = fmin(least[lane], above[mode][mode] + ceiling);
  }
  return least;
}

// The electric part: −κ|E|²/2 − E·P − Δt W(|E|)

ALWAYS_INLINE Lanes squared_slope(int dimension, const Jet *jet, int component) {
  Lanes sum = {0};
  for (int i = 0; i < dimension; i++) sum += jet->at[component][1 + i] * jet->at[component][1 + i];
  return sum;
}

// Nothing while leakage is off, when a steep law could overflow to no purpose.
ALWAYS_INLINE Leakage leakage_at(const Point *point, Lanes field_squared) {
  if (!point->law->conduction.laws || point->step->leakage_time == 0) return (Leakage){0};
  Conduction conduction = point->law->conduction;
  conduction.lowering *= 1 - point->step->softening;
  return conduction_leakage(&conduction, point->constant + STRENGTH, point->step->temperature, field_squared);
}

// Returns the electric part, sets the flux of φ to D + Δt J, and adds −E to that of P.
ALWAYS_INLINE Lanes electric_flux(int dimension, const Point *point, const Jet *jet, Jet *flux,
                                  Lanes *largest_response) {
  const PhaseFieldLaw *law = point->law;
  const int phi = law->layout.potential;
  const Lanes field_squared = squared_slope(dimension, jet, phi);
  const Leakage leakage = leakage_at(point, field_squared);
  const Lanes response = point->constant[PERMITTIVITY] + point->step->leakage_time * leakage.conductance;
  Lanes density = -point->constant[PERMITTIVITY] / 2 * field_squared - point->step->leakage_time * leakage.potential;
  *largest_response = lanes_max(*largest_response, response);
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

// −κ − Δt ∂J/∂E by the slopes of φ, and the unit matrix between those and P.
static void electric_tangent(const Point *point, const Jet *jet, PointTangent *tangent) {
  const PhaseFieldLaw *law = point->law;
  const int dimension = law->layout.dimension;
  const int phi = law->layout.potential;
  const Leakage leakage = leakage_at(point, squared_slope(dimension, jet, phi));
  for (int i = 0; i < dimension; i++) {
    tangent_add(tangent, jet_slope(phi, i), jet_slope(phi, i),
                -point->constant[PERMITTIVITY] - point->step->leakage_time * leakage.conductance);
    if (!conduction_is_linear(&law->conduction))
      for (int j = 0; j < dimension; j++)
        tangent_add(tangent, jet_slope(phi, i), jet_slope(phi, j),
                    -point->step->leakage_time * leakage.bend * jet->at[phi][1 + i] * jet->at[phi][1 + j]);
    if (law->has[POLARIZATION]) tangent_add(tangent, jet_slope(phi, i), jet_value(dimension + i), lanes_fill(1));
  }
}

void phase_field_moved_charge(const Point *point, const Jet *jet, Jet *flux) {
  const PhaseFieldLaw *law = point->law;
  const int dimension = law->layout.dimension;
  const int phi = law->layout.potential;
  const Leakage leakage = leakage_at(point, squared_slope(dimension, jet, phi));
  flux->at[phi][0] = (Lanes){0};
  for (int i = 0; i < dimension; i++)
    flux->at[phi][1 + i] = -point->step->leakage_time * leakage.conductance * jet->at[phi][1 + i];
}

// Both parts together

// ψ is evaluated for a group of points at once. A last group that is not full repeats its first point.
ALWAYS_INLINE Lanes fluxes_in(int dimension, const Point *first, const PointList *points, Jet *fluxes,
                              Lanes *response) {
  const PhaseFieldLaw *law = first->law;
  Lanes variables[PROGRAM_GROUP][VARIABLE_COUNT];
  Lanes outputs[PROGRAM_GROUP][1 + STATE_VARIABLES];
  Lanes sum = {0};
  for (int begin = 0; begin < points->count; begin += PROGRAM_GROUP) {
    if (law->free_count) {
      for (int k = 0; k < PROGRAM_GROUP; k++) {
        const int q = begin + k < points->count ? begin + k : begin;
        const Point point = {law, first->step, first->constant + q * points->constant_stride};
        load_variables(dimension, &point, &points->jets[q], variables[k]);
      }
      program_run_group(&law->first, variables, 1 + STATE_VARIABLES, outputs[0]);
    }
    for (int q = begin; q < begin + PROGRAM_GROUP && q < points->count; q++) {
      const Point point = {law, first->step, first->constant + q * points->constant_stride};
      const Lanes *previous = points->previous + q * law->layout.polar_count;
      Lanes density = {0};
      if (law->free_count)
        density = material_flux(dimension, &point, &points->jets[q], outputs[q - begin], previous, &fluxes[q]);
      if (law->has[POTENTIAL]) density += electric_flux(dimension, &point, &points->jets[q], &fluxes[q], response);
      sum += points->weights[q] * density;
    }
  }
  return sum;
}

Lanes phase_field_fluxes(const Point *first, const PointList *points, Jet *restrict fluxes, Lanes *restrict response) {
  return first->law->layout.dimension == 2 ? fluxes_in(2, first, points, fluxes, response)
                                           : fluxes_in(3, first, points, fluxes, response);
}

void phase_field_tangent(const Point *point, const Jet *jet, unsigned components, double convexify,
                         PointTangent *tangent) {
  const PhaseFieldLaw *law = point->law;
  const unsigned potential = 1U << law->layout.potential;
  const unsigned wanted = components & law->components;
  const bool with_polarization = components & layout_components(&law->layout, POLARIZATION);
  if (wanted & ~potential) material_tangent(point, jet, with_polarization ? convexify : 0, tangent);
  if (wanted & potential) electric_tangent(point, jet, tangent);
}

static void add_electric_state(const Point *point, const Jet *jet, PointState *state) {
  const int dimension = point->law->layout.dimension;
  const int phi = point->law->layout.potential;
  const Lanes field_squared = squared_slope(dimension, jet, phi);
  const Leakage leakage = leakage_at(point, field_squared);
  state->free_energy += point->constant[PERMITTIVITY] / 2 * field_squared;
  for (int i = 0; i < dimension; i++) {
    state->field[i] = -jet->at[phi][1 + i];
    state->displacement[i] += point->constant[PERMITTIVITY] * state->field[i];
    state->current[i] = leakage.conductance * state->field[i];
  }
}

void phase_field_state(const Point *point, const Jet *jet, bool with_stress, PointState *state) {
  const PhaseFieldLaw *law = point->law;
  Lanes variables[VARIABLE_COUNT];
  *state = (PointState){0};
  load_variables(law->layout.dimension, point, jet, variables);
  if (with_stress) {
    program_run(&law->stress, variables, state->stress);
  } else {
    program_run(&law->energy, variables, &state->free_energy);
    state->free_energy += gradient_flux(point, jet, NULL);
  }
  if (law->has[DISPLACEMENT])
    for (int v = 0; v < VOIGT_SIZE; v++) {
      state->strain[v] = variables[VARIABLE_STRAIN + v] + point->step->eigenstrain[v];
      if (v >= 3) state->stress[v] /= 2; // ε_ij and ε_ji are one variable
    }
  if (law->has[POLARIZATION])
    for (int i = 0; i < law->layout.polar_count; i++) {
      state->polarization[i] = variables[VARIABLE_P + i];
      state->displacement[i] = variables[VARIABLE_P + i];
    }
  if (law->has[POTENTIAL]) add_electric_state(point, jet, state);
}
