// A load enters a step in one of three ways:
//
//   as a condition of the regions' laws   temperature, eigenstrain, the length of the step
//   as a held value                       supports, given mean strains, the voltages of driven electrodes
//   as a term of the residual             forces, charges, thermal noise, and the charge q that leakage has moved
//
// Held values apply to the periodic part w of the displacement u = ε̄ x + w.
#include "solver/device/loads.h"

#include "solver/device/constraints.h"
#include "solver/device/free_modes.h"
#include "solver/device/sources.h"
#include "support/parallel.h"
#include "support/random.h"

#include <string.h>

// A body without a driven electrode may gain this share of its electrodes' charges, and beside that a scaled charge:
// with a ferroelectric as much as the loosest default tolerance leaves at a node, and else next to nothing.
static const double NEUTRAL_SHARE = 1e-6;
static const double NEUTRAL_CHARGE_OF_FERROELECTRIC = 1e-5;
static const double NEUTRAL_CHARGE = 1e-18;

// The thermal noise of a step is drawn by its end, counted in these ticks per step of the stage. So it does not depend
// on how many steps were tried before, or on a restart.
static const double NOISE_TICKS_PER_STEP = 1e6;

Loads loads_create(Arena *arena, const Discretization *discretization) {
  const Problem *problem = discretization->problem;
  return (Loads){.conditions = NEW(arena, StepConditions, problem->region_count + 1),
                 .external = NEW(arena, double, discretization->space.slot_count),
                 .periodic = NEW(arena, double, discretization->space.slot_count),
                 .network_storage = network_create(arena, problem->circuit),
                 .voltages = NEW(arena, double, problem->electrode_count)};
}

// The keys of the extra slots follow those of all nodes of the whole mesh.
static int key_of_extra_slot(const SlotSpace *space, int slot) { return slot + (space->key_count - space->slot_count); }

// Electrodes that voltage sources tie together share an unknown.
static int key_of_electrode(const Discretization *discretization, const Stage *stage, int electrode) {
  if (electrode_is_held(discretization->problem, stage, electrode)) return NO_UNKNOWN;
  const int leader = stage->drives[electrode].terminal == WIRED ? wiring_leader(stage->wiring, electrode) : electrode;
  return key_of_extra_slot(&discretization->space, electrode_slot(discretization, leader));
}

int *loads_unknown_keys(Arena *arena, const Discretization *discretization, const Stage *stage, unsigned components) {
  const Problem *problem = discretization->problem;
  const SlotSpace *space = &discretization->space;
  const bool with_potential = components & layout_components(&problem->layout, POTENTIAL);
  const bool with_displacement = components & layout_components(&problem->layout, DISPLACEMENT);
  int *keys = NEW(arena, int, space->slot_count);
  for (int e = 0; e < problem->electrode_count; e++)
    keys[electrode_slot(discretization, e)] = with_potential ? key_of_electrode(discretization, stage, e) : NO_UNKNOWN;
  for (int m = 0; m < space->mean_strain_count; m++) {
    const int slot = space->mean_strains[m].slot;
    const bool is_free = isnan(problem->mean_strains[m].value);
    keys[slot] = with_displacement && is_free ? key_of_extra_slot(space, slot) : NO_UNKNOWN;
  }
  constraints_key_nodes(discretization, components, false, keys);
  return keys;
}

static Status add_tractions(const Discretization *discretization, const Stage *stage, double time, double *external) {
  for (int k = 0; k < stage->traction_count; k++)
    TRY(sources_add_traction(discretization, &stage->tractions[k], time, 1, external));
  return 0;
}

static Status set_forces(const Discretization *discretization, const Stage *stage, double time, double *external) {
  memcpy(external, discretization->fixed_loads, (size_t)discretization->space.slot_count * sizeof *external);
  if (!stage->traction_count) return 0;
  TRY_TOGETHER(discretization->comm, add_tractions(discretization, stage, time, external));
  const FreeMode *mode = NULL;
  TRY(free_modes_check(discretization, external, &mode));
  REQUIRE_AT(!mode, stage->settings->traction.place,
             "at t = %g s the forces do not balance, and no support prevents %s", time,
             free_mode_description(discretization->arena, mode));
  return 0;
}

