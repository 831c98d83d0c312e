// The description of a checkpoint is an object with these members, in SI:
//
//   format, version            of the file, and of the program that wrote it
//   nodes, polarization_components, axisymmetric
//                              what body it is for
//   depth                      the length along z that the charges of a 2D model are for
//   electrodes                 by name: {injected, voltage, voltage_rate, delivered}, as in State
//   mean_strain                by component, such as "xx": {value, rate}
//   run                        the record of whoever wrote the file
//   circuit                    its state, if there is one
//   motion                     of a linear transient; see checkpoint_motion.c
//   seed, noise_offset         where thermal noise goes on
//   has_moved_charge           true; the linear transients of the first release lack it, and their moved charge
//   further_fields             by name, the number of components of each field with a law of its own, if there are any
//   past                       the past states, the newest first: {age, electrodes, mean_strain, circuit}, without
//   rates tables                     the shapes of those that are no part of the mesh; see checkpoint_tables.h
#include "solver/store/checkpoint_description.h"

#include "solver/store/checkpoint_fields.h"
#include "solver/store/checkpoint_motion.h"

static double depth_of(const Problem *problem) {
  return problem->scales.volume / pow(problem->scales.length, problem->layout.dimension);
}

double checkpoint_depth_ratio(const json_t *description, const Problem *problem) {
  return depth_of(problem) / json_number_at(description, "depth");
}

static const char *mean_strain_name(const MeanStrain *mean) { return voigt_name(voigt_index(mean->i, mean->j)); }

static json_t *describe_electrodes(const Discretization *discretization, const State *state) {
  const Problem *problem = discretization->problem;
  const double charge = scale_charge(&problem->scales);
  const double potential = scale_potential(&problem->scales);
  json_t *electrodes = json_object();
  for (int e = 0; e < problem->electrode_count; e++) {
    const int slot = electrode_slot(discretization, e);
    json_t *stored = json_pack("{sf sf sf}", "injected", state->injected[e] * charge, "voltage",
                               state->values[slot] * potential, "delivered", state->delivered[e] * charge);
    if (state->rate) json_object_set_new(stored, "voltage_rate", json_real(state->rate[slot] * potential));
    json_object_set_new(electrodes, problem->electrodes[e].name, stored);
  }
  return electrodes;
}

static json_t *describe_mean_strains(const Discretization *discretization, const State *state) {
  const double unit = discretization->problem->scales.strain;
  json_t *strains = json_object();
  for (int m = 0; m < discretization->space.mean_strain_count; m++) {
    const MeanStrain *mean = &discretization->space.mean_strains[m];
    json_t *stored = json_pack("{sf}", "value", state->values[mean->slot] * unit);
    if (state->rate) json_object_set_new(stored, "rate", json_real(state->rate[mean->slot] * unit));
    json_object_set_new(strains, mean_strain_name(mean), stored);
  }
  return strains;
}

// Adds the members that a past state has too.
static void describe_moment(const Discretization *discretization, const State *state, json_t *object) {
  const Circuit *circuit = discretization->problem->circuit;
  json_object_set_new(object, "electrodes", describe_electrodes(discretization, state));
  json_object_set_new(object, "mean_strain", describe_mean_strains(discretization, state));
  if (circuit->branch_count) json_object_set_new(object, "circuit", circuit_state_to_json(circuit, &state->circuit));
}

static json_t *describe_past(const Discretization *discretization, const State *state) {
  json_t *moments = json_array();
  for (int k = 0; k < state->past_count; k++) {
    json_t *moment = json_pack("{sf}", "age", state->past[k].age);
    describe_moment(discretization, &state->past[k], moment);
    json_array_append_new(moments, moment);
  }
  return moments;
}

