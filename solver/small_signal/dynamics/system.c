// Builds the system of a device: its unknowns, the terms of its volumes, surfaces and modes, and its ports.
#include "solver/small_signal/dynamics/system.h"

#include "solver/device/constraints.h"
#include "solver/device/free_modes.h"
#include "solver/device/sources.h"
#include "support/parallel.h"

#include <string.h>

// A mean strain that stays zero needs no row.
static bool mean_strain_has_row(const Problem *problem, int m) {
  const Case *input = problem->input;
  return isnan(problem->mean_strains[m].value) || problem->traits->homogenizes ||
         (problem->mean_strains[m].value != 0 && problem->traits->is_equilibrium && !input->ferroelectric);
}

static Status create_unknowns(System *system) {
  const Discretization *discretization = system->discretization;
  const Problem *problem = discretization->problem;
  const SlotSpace *space = &discretization->space;
  const int count = problem->layout.count, to_key = space->key_count - space->slot_count;
  int *keys = NEW(system->arena, int, space->slot_count);
  for (int s = 0; s < space->slot_count; s++) keys[s] = s + to_key;
  for (int w = 0; w < problem->point_count; w++) keys[point_slot(discretization, w)] = NO_UNKNOWN;
  for (int m = 0; m < space->mean_strain_count; m++)
    if (!mean_strain_has_row(problem, m)) keys[space->mean_strains[m].slot] = NO_UNKNOWN;
  constraints_key_nodes(discretization, ~0U, true, keys);
  return unknowns_create(system->arena, space, (1U << count) - 1, keys, &system->unknowns);
}

static Status vector_of_slots(System *system, Vec *vector) {
  TRY(system_create_vector(system->arena, system, vector));
  return unknowns_pick(system->unknowns, system->slots, *vector);
}

static Status mark_rows(System *system) {
  const Discretization *discretization = system->discretization;
  const Problem *problem = discretization->problem;
  const SlotSpace *space = &discretization->space;
  const int count = problem->layout.count, nodal = discretization->part->mesh->node_count * count;
  const int fluid = problem->has[SOUND] ? problem->layout.first[SOUND] : NONE;
  for (int s = 0; s < space->slot_count; s++) {
    const bool electric = s < nodal ? s % count == problem->layout.potential : s < nodal + problem->electrode_count;
    system->slots[s] = electric ? 0 : s < nodal && s % count == fluid ? -1 : 1;
  }
  TRY(vector_of_slots(system, &system->mechanical));
  for (int s = 0; s < nodal; s++) {
    const NodeFacts *node = &discretization->nodes[s / count];
    const bool held = (node->held & ~(system->pinned ? 0 : node->pinned)) >> s % count & 1;
    system->slots[s] = !held && !(system->slots[s] == 0 && node->electrode != NONE) &&
                       !(system->slots[s] < 0 && problem->traits->is_equilibrium);
  }
  for (int m = 0; m < space->mean_strain_count; m++) {
    REQUIRE_AT(system->pinned || !isnan(problem->mean_strains[m].value), problem->input->periodic.place,
               "a free mean strain has no meaning with inertia; hold it, or give the regions no density");
    system->slots[space->mean_strains[m].slot] = isnan(problem->mean_strains[m].value) != 0;
  }
  return vector_of_slots(system, &system->free);
}

static Status create_ports(System *system) {
  const Discretization *discretization = system->discretization;
  const Problem *problem = discretization->problem;
  for (int p = 0; p < system->port_count; p++) {
    const int w = p - problem->electrode_count;
    TRY(system_create_vector(system->arena, system, &system->ports[p]));
    memset(system->slots, 0, (size_t)discretization->space.slot_count * sizeof *system->slots);
    if (w < 0) system->slots[electrode_slot(discretization, p)] = discretization->part->rank == 0;
    if (w >= 0 && problem_has_mesh(problem)) TRY(sources_weigh_point(discretization, w, system->slots));
    TRY(unknowns_restrict(system->unknowns, system->slots, system->ports[p]));
    TRY(VecScale(system->ports[p],
                 w < 0 ? 1 / scale_potential(&problem->scales) : component_unit(problem, 0) / system->energy));
  }
  return 0;
}

