#include "solver/device/loads.h"

#include "solver/device/constraints.h"
#include "solver/device/free_modes.h"
#include "solver/device/sources.h"
#include "support/parallel.h"
#include "support/random.h"

#include <string.h>

Loads loads_create(Arena *arena, const Discretization *discretization) {
  const Problem *problem = discretization->problem;
  return (Loads){NEW(arena, StepConditions, problem->region_count + 1),
                 NEW(arena, double, discretization->space.slot_count),
                 NEW(arena, double, discretization->space.slot_count),
                 NULL,
                 network_create(arena, problem->circuit),
                 NEW(arena, double, problem->electrode_count)};
}

int *loads_unknown_keys(Arena *arena, const Discretization *discretization, const Stage *stage, unsigned components) {
  const Problem *problem = discretization->problem;
  const SlotSpace *space = &discretization->space;
  const Layout *layout = &problem->layout;
  int *keys = NEW(arena, int, space->slot_count);
  const int to_key = space->key_count - space->slot_count; // for an extra slot
  for (int e = 0; e < problem->electrode_count; e++) {
    const int slot = electrode_slot(discretization, e);
    const int followed = stage->drives[e].terminal == WIRED ? wiring_leader(stage->wiring, e) : e;
    keys[slot] = components >> layout->potential & 1 && !electrode_is_held(problem, stage, e)
                     ? electrode_slot(discretization, followed) + to_key
                     : NO_UNKNOWN;
  }
  for (int m = 0; m < space->mean_strain_count; m++) {
    const int slot = space->mean_strains[m].slot;
    keys[slot] = components & 1 && isnan(problem->mean_strains[m].value) ? slot + to_key : NO_UNKNOWN;
  }
  constraints_key_nodes(discretization, components, false, keys);
  return keys;
}

static Status set_forces(const Discretization *discretization, const Stage *stage, double time, double *external) {
  memcpy(external, discretization->fixed_loads, (size_t)discretization->space.slot_count * sizeof *external);
  Status status = 0;
  for (int k = 0; k < stage->traction_count && !status; k++)
    status = sources_add_traction(discretization, &stage->tractions[k], time, 1, external);
  if (!stage->traction_count) return 0;
  TRY_TOGETHER(discretization->comm, status);
  const FreeMode *mode = NULL;
  TRY(free_modes_check(discretization, external, &mode));
  REQUIRE_AT(!mode, setting_member(stage->source, "traction"),
             "at t = %g s the forces do not balance, and no support prevents %s", time,
             free_mode_description(discretization->arena, mode));
  return 0;
}

// A body with no driven electrode cannot gain charge.
static Status check_neutral(const Problem *problem, const Stage *stage, const State *state, int first, double time) {
  double gained = 0, size = 0;
  for (int e = first; e < problem->electrode_count; e++) {
    double charge = 0;
    if (problem->electrodes[e].body != problem->electrodes[first].body) continue;
    TRY(drive_charge(problem, &stage->drives[e], state->delivered[e], time, &charge));
    gained += charge - state->delivered[e];
    size += fabs(charge) + fabs(state->delivered[e]);
  }
  REQUIRE_AT(fabs(gained) <= 1e-6 * size + (problem->has[POLARIZATION] ? 1e-5 : 1e-18), stage->source,
             "at t = %g s the electrodes' charges add up to %g C, and none is grounded or driven to take the rest",
             time, gained * scale_charge(&problem->scales));
  return 0;
}

static Status set_electrodes(const Discretization *discretization, const Stage *stage, const State *state, double time,
                             double step, Loads *loads) {
  const Problem *problem = discretization->problem;
  for (int e = 0; e < problem->electrode_count; e++) {
    const Drive *drive = &stage->drives[e];
    const int slot = electrode_slot(discretization, e);
    double value = 0;
    if (drive->terminal == DRIVEN) {
      if (step == 0) value = state->values[slot] * scale_potential(&problem->scales);
      if (drive->formula) TRY(formula_load(drive->formula, NULL, time, &value));
      loads->periodic[slot] = value / scale_potential(&problem->scales);
      loads->voltages[e] = value;
      continue;
    }
    if (drive->terminal != WIRED && electrode_is_held(problem, stage, e))
      TRY(check_neutral(problem, stage, state, e, time));
    TRY(drive_charge(problem, drive, state->delivered[e], time, &value));
    if (discretization->part->rank == 0) loads->external[slot] = value + state->injected[e];
  }
  return 0;
}