// The order of the members enters the checksum, by which another run knows this state.
json_t *checkpoint_description_create(Arena *arena, const Discretization *discretization, const State *state,
                                      const json_t *record) {
  const Problem *problem = discretization->problem;
  json_t *description = json_in_arena(arena, json_object());
  json_object_set_new(description, "format", json_integer(CHECKPOINT_FORMAT));
  json_object_set_new(description, "version", json_string(FERROGEN_VERSION));
  json_object_set_new(description, "nodes", json_integer(discretization->part->nodes.total));
  json_object_set_new(description, "polarization_components", json_integer(problem->layout.polar_count));
  json_object_set_new(description, "depth", json_real(depth_of(problem)));
  describe_moment(discretization, state, description);
  json_object_set(description, "run", (json_t *)record);
  if (state->past_count) json_object_set_new(description, "past", describe_past(discretization, state));
  if (state->track_count) json_object_set_new(description, "motion", checkpoint_motion_describe(discretization, state));
  json_object_set_new(description, "seed", json_real((double)problem->input->initial.seed));
  json_object_set_new(description, "noise_offset", json_real(state->noise_offset));
  json_object_set_new(description, "has_moved_charge", json_true());
  json_object_set_new(description, "axisymmetric", json_boolean(problem->geometry == AXISYMMETRIC));
  if (problem->with_own_law) json_object_set_new(description, "further_fields", checkpoint_fields_describe(problem));
  return description;
}

// Where the moved charge was not stored, the last row of the history still tells what has leaked from each electrode.
static double stored_injected_charge(Arena *scratch, const json_t *description, const char *electrode,
                                     const State *state) {
  if (!state->lacks_moved_charge)
    return json_number_at(json_object_get(json_object_get(description, "electrodes"), electrode), "injected");
  const json_t *last_row = json_object_get(json_object_get(description, "run"), "last_row");
  return -json_number_at(last_row, arena_format(scratch, "leaked_%s", electrode));
}

static void restore_electrodes(Arena *scratch, const json_t *description, const Discretization *discretization,
                               double depth_ratio, State *state) {
  const Problem *problem = discretization->problem;
  const double charge = scale_charge(&problem->scales);
  const double potential = scale_potential(&problem->scales);
  for (int e = 0; e < problem->electrode_count; e++) {
    const char *name = problem->electrodes[e].name;
    const json_t *stored = json_object_get(json_object_get(description, "electrodes"), name);
    const int slot = electrode_slot(discretization, e);
    state->values[slot] = json_number_at(stored, "voltage") / potential;
    if (state->rate) state->rate[slot] = json_number_at(stored, "voltage_rate") / potential;
    state->injected[e] = stored_injected_charge(scratch, description, name, state) / charge * depth_ratio;
    state->delivered[e] = json_number_at(stored, "delivered") / charge * depth_ratio;
  }
}

static void restore_mean_strains(const json_t *description, const Discretization *discretization, State *state) {
  const double unit = discretization->problem->scales.strain;
  for (int m = 0; m < discretization->space.mean_strain_count; m++) {
    const MeanStrain *mean = &discretization->space.mean_strains[m];
    const json_t *stored = json_object_get(json_object_get(description, "mean_strain"), mean_strain_name(mean));
    state->values[mean->slot] = json_number_at(stored, "value") / unit;
    if (state->rate) state->rate[mean->slot] = json_number_at(stored, "rate") / unit;
  }
}

static void restore_moment(Arena *scratch, const json_t *object, const Discretization *discretization,
                           double depth_ratio, State *state) {
  circuit_state_from_json(discretization->problem->circuit, json_object_get(object, "circuit"), &state->circuit);
  restore_electrodes(scratch, object, discretization, depth_ratio, state);
  restore_mean_strains(object, discretization, state);
}

void checkpoint_description_restore(Arena *scratch, const json_t *description, const Discretization *discretization,
                                    State *state) {
  state->noise_offset = json_number_at(description, "noise_offset");
  state->lacks_moved_charge =
      json_object_get(description, "motion") && !json_object_get(description, "has_moved_charge");
  const double depth_ratio = checkpoint_depth_ratio(description, discretization->problem);
  restore_moment(scratch, description, discretization, depth_ratio, state);
  for (int k = 0; k < state->past_count; k++) {
    const json_t *moment = json_array_get(json_object_get(description, "past"), (size_t)k);
    state->past[k].age = json_number_at(moment, "age");
    restore_moment(scratch, moment, discretization, depth_ratio, &state->past[k]);
  }
}