// −M × a translation
static Status create_base_loads(System *system) {
  const Discretization *discretization = system->discretization;
  const Problem *problem = discretization->problem;
  const int count = problem->layout.count, nodal = discretization->part->mesh->node_count * count;
  for (int i = 0; i < problem->layout.dimension; i++) {
    for (int s = 0; s < discretization->space.slot_count; s++)
      system->slots[s] = s < nodal && s % count == i ? -1 / component_unit(problem, i) : 0;
    TRY(unknowns_pick(system->unknowns, system->slots, system->work));
    TRY(system_create_vector(system->arena, system, &system->base_loads[i]));
    TRY(part_apply(&system->parts[INERTIA], system->work, system->base_loads[i]));
    for (int w = 0; w < problem->point_count; w++) {
      double product = 0;
      TRY(VecDot(system->work, system->ports[problem->electrode_count + w], &product));
      system->headings[w][i] = problem_has_mesh(problem) ? -system->energy * product : problem->points[w].direction[i];
    }
  }
  return 0;
}

static Status attach_to_point(System *system, int w) {
  static const Role roles[] = {STIFFNESS, DAMPING, INERTIA};
  const Discretization *discretization = system->discretization;
  const Problem *problem = discretization->problem;
  const WorkingPoint *point = &problem->points[w];
  Vec port = system->ports[problem->electrode_count + w];
  const double values[] = {point->settings->spring, point->settings->damper, point->settings->mass};
  for (int power = 0; power < COUNT_OF(values); power++) {
    const double value = values[power];
    if (value == 0) continue;
    for (int m = 0; m < discretization->free_mode_count && system->pinned && !power; m++)
      REQUIRE_AT(discretization->free_modes[m].field != DISPLACEMENT, point->source,
                 "without inertia, a body with a spring needs supports against %s",
                 free_mode_description(system->arena, &discretization->free_modes[m]));
    TRY(system_add_rank(system, system_part(system, (RateLaw){power}, roles[power], false), value * system->energy,
                        port));
    for (int i = 0; i < problem->layout.dimension && roles[power] == INERTIA; i++)
      TRY(VecAXPY(system->base_loads[i], -value * system->headings[w][i], port));
  }
  return 0;
}

static Status refuse_constant_offsets(const Discretization *discretization) {
  const Problem *problem = discretization->problem;
  const Case *input = problem->input;
  double moved = 0;
  for (int n = 0; n < 3 * discretization->part->mesh->node_count; n++)
    moved += discretization->nodes[n / 3].support[n % 3] != 0;
  TRY(parallel_reduce(discretization->comm, MPI_SUM, &moved, 1));
  REQUIRE_AT(moved == 0 || !problem->traits->steps_in_time, input->supports.place,
             "in a transient the supports stay at 0; move them with base_acceleration");
  for (int m = 0; m < discretization->space.mean_strain_count && problem->traits->steps_in_time; m++)
    REQUIRE_AT(problem->mean_strains[m].value == 0, input->periodic.place, "in a transient the mean strain stays at 0");
  return 0;
}

Status system_create(Arena *arena, const Discretization *discretization, Background background, System **result) {
  const Problem *problem = discretization->problem;
  const int slots = discretization->space.slot_count, ports = problem->electrode_count + problem->point_count;
  System *system = *result = NEW(arena, System, 1);
  *system = (System){arena,
                     problem,
                     discretization,
                     background,
                     scale_energy_density(&problem->scales) * problem->scales.volume,
                     .port_count = ports,
                     .ports = NEW(arena, Vec, ports),
                     .headings = arena_allocate(arena, (size_t)problem->point_count, sizeof *system->headings),
                     .slots = NEW(arena, double, slots),
                     .zeros = NEW(arena, double, slots)};
  TRY(refuse_constant_offsets(discretization));
  TRY(create_unknowns(system));
  TRY(system_create_vector(arena, system, &system->work));
  system_part(system, (RateLaw){0}, STIFFNESS, false);
  system_part(system, (RateLaw){2}, INERTIA, false);
  if (problem_has_mesh(problem)) TRY(volume_terms_add(system));
  if (problem->has[SOUND] && !problem->traits->is_equilibrium) TRY(surface_terms_add(system));
  TRY(create_ports(system));
  TRY(create_base_loads(system));
  if (!problem_has_mesh(problem)) TRY(modal_terms_add(system));
  system->pinned = !system->parts[INERTIA].matrix || problem->traits->is_equilibrium;
  TRY(mark_rows(system));
  for (int w = 0; w < problem->point_count; w++) TRY(attach_to_point(system, w));
  system->reactions = NEW(arena, Vec, problem->electrode_count);
  for (int e = 0; e < problem->electrode_count; e++) {
    TRY(system_create_vector(arena, system, &system->reactions[e]));
    TRY(part_apply(&system->parts[STIFFNESS], system->ports[e], system->reactions[e]));
  }
  return 0;
}
