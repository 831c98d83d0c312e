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
    json_object_set_new(electrodes, problem->electrodes[e].name,
                        json_pack("{sf sf sf sf}", "injected", state->injected[e] * charge, "voltage",
                                  state->values[slot] * potential, "voltage_rate", state->rate[slot] * potential,
                                  "delivered", state->delivered[e] * charge));
  }
  return electrodes;
}

static json_t *describe_mean_strains(const Discretization *discretization, const State *state) {
  const double unit = discretization->problem->scales.strain;
  json_t *strains = json_object();
  for (int m = 0; m < discretization->space.mean_strain_count; m++) {
    const MeanStrain *mean = &discretization->space.mean_strains[m];
    json_object_set_new(
        strains, mean_strain_name(mean),
        json_pack("{sf sf}", "value", state->values[mean->slot] * unit, "rate", state->rate[mean->slot] * unit));
  }
  return strains;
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
  json_object_set_new(description, "electrodes", describe_electrodes(discretization, state));
  json_object_set_new(description, "mean_strain", describe_mean_strains(discretization, state));
  json_object_set(description, "run", (json_t *)record);
  if (problem->circuit->branch_count)
    json_object_set_new(description, "circuit", circuit_state_to_json(problem->circuit, &state->circuit));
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
                               State *state) {
  const Problem *problem = discretization->problem;
  const double charge = scale_charge(&problem->scales);
  const double potential = scale_potential(&problem->scales);
  const double depth_ratio = checkpoint_depth_ratio(description, problem);
  for (int e = 0; e < problem->electrode_count; e++) {
    const char *name = problem->electrodes[e].name;
    const json_t *stored = json_object_get(json_object_get(description, "electrodes"), name);
    const int slot = electrode_slot(discretization, e);
    state->values[slot] = json_number_at(stored, "voltage") / potential;
    state->rate[slot] = json_number_at(stored, "voltage_rate") / potential;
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
    state->rate[mean->slot] = json_number_at(stored, "rate") / unit;
  }
}

void checkpoint_description_restore(Arena *scratch, const json_t *description, const Discretization *discretization,
                                    State *state) {
  state->noise_offset = json_number_at(description, "noise_offset");
  state->lacks_moved_charge =
      json_object_get(description, "motion") && !json_object_get(description, "has_moved_charge");
  circuit_state_from_json(discretization->problem->circuit, json_object_get(description, "circuit"), &state->circuit);
  restore_electrodes(scratch, description, discretization, state);
  restore_mean_strains(description, discretization, state);
}
