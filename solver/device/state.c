// Allocates a state, and sets the fields with which a run starts. A node may have copies on several ranks, and periodic
// images. Its start is worked out at the primary copy alone and then spread, so that all agree.
#include "solver/device/state.h"

#include "solver/device/hanging_nodes.h"
#include "solver/model/initial_polarization.h"
#include "support/parallel.h"
#include "support/random.h"

#include <string.h>

// The law of an absorber or of a relaxing dielectric has a memory, which takes a track.
static bool law_lags(const Region *region) {
  return region->absorber.rate > 0 || region->material->settings.dielectric_relaxation > 0;
}

static int count_tracks(const Problem *problem) {
  if (!problem->traits->steps_in_time || !problem->traits->has_inertia) return 0;
  int count = PLAIN_TRACKS;
  for (int r = 0; r < problem->region_count; r++)
    if (law_lags(&problem->regions[r])) count++;
  return count;
}

State state_create_moment(Arena *arena, const Discretization *discretization) {
  const Problem *problem = discretization->problem;
  return (State){.values = NEW(arena, double, discretization->space.slot_count),
                 .moved = NEW(arena, double, discretization->part->mesh->node_count),
                 .injected = NEW(arena, double, problem->electrode_count),
                 .delivered = NEW(arena, double, problem->electrode_count),
                 .circuit = circuit_state_create(arena, problem->circuit)};
}

State state_create(Arena *arena, const Discretization *discretization) {
  const Problem *problem = discretization->problem;
  const int slots = discretization->space.slot_count;
  State state = state_create_moment(arena, discretization);
  state.rate = NEW(arena, double, slots);
  state.reference = NEW(arena, double, slots);
  state.moved_rate = NEW(arena, double, discretization->part->mesh->node_count);
  state.track_count = count_tracks(problem);
  state.tracks = NEW(arena, double *, state.track_count);
  for (int k = 0; k < state.track_count; k++) state.tracks[k] = NEW(arena, double, slots);
  if (problem->input->solver.accuracy == 0) return state;
  state.past = NEW(arena, State, MAX_PAST);
  for (int k = 0; k < MAX_PAST; k++) state.past[k] = state_create_moment(arena, discretization);
  return state;
}

// Adds a multiple of the difference between two arrays.
static void add_difference(int count, double weight, const double *other, const double *first, double *sum) {
  for (int k = 0; k < count; k++) sum[k] += weight * (other[k] - first[k]);
}

// As the first state plus differences, so that what is the same in all stays exactly that.
void state_blend(const Discretization *discretization, int count, const double *weights, const State *const *states,
                 State *blend) {
  const Problem *problem = discretization->problem;
  const int slots = discretization->space.slot_count;
  const int nodes = discretization->part->mesh->node_count;
  const int electrodes = problem->electrode_count;
  const State *first = states[0];
  memcpy(blend->values, first->values, (size_t)slots * sizeof *blend->values);
  memcpy(blend->moved, first->moved, (size_t)nodes * sizeof *blend->moved);
  memcpy(blend->injected, first->injected, (size_t)electrodes * sizeof *blend->injected);
  memcpy(blend->delivered, first->delivered, (size_t)electrodes * sizeof *blend->delivered);
  circuit_state_copy(problem->circuit, &first->circuit, &blend->circuit);
  blend->noise_offset = first->noise_offset;
  for (int k = 1; k < count; k++) {
    add_difference(slots, weights[k], states[k]->values, first->values, blend->values);
    add_difference(nodes, weights[k], states[k]->moved, first->moved, blend->moved);
    add_difference(electrodes, weights[k], states[k]->injected, first->injected, blend->injected);
    add_difference(electrodes, weights[k], states[k]->delivered, first->delivered, blend->delivered);
  }
}

