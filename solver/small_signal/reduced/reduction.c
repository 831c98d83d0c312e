#include "solver/small_signal/reduced/reduction.h"

#include "support/dense.h"

#include <string.h>

typedef struct {
  Arena *arena;
  const Selection *selection;
  const System *system;
  const Multiport *statics;
  double rate;
  int open_count, *open;
  double *elastance; // between the open electrodes
  int count, true_count;
  Mode *modes; // those that are kept or lie below the band, then the residual ones
  Vec spare;
} Reducer;

// An open-circuit mode has voltages in place of charges.
static Status read_ports(const Reducer *reducer, Vec shape, double *values) {
  const Problem *problem = reducer->system->problem;
  TRY(mode_read_ports(reducer->system, shape, values));
  if (!reducer->selection->open) return 0;
  TRY(VecMDot(shape, problem->electrode_count, reducer->system->ports, values));
  for (int e = 0; e < problem->electrode_count; e++) values[e] *= pow(scale_potential(&problem->scales), 2);
  return 0;
}

static Status choose_modes(Reducer *reducer) {
  const Selection *selection = reducer->selection;
  const int ports = reducer->system->port_count, electrodes = reducer->system->problem->electrode_count,
            count = selection->count;
  double *values = NEW(reducer->arena, double, count *ports), *shares = NEW(reducer->arena, double, count);
  for (int m = 0; m < count; m++) TRY(read_ports(reducer, selection->modes[m].shape, values + m * ports));
  for (int pair = 0; pair < ports * ports; pair++) {
    const int p = pair / ports, q = pair % ports;
    double gains[count + 1], largest = 1e-300;
    if (selection->gain_to_points ? p >= electrodes || q < electrodes : p != q) continue;
    for (int m = 0; m < count; m++) {
      gains[m] = selection->modes[m].omega > 0
                     ? fabs(values[m * ports + p] * values[m * ports + q]) / pow(selection->modes[m].omega, 2)
                     : 0;
      largest = fmax(largest, selection->modes[m].omega >= selection->lowest ? gains[m] : 0);
    }
    for (int m = 0; m < count; m++) shares[m] = fmax(shares[m], gains[m] / largest);
  }
  for (int m = 0; m < count; m++)
    if (shares[m] >= selection->least_gain || selection->modes[m].omega == 0 ||
        selection->modes[m].omega < selection->lowest)
      APPEND(reducer->arena, reducer->modes, reducer->count, selection->modes[m]);
  return 0;
}

// Takes the true modes' shares out of a load, or all modes' out of a displacement.
static Status remove_modes(const Reducer *reducer, bool is_load, Vec vector) {
  const System *system = reducer->system;
  for (const Mode *mode = reducer->modes; mode < reducer->modes + (is_load ? reducer->true_count : reducer->count);
       mode++) {
    double share = 0;
    TRY(part_apply(&system->parts[INERTIA], mode->shape, reducer->spare));
    TRY(VecDot(is_load ? mode->shape : reducer->spare, vector, &share));
    TRY(VecAXPY(vector, -share * system->energy, is_load ? reducer->spare : mode->shape));
  }
  return 0;
}

// The static answer to what the modes leave of a load, with unit mass.
static Status add_residual(Reducer *reducer, Vec load) {
  const System *system = reducer->system;
  const int count = reducer->open_count;
  double complex charges[system->port_count], inputs[system->port_count];
  double lengths[2], masses[2];
  Vec x = NULL;
  memset(inputs, 0, sizeof inputs);
  TRY(system_create_vector(reducer->arena, system, &x));
  TRY(VecPointwiseMult(x, load, system->free));
  TRY(VecNorm(x, NORM_2, &lengths[0]));
  TRY(remove_modes(reducer, true, x));
  TRY(VecPointwiseMult(x, x, system->free));
  TRY(VecNorm(x, NORM_2, &lengths[1]));
  if (!(lengths[1] > 1e-6 * lengths[0])) return 0;
  TRY(multiport_outputs(reducer->statics, x, charges));
  for (int k = 0; k < count * count; k++)
    inputs[reducer->open[k / count]] -= reducer->elastance[k] * charges[reducer->open[k % count]];
  TRY(multiport_solve(reducer->statics, inputs, x));
  for (int k = 0; k < 2; k++) {
    for (int pass = 0; pass < 2 * k; pass++) TRY(remove_modes(reducer, false, x));
    TRY(part_apply(&system->parts[INERTIA], x, reducer->spare));
    TRY(VecDot(x, reducer->spare, &masses[k]));
  }
  if (!(masses[1] > 1e-14 * masses[0])) return 0;
  TRY(VecScale(x, 1 / sqrt(masses[1] * system->energy)));
  APPEND(reducer->arena, reducer->modes, reducer->count, ((Mode){0, x}));
  return 0;
}