// Each stage has a stream of its own, and each step a seed in that.
static uint64_t seed_of_noise(const Problem *problem, const Stage *stage, const State *state, double time) {
  const uint64_t stream = (uint64_t)state->noise_offset + (uint64_t)(stage - problem->stages);
  const uint64_t tick = (uint64_t)llround(NOISE_TICKS_PER_STEP * time / stage->step);
  return random_mix(random_mix(problem->input->initial.seed, stream), tick);
}

// A body with no driven electrode cannot gain charge. `first` is its first electrode.
static Status check_neutral(const Problem *problem, const Stage *stage, const State *state, int first, double time) {
  double gained = 0;
  double size = 0;
  for (int e = first; e < problem->electrode_count; e++) {
    if (problem->electrodes[e].body != problem->electrodes[first].body) continue;
    double charge = 0;
    TRY(drive_charge(problem, &stage->drives[e], state->delivered[e], time, &charge));
    gained += charge - state->delivered[e];
    size += fabs(charge) + fabs(state->delivered[e]);
  }
  const double least = problem->has[POLARIZATION] ? NEUTRAL_CHARGE_OF_FERROELECTRIC : NEUTRAL_CHARGE;
  REQUIRE_AT(fabs(gained) <= NEUTRAL_SHARE * size + least, stage->source,
             "at t = %g s the electrodes' charges add up to %g C, and none is grounded or driven to take the rest",
             time, gained * scale_charge(&problem->scales));
  return 0;
}

static Status set_voltage(const Discretization *discretization, const Drive *drive, int electrode, const State *state,
                          double time, double step, Loads *loads) {
  const double unit = scale_potential(&discretization->problem->scales);
  const int slot = electrode_slot(discretization, electrode);
  double voltage = step == 0 ? state->values[slot] * unit : 0;
  if (drive->formula) TRY(formula_load(drive->formula, NULL, time, &voltage));
  loads->periodic[slot] = voltage / unit;
  loads->voltages[electrode] = voltage;
  return 0;
}

// Every rank has the electrode's slot, so only one of them takes its charge.
static Status set_charge(const Discretization *discretization, const Stage *stage, int electrode, const State *state,
                         double time, Loads *loads) {
  const Problem *problem = discretization->problem;
  const Drive *drive = &stage->drives[electrode];
  if (drive->terminal != WIRED && electrode_is_held(problem, stage, electrode))
    TRY(check_neutral(problem, stage, state, electrode, time));
  double charge = 0;
  TRY(drive_charge(problem, drive, state->delivered[electrode], time, &charge));
  if (discretization->part->rank == 0)
    loads->external[electrode_slot(discretization, electrode)] = charge + state->injected[electrode];
  return 0;
}

static Status set_electrodes(const Discretization *discretization, const Stage *stage, const State *state, double time,
                             double step, Loads *loads) {
  for (int e = 0; e < discretization->problem->electrode_count; e++) {
    if (stage->drives[e].terminal == DRIVEN)
      TRY(set_voltage(discretization, &stage->drives[e], e, state, time, step, loads));
    else
      TRY(set_charge(discretization, stage, e, state, time, loads));
  }
  return 0;
}

// Begins the circuit's step, and holds the electrodes whose voltages its sources fix.
static Status set_circuit(const Discretization *discretization, const Stage *stage, const State *state, double time,
                          double step, Loads *loads) {
  const Problem *problem = discretization->problem;
  loads->network = stage->wiring ? loads->network_storage : NULL;
  if (!loads->network) return 0;
  TRY(network_begin_step(loads->network, stage->wiring, &state->circuit, time, step, 1, loads->voltages));
  for (int e = 0; e < problem->electrode_count; e++)
    if (stage->drives[e].terminal == WIRED && electrode_is_held(problem, stage, e))
      loads->periodic[electrode_slot(discretization, e)] =
          network_voltage(loads->network, electrode_node(e)) / scale_potential(&problem->scales);
  return 0;
}

