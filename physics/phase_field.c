#include "physics/phase_field.h"

#include "physics/symmetric_eigen.h"

enum { MAX_SECOND_DERIVATIVES = STATE_VARIABLES * (STATE_VARIABLES + 1) / 2 };

// The arguments of ψ: P, and ε − ε*.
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
  for (int i = 0; i < dimension && law->has[DISPLACEMENT]; i++)
    for (int j = 0; j <= i; j++) strain[voigt_index(i, j)] += (jet->at[i][1 + j] + jet->at[j][1 + i]) / 2;
}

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

// Returns ∇P:G:∇P/2 and adds G:∇P to the flux.
ALWAYS_INLINE Lanes gradient_flux(const Point *point, const Jet *jet, Jet *flux) {
  Lanes density = {0};
  for (const GradientEntry *entry = point->law->gradient; entry < point->law->gradient + point->law->gradient_count;
       entry++) {
    const Lanes part = entry->value * point->constant[GRADIENT] *
                       jet->at[(unsigned)entry->column / JET_WIDTH][(unsigned)entry->column % JET_WIDTH];
    density += part * jet->at[(unsigned)entry->row / JET_WIDTH][(unsigned)entry->row % JET_WIDTH];
    if (flux) flux->at[(unsigned)entry->row / JET_WIDTH][(unsigned)entry->row % JET_WIDTH] += part;
  }
  return density / 2;
}

// ψ + ∇P:G:∇P/2 + β|P − Pₙ|²/(2Δt), where `outputs` holds ψ and its derivatives
ALWAYS_INLINE Lanes material_flux(int dimension, const Point *point, const Jet *jet, const Lanes *outputs,
                                  const Lanes *previous, Jet *flux) {
  const PhaseFieldLaw *law = point->law;
  Lanes density = outputs[0];
  const Lanes *derivative = outputs + 1;
  for (int i = 0; i < dimension && law->has[DISPLACEMENT]; i++) {
    flux->at[i][0] = (Lanes){0};
    for (int j = 0; j < i; j++) flux->at[i][1 + j] = flux->at[j][1 + i] = *derivative++ / 2;
    flux->at[i][1 + i] = *derivative++;
  }
  const Lanes drag = point->constant[INVERSE_MOBILITY] * point->step->inverse_step;
  for (int i = 0; i < law->layout.polar_count && law->has[POLARIZATION]; i++) {
    const int c = dimension + i;
    const Lanes change = jet->at[c][0] - previous[i];
    density += drag / 2 * change * change;
    flux->at[c][0] = *derivative++ + drag * change;
    for (int j = 0; j < dimension; j++) flux->at[c][1 + j] = (Lanes){0};
  }
  return density + gradient_flux(point, jet, flux);
}

// −κ|E|²/2 − E·P − Δt W, whose derivative by ∇φ is D + Δt J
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