// Each further term in ω² is the answer to the inertia of the one before. An electrode's first is its static response.
static Status add_inertial_residuals(Reducer *reducer) {
  const System *system = reducer->system;
  Vec load = NULL;
  TRY(system_create_vector(reducer->arena, system, &load));
  for (int term = 0, first = reducer->true_count; term < reducer->selection->order; term++) {
    const int end = reducer->count;
    for (int e = 0; e < system->problem->electrode_count && !term; e++) {
      if (first_of_body(system->problem, e) == e) continue;
      TRY(part_apply(&system->parts[INERTIA], reducer->statics->responses[e], load));
      TRY(add_residual(reducer, load));
    }
    for (; first < end; first++) {
      TRY(part_apply(&system->parts[INERTIA], reducer->modes[first].shape, load));
      TRY(add_residual(reducer, load));
    }
  }
  return 0;
}

// Among themselves, the residual vectors become modes.
static Status add_residuals(Reducer *reducer, const Reduced *model) {
  const System *system = reducer->system;
  const int first = reducer->true_count = reducer->count;
  for (int p = system->problem->electrode_count; p < system->port_count; p++)
    TRY(add_residual(reducer, system->ports[p]));
  for (int i = 0; i < 3; i++)
    if (model->is_shaken[i]) TRY(add_residual(reducer, system->base_loads[i]));
  TRY(add_inertial_residuals(reducer));
  const int count = reducer->count - first;
  double *stiffness = NEW(reducer->arena, double, count *count), *values = NEW(reducer->arena, double, count);
  Vec *vectors = NEW(reducer->arena, Vec, count);
  for (int k = 0; k < count; k++) vectors[k] = reducer->modes[first + k].shape;
  for (int k = 0; k < count; k++) {
    TRY(part_apply(&system->parts[STIFFNESS], vectors[k], reducer->spare));
    TRY(VecMDot(reducer->spare, count, vectors, stiffness + k * count));
  }
  REQUIRE(dense_symmetric_eigen(count, stiffness, NULL, values), SOLVER_FAILED,
          "the residual modes could not be found");
  for (int k = 0; k < count; k++) {
    Mode *mode = &reducer->modes[first + k];
    mode->omega = sqrt(fabs(values[k]) * system->energy);
    TRY(system_create_vector(reducer->arena, system, &mode->shape));
    TRY(VecMAXPY(mode->shape, count, stiffness + k * count, vectors));
  }
  return 0;
}

// G = ω Im g φᵀAφ, over the potentials of the static responses
static Status find_conductance(const Reducer *reducer, Reduced *model) {
  const System *system = reducer->system;
  const int count = model->electrode_count;
  const double omega = reducer->selection->omega;
  Vec *potentials = NEW(reducer->arena, Vec, count);
  double *products = NEW(reducer->arena, double, count);
  for (int e = 0; e < count; e++) {
    TRY(system_create_vector(reducer->arena, system, &potentials[e]));
    TRY(VecPointwiseMult(potentials[e], reducer->statics->responses[e], system->mechanical));
    TRY(VecAYPX(potentials[e], -1, reducer->statics->responses[e]));
  }
  for (const Part *part = system->parts; part < system->parts + system->part_count; part++)
    for (int e = 0; e < count && part->role >= DAMPING; e++) {
      TRY(part_apply(part, potentials[e], reducer->spare));
      TRY(VecMDot(reducer->spare, count, potentials, products));
      for (int f = 0; f < count; f++)
        model->conductance[e * count + f] +=
            omega * cimag(rate_factor(&part->law, I * omega)) * products[f] * system->energy;
    }
  return 0;
}