void state_begin_stage(const Discretization *discretization, State *state) {
  for (int s = 0; s < discretization->space.slot_count; s++) {
    state->rate[s] = 0;
    state->reference[s] = state->values[s];
  }
  for (int n = 0; n < discretization->part->mesh->node_count; n++) state->moved_rate[n] = 0;
  for (int n = 0; n < discretization->problem->circuit->node_count; n++) state->circuit.rates[n] = 0;
  state->past_count = 0;
  state->first_pattern = NULL;
  state->first_shares = (TypeShares){0};
}

static bool sets_start(const Discretization *discretization, int node, int component) {
  return node_has(&discretization->nodes[node], component) && part_is_primary(discretization->part, node);
}

enum { FORMULAS = 1, NOISE = 2 }; // the parts of a start

// The noise goes by the node's number in the whole mesh, so the number of ranks does not change it.
static Status set_polarization(const Discretization *discretization, unsigned parts, double *values) {
  const Problem *problem = discretization->problem;
  const InitialSettings *initial = &problem->input->initial;
  const Layout *layout = &problem->layout;
  const Mesh *mesh = discretization->part->mesh;
  const double noise = parts & NOISE ? initial->noise / problem->scales.polarization : 0;
  for (int n = 0; n < mesh->node_count; n++) {
    if (!sets_start(discretization, n, layout->polarization)) continue;
    double polarization[3] = {0};
    if (parts & FORMULAS) TRY(initial_polarization_at(problem, mesh->coordinates[n], polarization));
    for (int i = 0; i < layout->polar_count; i++)
      values[node_slot(discretization, n, layout->polarization + i)] =
          polarization[i] + noise * random_signed(initial->seed, (uint64_t)mesh->partner[n], (uint64_t)i);
  }
  return 0;
}

static void set_further_fields(const Discretization *discretization, double *values) {
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  for (int c = 0; c < problem->layout.count; c++) {
    const Field field = layout_field(&problem->layout, c);
    const FieldRow *row = field_row(field);
    if (!row->initial) continue;
    const int axis = c - problem->layout.first[field];
    for (int n = 0; n < mesh->node_count; n++)
      if (sets_start(discretization, n, c))
        values[node_slot(discretization, n, c)] =
            row->initial(problem, mesh->coordinates[n], axis) / field_scale(problem, field);
  }
}

// The other copies are zero, so the sum over all is the value of the primary one.
static Status spread_to_copies(Arena *scratch, const Discretization *discretization, double *values) {
  const Numbering *partners = &discretization->part->partners;
  const int width = discretization->problem->layout.count;
  const int count = partners->block_size * width;
  double *block = NEW(scratch, double, count);
  TRY(numbering_collect(partners, MPI_SUM, width, values, block));
  return numbering_spread(partners, width, block, values);
}

Status state_set_further_fields(const Discretization *discretization, State *state) {
  set_further_fields(discretization, state->values);
  WITH_SCRATCH(spread_to_copies(scratch, discretization, state->values));
}

Status state_set_initial(const Discretization *discretization, State *state) {
  TRY(initial_polarization_check(discretization->problem));
  TRY_TOGETHER(discretization->comm, set_polarization(discretization, FORMULAS | NOISE, state->values));
  return state_set_further_fields(discretization, state);
}

Status state_set_noise(const Discretization *discretization, State *state) {
  TRY(set_polarization(discretization, NOISE, state->values));
  WITH_SCRATCH(spread_to_copies(scratch, discretization, state->values));
}

static Status add_formulas(Arena *scratch, const Discretization *discretization, State *state) {
  double *values = NEW(scratch, double, discretization->space.slot_count);
  TRY_TOGETHER(discretization->comm, set_polarization(discretization, FORMULAS, values));
  set_further_fields(discretization, values);
  TRY(spread_to_copies(scratch, discretization, values));
  for (int s = 0; s < discretization->space.slot_count; s++) state->values[s] += values[s];
  return hanging_nodes_follow(discretization, state->values);
}

Status state_add_formulas(const Discretization *discretization, State *state) {
  WITH_SCRATCH(add_formulas(scratch, discretization, state));
}
