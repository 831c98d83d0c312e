// Allocates a state, and sets the fields with which a run starts. A node may have copies on several ranks, and periodic
// images. Its start is worked out at the primary copy alone and then spread, so that all agree.
#include "solver/device/state.h"

#include "solver/model/initial_polarization.h"
#include "support/parallel.h"
#include "support/random.h"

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

State state_create(Arena *arena, const Discretization *discretization) {
  const Problem *problem = discretization->problem;
  const int slots = discretization->space.slot_count;
  const int nodes = discretization->part->mesh->node_count;
  const int track_count = count_tracks(problem);
  double **tracks = NEW(arena, double *, track_count);
  for (int k = 0; k < track_count; k++) tracks[k] = NEW(arena, double, slots);
  return (State){.values = NEW(arena, double, slots),
                 .rate = NEW(arena, double, slots),
                 .reference = NEW(arena, double, slots),
                 .moved = NEW(arena, double, nodes),
                 .moved_rate = NEW(arena, double, nodes),
                 .injected = NEW(arena, double, problem->electrode_count),
                 .delivered = NEW(arena, double, problem->electrode_count),
                 .circuit = circuit_state_create(arena, problem->circuit),
                 .track_count = track_count,
                 .tracks = tracks};
}

void state_begin_stage(const Discretization *discretization, State *state) {
  for (int s = 0; s < discretization->space.slot_count; s++) {
    state->rate[s] = 0;
    state->reference[s] = state->values[s];
  }
  for (int n = 0; n < discretization->part->mesh->node_count; n++) state->moved_rate[n] = 0;
  for (int n = 0; n < discretization->problem->circuit->node_count; n++) state->circuit.rates[n] = 0;
}

static bool sets_start(const Discretization *discretization, int node, int component) {
  return node_has(&discretization->nodes[node], component) && part_is_primary(discretization->part, node);
}

// The noise goes by the node's number in the whole mesh, so the number of ranks does not change it.
static Status set_polarization(const Discretization *discretization, double *values) {
  const Problem *problem = discretization->problem;
  const InitialSettings *initial = &problem->input->initial;
  const Layout *layout = &problem->layout;
  const Mesh *mesh = discretization->part->mesh;
  const double noise = initial->noise / problem->scales.polarization;
  for (int n = 0; n < mesh->node_count; n++) {
    if (!sets_start(discretization, n, layout->polarization)) continue;
    double polarization[3];
    TRY(initial_polarization_at(problem, mesh->coordinates[n], polarization));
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
  TRY_TOGETHER(discretization->comm, set_polarization(discretization, state->values));
  return state_set_further_fields(discretization, state);
}