// With open-circuit modes, V = Σ V_i q_i + S Q. Solving that for Q gives C_p = S⁻¹, the couplings −S⁻¹V_i, and the
// stiffness Ω² − V S⁻¹ Vᵀ, whose eigenvectors are the model's short-circuit modes.
static Status close_electrodes(const Reducer *reducer, Reduced *model) {
  const Problem *problem = reducer->system->problem;
  const int size = model->mode_count, open = reducer->open_count, count = model->electrode_count,
            ports = count + model->point_count;
  double *inverse = NEW(reducer->arena, double, open *open), *stiffness = NEW(reducer->arena, double, size *size),
         *values = NEW(reducer->arena, double, size);
  for (int k = 0; k < open * open; k++)
    inverse[k] = reducer->elastance[k] - model->capacitance[reducer->open[k / open] * count + reducer->open[k % open]];
  REQUIRE(dense_invert(open, inverse, inverse), SOLVER_FAILED, "the residual elastance is singular");
  memset(model->capacitance, 0, (size_t)count * (size_t)count * sizeof *model->capacitance);
  for (int k = 0; k < 4 * open * open; k++) {
    const int e = reducer->open[k / 4 / open], f = reducer->open[k / 4 % open];
    model->capacitance[(k & 1 ? first_of_body(problem, e) : e) * count + (k & 2 ? first_of_body(problem, f) : f)] +=
        (k % 4 % 3 ? -1 : 1) * inverse[k / 4];
  }
  const Reduced before = *model;
  double *charges = NEW(reducer->arena, double, size *count);
  for (int k = 0; k < size * count * count; k++)
    charges[k / count] -= model->capacitance[k % (count * count)] * before.modes[k / (count * count)].ports[k % count];
  for (int k = 0; k < size * size; k++) {
    stiffness[k] = k % (size + 1) ? 0 : pow(before.modes[k / size].omega, 2);
    for (int e = 0; e < count; e++) stiffness[k] += charges[k / size * count + e] * before.modes[k % size].ports[e];
  }
  REQUIRE(dense_symmetric_eigen(size, stiffness, NULL, values), SOLVER_FAILED,
          "the short-circuit modes could not be found");
  model->modes = NULL, model->mode_count = 0;
  for (int m = 0; m < size; m++) {
    ReducedMode *mode = reduced_add_mode(reducer->arena, model);
    mode->omega = before.modes[m].omega > 0 ? sqrt(fabs(values[m])) : 0,
    mode->is_residual = before.modes[m].is_residual;
    for (int k = 0; k < size; k++) {
      const double share = stiffness[m * size + k];
      for (int p = 0; p < ports; p++)
        mode->ports[p] += share * (p < count ? charges[k * count + p] : before.modes[k].ports[p]);
      for (int i = 0; i < 3; i++) mode->participation[i] += share * before.modes[k].participation[i];
      if (mode->omega > 0)
        mode->damping_ratio += share * share * before.modes[k].damping_ratio * before.modes[k].omega / mode->omega;
    }
  }
  return 0;
}

static Status add_mode(const Reducer *reducer, const Mode *source, bool is_residual, Reduced *model) {
  const System *system = reducer->system;
  const int count = model->electrode_count;
  ReducedMode *mode = reduced_add_mode(reducer->arena, model);
  mode->omega = source->omega, mode->is_residual = is_residual;
  TRY(read_ports(reducer, source->shape, mode->ports));
  TRY(mode_damping_ratio(system, source, &mode->damping_ratio));
  TRY(VecMDot(source->shape, system->problem->layout.dimension, system->base_loads, mode->participation));
  for (int i = 0; i < 3; i++)
    mode->participation[i] *= system->problem->geometry == AXISYMMETRIC && i != 1 ? 0 : -system->energy;
  for (int e = 0; e < count && source->omega == 0; e++) mode->ports[e] = 0;
  for (int k = 0; k < count * count; k++)
    model->capacitance[k] -=
        mode->ports[k / count] * mode->ports[k % count] / (pow(source->omega, 2) + pow(reducer->rate, 2));
  if (!is_residual && (source->omega < reducer->selection->lowest || (source->omega == 0 && !model->point_count)))
    model->mode_count--;
  return 0;
}

Status reduction_create(Arena *arena, const Selection *selection, Reduced *model) {
  const System *system = selection->system;
  const int count = system->problem->electrode_count, ports = system->port_count;
  Reducer reducer = {arena, selection, system};
  *model = reduced_create(arena, system->problem);
  model->directions = system->point_directions;
  TRY(system_create_vector(arena, system, &reducer.spare));
  TRY(mode_finder_statics(selection->finder, &reducer.statics, &reducer.rate));
  for (int e = 0; e < count && selection->open; e++)
    if (selection->open[e]) APPEND(arena, reducer.open, reducer.open_count, e);
  const int open = reducer.open_count;
  reducer.elastance = NEW(arena, double, open *open);
  for (int k = 0; k < open * open; k++)
    reducer.elastance[k] = creal(reducer.statics->matrix[reducer.open[k / open] * ports + reducer.open[k % open]]);
  REQUIRE(dense_invert(open, reducer.elastance, reducer.elastance), SOLVER_FAILED,
          "the open electrodes' capacitance matrix is singular");
  TRY(choose_modes(&reducer));
  TRY(add_residuals(&reducer, model));
  for (int k = 0; k < count * count && !open; k++)
    model->capacitance[k] = creal(reducer.statics->matrix[k / count * ports + k % count]);
  for (int m = 0; m < reducer.count; m++) TRY(add_mode(&reducer, &reducer.modes[m], m >= reducer.true_count, model));
  if (open) TRY(close_electrodes(&reducer, model));
  for (int m = 0; m < model->mode_count; m++)
    model->modes[m].damping_ratio += modal_damping_ratio(system->problem->input);
  return find_conductance(&reducer, model);
}