static void set_mean_strains(const Discretization *discretization, double *periodic) {
  const Problem *problem = discretization->problem;
  for (int m = 0; m < problem->mean_strain_count; m++) {
    const double strain = problem->mean_strains[m].value;
    if (!isnan(strain)) periodic[discretization->space.mean_strains[m].slot] = strain / problem->scales.strain;
  }
}

// Puts the values of supports and electrodes on their nodes, and adds the moved charge to the residual.
static void set_nodes(const Discretization *discretization, const State *state, Loads *loads) {
  const Problem *problem = discretization->problem;
  double *periodic = loads->periodic;
  for (int n = 0; n < discretization->part->mesh->node_count; n++) {
    const NodeFacts *node = &discretization->nodes[n];
    const int potential = node_slot(discretization, n, problem->layout.potential);
    for (int i = 0; i < problem->layout.dimension; i++)
      if (node_is_supported(node, i))
        periodic[node_slot(discretization, n, i)] = node->support[i] / scale_displacement(&problem->scales);
    const unsigned on_mirror = node->held & layout_components(&problem->layout, POLARIZATION);
    for (int c = 0; on_mirror >> c; c++)
      if (on_mirror >> c & 1) periodic[node_slot(discretization, n, c)] = 0;
    if (node->electrode != NONE) periodic[potential] = periodic[electrode_slot(discretization, node->electrode)];
    loads->external[potential] += state->moved[n];
  }
}

Status loads_evaluate(const Discretization *discretization, const Stage *stage, const State *state, double time,
                      double step, Loads *loads) {
  const Problem *problem = discretization->problem;
  const SlotSpace *space = &discretization->space;
  memcpy(loads->periodic, state->values, (size_t)space->slot_count * sizeof *loads->periodic);
  slots_add_mean_strain(space, -1, loads->periodic);
  TRY(stage_conditions(problem, stage, time, step, loads->conditions));
  TRY(set_forces(discretization, stage, time, loads->external));
  if (stage->thermal_noise)
    sources_add_thermal_noise(discretization, seed_of_noise(problem, stage, state, time),
                              loads->conditions->temperature, step, loads->external);
  TRY(set_electrodes(discretization, stage, state, time, step, loads));
  TRY(set_circuit(discretization, stage, state, time, step, loads));
  set_mean_strains(discretization, loads->periodic);
  set_nodes(discretization, state, loads);
  return 0;
}

// The charge that an open electrode brings from an earlier stage is not known yet. So on its body, assume that the
// charges balance as they are at the stage's end.
static Status assume_balance(const Problem *problem, const Stage *stage, State *state) {
  memset(state->delivered, 0, (size_t)problem->electrode_count * sizeof *state->delivered);
  for (int open = 0; open < problem->electrode_count; open++) {
    if (stage->drives[open].terminal != OPEN) continue;
    for (int e = 0; e < problem->electrode_count; e++)
      if (problem->electrodes[e].body == problem->electrodes[open].body)
        TRY(drive_charge(problem, &stage->drives[e], 0, stage_duration(stage), &state->delivered[e]));
  }
  return 0;
}

static Status sample_stages(Arena *scratch, const Discretization *discretization) {
  const Problem *problem = discretization->problem;
  State state = state_create(scratch, discretization);
  Loads loads = loads_create(scratch, discretization);
  for (const Stage *stage = problem->stages; stage < problem->stages + problem->stage_count; stage++) {
    TRY(assume_balance(problem, stage, &state));
    const int first = stage->waveform_count ? 1 : LOAD_SAMPLES; // constant loads need only the last sample
    for (int k = first; k <= LOAD_SAMPLES; k++) {
      const double time = sample_time(stage_duration(stage), k, LOAD_SAMPLES);
      TRY(loads_evaluate(discretization, stage, &state, time, stage->step, &loads));
    }
  }
  return 0;
}

Status loads_check(const Discretization *discretization) { WITH_SCRATCH(sample_stages(scratch, discretization)); }