ALWAYS_INLINE Lanes fluxes_in(int dimension, const Point *first, const PointList *points, Jet *fluxes,
                              Lanes *response) {
  const PhaseFieldLaw *law = first->law;
  Lanes sum = {0}, variables[PROGRAM_GROUP][VARIABLE_COUNT], outputs[PROGRAM_GROUP][1 + STATE_VARIABLES];
  for (int begin = 0; begin < points->count; begin += PROGRAM_GROUP) {
    for (int k = 0; k < PROGRAM_GROUP && law->free_count; k++) {
      const int q = begin + k < points->count ? begin + k : begin;
      const Point point = {law, first->step, first->constant + q * points->constant_stride};
      load_variables(dimension, &point, &points->jets[q], variables[k]);
    }
    if (law->free_count) program_run_group(&law->first, variables, 1 + STATE_VARIABLES, outputs[0]);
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
static void material_tangent(const Point *point, const Jet *jet, double convexify, PointTangent *tangent) {
  const PhaseFieldLaw *law = point->law;
  const int dimension = law->layout.dimension, strains = law->free_strain_count, polar = law->free_count - strains;
  Lanes variables[VARIABLE_COUNT], second[MAX_SECOND_DERIVATIVES];
  load_variables(dimension, point, jet, variables);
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
    tangent_add(tangent, jet_value(c), jet_value(c), point->constant[INVERSE_MOBILITY] * point->step->inverse_step);
  }
  for (const GradientEntry *entry = law->gradient; entry < law->gradient + law->gradient_count; entry++)
    if (entry->row / JET_WIDTH >= entry->column / JET_WIDTH)
      tangent_add(tangent, entry->row, entry->column, entry->value * point->constant[GRADIENT]);
}

static void electric_tangent(const Point *point, const Jet *jet, PointTangent *tangent) {
  const PhaseFieldLaw *law = point->law;
  const int dimension = law->layout.dimension, phi = law->layout.potential;
  const Leakage leakage = leakage_at(point, squared_slope(dimension, jet, phi));
  for (int i = 0; i < dimension; i++) {
    tangent_add(tangent, jet_slope(phi, i), jet_slope(phi, i),
                -point->constant[PERMITTIVITY] - point->step->leakage_time * leakage.conductance);
    for (int j = 0; j < dimension && !conduction_is_linear(&law->conduction); j++)
      tangent_add(tangent, jet_slope(phi, i), jet_slope(phi, j),
                  -point->step->leakage_time * leakage.bend * jet->at[phi][1 + i] * jet->at[phi][1 + j]);
    if (law->has[POLARIZATION]) tangent_add(tangent, jet_slope(phi, i), jet_value(dimension + i), lanes_fill(1));
  }
}

void phase_field_tangent(const Point *point, const Jet *jet, unsigned components, double convexify,
                         PointTangent *tangent) {
  const PhaseFieldLaw *law = point->law;
  const unsigned potential = 1U << law->layout.potential;
  const bool polar = components & layout_components(&law->layout, POLARIZATION);
  if (components & law->components & ~potential) material_tangent(point, jet, polar ? convexify : 0, tangent);
  if (components & law->components & potential) electric_tangent(point, jet, tangent);
}

void phase_field_moved_charge(const Point *point, const Jet *jet, Jet *flux) {
  const PhaseFieldLaw *law = point->law;
  const int dimension = law->layout.dimension, phi = law->layout.potential;
  const Leakage leakage = leakage_at(point, squared_slope(dimension, jet, phi));
  flux->at[phi][0] = (Lanes){0};
  for (int i = 0; i < dimension; i++)
    flux->at[phi][1 + i] = -point->step->leakage_time * leakage.conductance * jet->at[phi][1 + i];
}

void phase_field_state(const Point *point, const Jet *jet, bool with_stress, PointState *state) {
  const PhaseFieldLaw *law = point->law;
  const int dimension = law->layout.dimension, phi = law->layout.potential;
  Lanes variables[VARIABLE_COUNT];
  *state = (PointState){0};
  load_variables(dimension, point, jet, variables);
  if (with_stress)
    program_run(&law->stress, variables, state->stress);
  else {
    program_run(&law->energy, variables, &state->free_energy);
    state->free_energy += gradient_flux(point, jet, NULL);
  }
  for (int v = 0; v < VOIGT_SIZE && law->has[DISPLACEMENT]; v++) {
    state->strain[v] = variables[VARIABLE_STRAIN + v] + point->step->eigenstrain[v];
    if (v >= 3) state->stress[v] /= 2; // ε_ij and ε_ji are one variable
  }
  for (int i = 0; i < law->layout.polar_count && law->has[POLARIZATION]; i++) {
    state->polarization[i] = state->displacement[i] = variables[VARIABLE_P + i];
  }
  if (!law->has[POTENTIAL]) return;
  const Lanes field_squared = squared_slope(dimension, jet, phi);
  const Leakage leakage = leakage_at(point, field_squared);
  state->free_energy += point->constant[PERMITTIVITY] / 2 * field_squared;
  for (int i = 0; i < dimension; i++) {
    state->field[i] = -jet->at[phi][1 + i];
    state->displacement[i] += point->constant[PERMITTIVITY] * state->field[i];
    state->current[i] = leakage.conductance * state->field[i];
  }
}