static Status set_circuit(const Discretization *discretization, const Stage *stage, const State *state, double time,
                          double step, Loads *loads) {
  const Problem *problem = discretization->problem;
  loads->network = stage->wiring ? loads->spare_network : NULL;
  if (!loads->network) return 0;
  TRY(network_begin_step(loads->network, stage->wiring, &state->circuit, time, step, 1, loads->voltages));
  for (int e = 0; e < problem->electrode_count; e++)
    if (stage->drives[e].terminal == WIRED && electrode_is_held(problem, stage, e))
      loads->periodic[electrode_slot(discretization, e)] =
          network_voltage(loads->network, electrode_node(e)) / scale_potential(&problem->scales);
  return 0;
}

Status loads_evaluate(const Discretization *discretization, const Stage *stage, const State *state, double time,
                      double step, Loads *loads) {
  const Problem *problem = discretization->problem;
  const SlotSpace *space = &discretization->space;
  double *periodic = loads->periodic;
  memcpy(periodic, state->values, (size_t)space->slot_count * sizeof *periodic);
  slots_add_mean_strain(space, -1, periodic);
  TRY(stage_conditions(problem, stage, time, step, loads->conditions));
  TRY(set_forces(discretization, stage, time, loads->external));
  if (stage->thermal_noise) {
    const uint64_t seed = random_mix((uint64_t)setting_number(case_group(problem->input, "initial"), "seed", 0),
                                     (uint64_t)state->noise_offset + (uint64_t)(stage - problem->stages));
    sources_add_thermal_noise(discretization, random_mix(seed, (uint64_t)llround(1e6 * time / stage->step)),
                              loads->conditions->temperature, step, loads->external);
  }
  TRY(set_electrodes(discretization, stage, state, time, step, loads));
  TRY(set_circuit(discretization, stage, state, time, step, loads));
  for (int m = 0; m < space->mean_strain_count; m++)
    if (!isnan(problem->mean_strains[m].value))
      periodic[space->mean_strains[m].slot] = problem->mean_strains[m].value / problem->scales.strain;
  for (int n = 0; n < discretization->part->mesh->node_count; n++) {
    const NodeFacts *node = &discretization->nodes[n];
    const int potential = node_slot(discretization, n, problem->layout.potential);
    for (int i = 0; i < problem->layout.dimension; i++)
      if (node->supported >> i & 1)
        periodic[node_slot(discretization, n, i)] = node->support[i] / scale_displacement(&problem->scales);
    if (node->electrode != NONE) periodic[potential] = periodic[electrode_slot(discretization, node->electrode)];
    loads->external[potential] += state->moved[n];
  }
  return 0;
}

// The charge that an open electrode brings from an earlier stage is not known yet: assume that it balances at first.
static Status assume_balance(const Problem *problem, const Stage *stage, double time, State *state) {
  memset(state->delivered, 0, (size_t)problem->electrode_count * sizeof *state->delivered);
  for (int open = 0; open < problem->electrode_count; open++)
    for (int e = 0; e < problem->electrode_count && stage->drives[open].terminal == OPEN; e++)
      if (problem->electrodes[e].body == problem->electrodes[open].body)
        TRY(drive_charge(problem, &stage->drives[e], 0, time, &state->delivered[e]));
  return 0;
}

static Status sample_stage(const Discretization *discretization, const Stage *stage, State *state, Loads *loads) {
  TRY(assume_balance(discretization->problem, stage, stage_duration(stage), state));
  for (int k = stage->waveform_count ? 1 : SAMPLES; k <= SAMPLES; k++)
    TRY(loads_evaluate(discretization, stage, state, sample_time(stage, k), stage->step, loads));
  return 0;
}

Status loads_check(const Discretization *discretization) {
  const Problem *problem = discretization->problem;
  Arena *scratch = arena_create();
  State state = state_create(scratch, discretization);
  Loads loads = loads_create(scratch, discretization);
  Status status = 0;
  for (int s = 0; s < problem->stage_count && !status; s++)
    status = sample_stage(discretization, &problem->stages[s], &state, &loads);
  arena_destroy(scratch);
  return status;
}
