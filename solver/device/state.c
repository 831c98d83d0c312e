#include "solver/device/state.h"

#include "support/parallel.h"
#include "support/random.h"

static int count_lags(const Problem *problem) {
  int count = 0;
  for (const Region *region = problem->regions; region < problem->regions + problem->region_count; region++)
    count += region->absorber.rate > 0 || setting_member(region->material->region, "dielectric_relaxation");
  return count;
}

State state_create(Arena *arena, const Discretization *discretization) {
  const Problem *problem = discretization->problem;
  const int slots = discretization->space.slot_count, nodes = discretization->part->mesh->node_count;
  const int count =
      problem->traits->steps_in_time && problem->traits->has_inertia ? PLAIN_TRACKS + count_lags(problem) : 0;
  double **tracks = NEW(arena, double *, count);
  for (int k = 0; k < count; k++) tracks[k] = NEW(arena, double, slots);
  return (State){NEW(arena, double, slots),
                 NEW(arena, double, slots),
                 NEW(arena, double, slots),
                 NEW(arena, double, nodes),
                 NEW(arena, double, nodes),
                 NEW(arena, double, problem->electrode_count),
                 NEW(arena, double, problem->electrode_count),
                 circuit_state_create(arena, problem->circuit),
                 count,
                 tracks};
}

void state_begin_stage(const Discretization *discretization, State *state) {
  for (int s = 0; s < discretization->space.slot_count; s++) state->rate[s] = 0, state->reference[s] = state->values[s];
  for (int n = 0; n < discretization->part->mesh->node_count; n++) state->moved_rate[n] = 0;
  for (int n = 0; n < discretization->problem->circuit->node_count; n++) state->circuit.rates[n] = 0;
}

// Down under A and up under B. Under each gap, a wedge with 45° sides leads from the up domain to the down domain.
static void closure_pattern(const Problem *problem, const double x[3], double polarization[3]) {
  const Setting *mesh = case_group(problem->input, "mesh");
  const double gap = setting_number(mesh, "gap", 0), pitch = gap + setting_number(mesh, "electrode_width", 0);
  const double wall = setting_number(case_group(problem->input, "initial"), "wall_width", 0),
               sharpness = pitch / (M_PI * wall);
  const int up = problem->layout.dimension - 1;
  const double from_gap_centre = fabs(x[0] - pitch * round(x[0] / pitch)), angle = M_PI * (x[0] / pitch - 0.5);
  const double wedge =
      (1 + tanh((x[up] - setting_number(mesh, "thickness", 0) + gap / 2 - from_gap_centre) / wall)) / 2;
  polarization[0] = -tanh(sin(angle) * sharpness) * wedge;
  polarization[up] = -tanh(cos(angle) * sharpness) * (1 - wedge);
}

static Status evaluate_start(const Discretization *discretization, const Setting *initial, double *values) {
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  const Layout *layout = &problem->layout;
  const Setting *given = setting_member(initial, "polarization");
  const double noise = setting_number(initial, "noise", 0) / problem->scales.polarization;
  const uint64_t seed = (uint64_t)setting_number(initial, "seed", 0);
  for (int n = 0; n < mesh->node_count; n++) {
    if (!(discretization->nodes[n].components >> layout->polarization & 1) || !part_is_primary(discretization->part, n))
      continue;
    double polarization[3] = {0}, *component = polarization;
    if (setting_member(initial, "pattern")) closure_pattern(problem, mesh->coordinates[n], polarization);
    FOR_EACH_SETTING(entry, given) {
      TRY(formula_value(entry->formula, mesh->coordinates[n], 0, component));
      REQUIRE_AT(fabs(*component) <= 10 * problem->scales.polarization, entry,
                 "%g C/m2 is more than ten times the material's polarization; a bare number is in C/m2", *component);
      *component++ /= problem->scales.polarization;
    }
    for (int i = 0; i < layout->polar_count; i++)
      values[node_slot(discretization, n, layout->polarization + i)] =
          polarization[i] + noise * random_signed(seed, (uint64_t)mesh->partner[n], (uint64_t)i);
  }
  return 0;
}

// The other fields, as their rows give them.
static void evaluate_further_fields(const Discretization *discretization, double *values) {
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  for (int c = 0; c < problem->layout.count; c++) {
    const Field field = layout_field(&problem->layout, c);
    const FieldRow *row = field_row(field);
    if (!row->initial) continue;
    const int axis = c - problem->layout.first[field];
    for (int n = 0; n < mesh->node_count; n++)
      if (discretization->nodes[n].components >> c & 1 && part_is_primary(discretization->part, n))
        values[node_slot(discretization, n, c)] =
            row->initial(problem, mesh->coordinates[n], axis) / field_scale(problem, field);
  }
}

Status state_set_initial(const Discretization *discretization, State *state) {
  const Problem *problem = discretization->problem;
  const Setting *initial = case_group(problem->input, "initial"), *given = setting_member(initial, "polarization");
  const Setting *pattern = setting_member(initial, "pattern");
  REQUIRE_AT(problem->has[POLARIZATION] || (!given && !pattern && setting_number(initial, "noise", 0) == 0), initial,
             "no region is ferroelectric, so there is no polarization to set");
  REQUIRE_AT(!given || given->count == problem->layout.polar_count, given, "%d components are expected",
             problem->layout.polar_count);
  REQUIRE_AT(!pattern || setting_is(case_group(problem->input, "mesh"), "shape", "interdigitated"), pattern,
             "the closure pattern needs the interdigitated mesh");
  REQUIRE_AT(setting_number(initial, "noise", 0) <= 2 * problem->scales.polarization, setting_member(initial, "noise"),
             "the noise is more than twice the material's polarization");
  TRY_TOGETHER(discretization->comm, evaluate_start(discretization, initial, state->values));
  evaluate_further_fields(discretization, state->values);
  const Numbering *partners = &discretization->part->partners;
  Arena *scratch = arena_create();
  double *block = NEW(scratch, double, partners->block_size * problem->layout.count);
  TRY(numbering_collect(partners, MPI_SUM, problem->layout.count, state->values, block));
  TRY(numbering_spread(partners, problem->layout.count, block, state->values));
  arena_destroy(scratch);
  return 0;
}
