// Makes a reduced model in the form of reduced_model.h. It chooses among the system's modes by their static gain, adds
// residual modes, and reads each mode's charges Q, displacements Φ, participation Γ and damping ratio. The residual
// capacitance
//
//   C_p = C − Σ Q Q/(ω² + σ²)
//
// is what the modes leave of the whole capacitance C, which is found at a slow real rate σ so that a free body has one
// too. Without this term the antiresonances would be wrong. The dielectric's losses become the conductance
//
//   G = ω Σ Im g_k(iω) φᵀA_k φ,
//
// with the potentials φ of the electrodes' static responses, at one frequency.
#include "solver/small_signal/reduced/reduction.h"

#include "solver/small_signal/reduced/open_circuit.h"
#include "solver/small_signal/reduced/residual_modes.h"

static const double TINY = 1e-300; // keeps a division finite

// An open-circuit mode has voltages in place of charges.
static Status read_ports(const Selection *selection, Vec shape, double *values) {
  const System *system = selection->system;
  const Problem *problem = system->problem;
  TRY(mode_read_ports(system, shape, values));
  if (!selection->open) return 0;
  TRY(VecMDot(shape, problem->electrode_count, system->ports, values));
  for (int e = 0; e < problem->electrode_count; e++) values[e] *= pow(scale_potential(&problem->scales), 2);
  return 0;
}

static bool gain_counts(const Selection *selection, int from, int to) {
  const int electrodes = selection->system->problem->electrode_count;
  return selection->gain_to_points ? from < electrodes && to >= electrodes : from == to;
}

// Raises each mode's share to that which it has in the largest gain between two ports. `values` has those of each mode
// at all ports.
static void compare_gains(const Selection *selection, const double *values, int from, int to, double *shares) {
  const int ports = selection->system->port_count;
  double gains[selection->count + 1];
  double largest = TINY;
  for (int m = 0; m < selection->count; m++) {
    const double omega = selection->modes[m].omega;
    gains[m] = omega > 0 ? fabs(values[m * ports + from] * values[m * ports + to]) / pow(omega, 2) : 0;
    if (omega >= selection->lowest) largest = fmax(largest, gains[m]);
  }
  for (int m = 0; m < selection->count; m++) shares[m] = fmax(shares[m], gains[m] / largest);
}

// Rigid modes and those below the band are always in the set, so that the residual has no part of them.
static Status choose_modes(const Selection *selection, ModeSet *set) {
  const int ports = selection->system->port_count;
  double *values = NEW(set->arena, double, selection->count *ports);
  double *shares = NEW(set->arena, double, selection->count);
  for (int m = 0; m < selection->count; m++) TRY(read_ports(selection, selection->modes[m].shape, values + m * ports));
  for (int from = 0; from < ports; from++)
    for (int to = 0; to < ports; to++)
      if (gain_counts(selection, from, to)) compare_gains(selection, values, from, to, shares);
  for (int m = 0; m < selection->count; m++) {
    const Mode *mode = &selection->modes[m];
    if (shares[m] >= selection->least_gain || mode->omega == 0 || mode->omega < selection->lowest)
      APPEND(set->arena, set->modes, set->count, *mode);
  }
  return 0;
}

// A body of revolution can be shaken only along its axis.
static Status read_participation(const System *system, Vec shape, double participation[3]) {
  const Problem *problem = system->problem;
  TRY(VecMDot(shape, problem->layout.dimension, system->base_loads, participation));
  for (int i = 0; i < 3; i++) participation[i] *= problem->geometry == AXISYMMETRIC && i != 1 ? 0 : -system->energy;
  return 0;
}

// A rigid motion has no charge but rounding errors.
static Status read_mode(const Selection *selection, const Mode *source, ReducedMode *mode) {
  const System *system = selection->system;
  mode->omega = source->omega;
  TRY(read_ports(selection, source->shape, mode->ports));
  if (source->omega == 0)
    for (int e = 0; e < system->problem->electrode_count; e++) mode->ports[e] = 0;
  TRY(mode_damping_ratio(system, source, &mode->damping_ratio));
  return read_participation(system, source->shape, mode->participation);
}

static void subtract_capacitance(const ReducedMode *mode, double rate, Reduced *model) {
  const int count = model->electrode_count;
  for (int e = 0; e < count; e++)
    for (int f = 0; f < count; f++)
      model->capacitance[e * count + f] -= mode->ports[e] * mode->ports[f] / (pow(mode->omega, 2) + pow(rate, 2));
}

// Without a working point, nothing would show a rigid motion.
static bool is_left_out(const Selection *selection, const Reduced *model, const ReducedMode *mode) {
  if (mode->is_residual) return false;
  return mode->omega < selection->lowest || (mode->omega == 0 && !model->point_count);
}

// `rate` is the σ of the set's statics.
static Status add_modes(const Selection *selection, const ModeSet *set, double rate, Reduced *model) {
  for (int m = 0; m < set->count; m++) {
    ReducedMode *mode = reduced_add_mode(set->arena, model);
    mode->is_residual = m >= set->true_count;
    TRY(read_mode(selection, &set->modes[m], mode));
    subtract_capacitance(mode, rate, model);
    if (is_left_out(selection, model, mode)) model->mode_count--;
  }
  return 0;
}

static void copy_capacitance(const Multiport *statics, Reduced *model) {
  const int count = model->electrode_count;
  for (int e = 0; e < count; e++)
    for (int f = 0; f < count; f++)
      model->capacitance[e * count + f] = creal(statics->matrix[e * statics->system->port_count + f]);
}

static Status find_conductance(const ModeSet *set, double omega, Reduced *model) {
  const System *system = set->system;
  const int count = model->electrode_count;
  Vec *potentials = NEW(set->arena, Vec, count);
  double *products = NEW(set->arena, double, count);
  for (int e = 0; e < count; e++) {
    Vec response = set->statics->responses[e];
    TRY(system_create_vector(set->arena, system, &potentials[e]));
    TRY(VecPointwiseMult(potentials[e], response, system->mechanical));
    TRY(VecAYPX(potentials[e], -1, response));
  }
  for (const Part *part = system->parts; part < system->parts + system->part_count; part++) {
    if (!part_loses_energy(part)) continue;
    const double factor = omega * cimag(rate_factor(&part->law, I * omega));
    for (int e = 0; e < count; e++) {
      TRY(part_apply(part, potentials[e], set->spare));
      TRY(VecMDot(set->spare, count, potentials, products));
      for (int f = 0; f < count; f++) model->conductance[e * count + f] += factor * products[f] * system->energy;
    }
  }
  return 0;
}

Status reduction_create(Arena *arena, const Selection *selection, Reduced *model) {
  const System *system = selection->system;
  const Problem *problem = system->problem;
  ModeSet set = {.arena = arena, .system = system};
  double rate = 0;
  *model = reduced_create(arena, problem);
  model->directions = system->point_directions;
  TRY(system_create_vector(arena, system, &set.spare));
  TRY(mode_finder_statics(selection->finder, &set.statics, &rate));
  TRY(multiport_open(arena, set.statics, selection->open, &set.open));
  TRY(choose_modes(selection, &set));
  TRY(residual_modes_add(&set, model->is_shaken, selection->order));
  if (!set.open.count) copy_capacitance(set.statics, model);
  TRY(add_modes(selection, &set, rate, model));
  if (set.open.count) TRY(open_circuit_convert(arena, problem, &set.open, model));
  for (int m = 0; m < model->mode_count; m++) model->modes[m].damping_ratio += problem->input->linear.damping_ratio;
  return find_conductance(&set, selection->omega, model);
}
