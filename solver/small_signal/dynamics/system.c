// Builds the system of a device: its unknowns, the terms of its volumes, surfaces or modes, its ports, and what is
// attached to its working points.
//
// Displacements count from the base, on which the supports stand. Where the base has the acceleration a, each mass
// feels the force −m a, so the load is −M × (the translation of the whole body by a). A spring k, a damper d and a
// mass m between a working point and the base add (k + p d + p² m) f ⊗ f, where f is the load of a newton at the point.
#include "solver/small_signal/dynamics/system.h"

#include "solver/device/constraints.h"
#include "solver/device/free_modes.h"
#include "solver/device/sources.h"
#include "solver/small_signal/dynamics/modal_terms.h"
#include "solver/small_signal/dynamics/surface_terms.h"
#include "solver/small_signal/dynamics/volume_terms.h"
#include "support/parallel.h"

static int count_nodal_slots(const System *system) {
  return system->discretization->part->mesh->node_count * system->problem->layout.count;
}

// A transient starts at rest, so nothing may be displaced from the start.
static Status refuse_constant_offsets(const Discretization *discretization) {
  const Problem *problem = discretization->problem;
  if (!problem->traits->steps_in_time) return 0;
  double displaced = 0;
  for (int n = 0; n < discretization->part->mesh->node_count; n++)
    for (int i = 0; i < 3; i++)
      if (discretization->nodes[n].support[i] != 0) displaced++;
  TRY(parallel_reduce(discretization->comm, MPI_SUM, &displaced, 1));
  REQUIRE_AT(displaced == 0, problem->input->supports.place,
             "in a transient the supports stay at 0; move them with base_acceleration");
  for (int m = 0; m < discretization->space.mean_strain_count; m++)
    REQUIRE_AT(problem->mean_strains[m].value == 0, problem->input->periodic.place,
               "in a transient the mean strain stays at 0");
  return 0;
}

// One that stays zero needs none. That of a ferroelectric is part of its background.
static bool mean_strain_has_row(const Problem *problem, int m) {
  const double value = problem->mean_strains[m].value;
  if (isnan(value) || problem->traits->homogenizes) return true;
  return value != 0 && problem->traits->is_equilibrium && !problem->input->ferroelectric;
}

static Status create_unknowns(System *system) {
  const Discretization *discretization = system->discretization;
  const Problem *problem = system->problem;
  const SlotSpace *space = &discretization->space;
  const unsigned all_components = (1U << problem->layout.count) - 1;
  const int slot_to_key = space->key_count - space->slot_count; // right for the extra slots, which come last in both
  int *keys = NEW(system->arena, int, space->slot_count);
  for (int s = 0; s < space->slot_count; s++) keys[s] = s + slot_to_key;
  for (int w = 0; w < problem->point_count; w++) keys[point_slot(discretization, w)] = NO_UNKNOWN;
  for (int m = 0; m < space->mean_strain_count; m++)
    if (!mean_strain_has_row(problem, m)) keys[space->mean_strains[m].slot] = NO_UNKNOWN;
  constraints_key_nodes(discretization, ~0U, true, keys);
  return unknowns_create(system->arena, space, all_components, keys, &system->unknowns);
}

static Status create_vector_of_slots(System *system, Vec *vector) {
  TRY(system_create_vector(system->arena, system, vector));
  return unknowns_pick(system->unknowns, system->slots, *vector);
}

static bool is_sound(const Problem *problem, int component) {
  return problem->has[SOUND] && component == problem->layout.first[SOUND];
}

static double mechanical_sign(const System *system, int slot) {
  const Problem *problem = system->problem;
  const int nodal = count_nodal_slots(system);
  if (slot >= nodal) return slot < nodal + problem->electrode_count ? 0 : 1;
  const int component = slot % problem->layout.count;
  if (component == problem->layout.potential) return 0;
  return is_sound(problem, component) ? -1 : 1;
}

static bool is_solved_for(const System *system, const NodeFacts *node, int component) {
  const Problem *problem = system->problem;
  const unsigned held = system->pinned ? node->held : node->held & ~(unsigned)node->pinned;
  if (held >> component & 1) return false;
  if (component == problem->layout.potential) return node->electrode == NONE;
  return !(is_sound(problem, component) && problem->traits->is_equilibrium);
}

// Creates the masks `mechanical` and `free`. They agree in the extra slots but the mean strains: the electrodes are
// held, and the amplitudes of modes are free.
static Status mark_rows(System *system) {
  const Discretization *discretization = system->discretization;
  const Problem *problem = system->problem;
  const SlotSpace *space = &discretization->space;
  for (int s = 0; s < space->slot_count; s++) system->slots[s] = mechanical_sign(system, s);
  TRY(create_vector_of_slots(system, &system->mechanical));
  for (int n = 0; n < discretization->part->mesh->node_count; n++)
    for (int c = 0; c < problem->layout.count; c++)
      system->slots[node_slot(discretization, n, c)] = is_solved_for(system, &discretization->nodes[n], c) ? 1 : 0;
  for (int m = 0; m < space->mean_strain_count; m++) {
    const bool is_free = isnan(problem->mean_strains[m].value);
    REQUIRE_AT(system->pinned || !is_free, problem->input->periodic.place,
               "a free mean strain has no meaning with inertia; hold it, or give the regions no density");
    system->slots[space->mean_strains[m].slot] = is_free ? 1 : 0;
  }
  return create_vector_of_slots(system, &system->free);
}

// Sums the ranks' shares, which are in system->slots.
static Status create_port(System *system, int port, double factor) {
  TRY(system_create_vector(system->arena, system, &system->ports[port]));
  TRY(unknowns_restrict(system->unknowns, system->slots, system->ports[port]));
  return VecScale(system->ports[port], factor);
}

// Without a mesh, those of the points stay zero until modal_terms_add.
static Status create_ports(System *system) {
  const Discretization *discretization = system->discretization;
  const Problem *problem = system->problem;
  for (int e = 0; e < problem->electrode_count; e++) {
    system_clear_slots(system);
    if (discretization->part->rank == 0) system->slots[electrode_slot(discretization, e)] = 1;
    TRY(create_port(system, e, 1 / scale_potential(&problem->scales)));
  }
  for (int w = 0; w < problem->point_count; w++) {
    system_clear_slots(system);
    if (problem_has_mesh(problem)) TRY(sources_weigh_point(discretization, w, system->slots));
    TRY(create_port(system, problem->electrode_count + w, component_unit(problem, 0) / system->energy));
  }
  return 0;
}

// Both the load of a base acceleration and the points' directions follow from a translation by −1 m along the axis.
static Status create_base_load(System *system, int axis) {
  const Discretization *discretization = system->discretization;
  const Problem *problem = system->problem;
  Vec translation = system->work;
  system_clear_slots(system);
  for (int n = 0; n < discretization->part->mesh->node_count; n++)
    system->slots[node_slot(discretization, n, axis)] = -1 / component_unit(problem, axis);
  TRY(unknowns_pick(system->unknowns, system->slots, translation));
  TRY(system_create_vector(system->arena, system, &system->base_loads[axis]));
  TRY(part_apply(&system->parts[INERTIA], translation, system->base_loads[axis]));
  for (int w = 0; w < problem->point_count; w++) {
    double product = 0;
    TRY(VecDot(translation, system->ports[problem->electrode_count + w], &product));
    system->point_directions[w][axis] =
        problem_has_mesh(problem) ? -system->energy * product : problem->points[w].direction[axis];
  }
  return 0;
}

// The node at which a rigid motion is pinned would bear the spring's force.
static Status refuse_spring_on_pinned_body(const System *system, const WorkingPoint *point) {
  const Discretization *discretization = system->discretization;
  if (!system->pinned) return 0;
  for (int m = 0; m < discretization->free_mode_count; m++)
    REQUIRE_AT(discretization->free_modes[m].field != DISPLACEMENT, point->source,
               "without inertia, a body with a spring needs supports against %s",
               free_mode_description(system->arena, &discretization->free_modes[m]));
  return 0;
}

// Adds value × p^power × port ⊗ port, for a value in SI.
static Status attach_element(System *system, Vec port, int power, Role role, double value) {
  if (value == 0) return 0;
  Part *part = system_find_part(system, (RateLaw){.power = power}, role, false);
  return system_add_rank(system, part, value * system->energy, port);
}

static Status attach_to_point(System *system, int w) {
  const Problem *problem = system->problem;
  const PointSettings *attached = problem->points[w].settings;
  Vec port = system->ports[problem->electrode_count + w];
  if (attached->spring != 0) TRY(refuse_spring_on_pinned_body(system, &problem->points[w]));
  TRY(attach_element(system, port, 0, STIFFNESS, attached->spring));
  TRY(attach_element(system, port, 1, DAMPING, attached->damper));
  TRY(attach_element(system, port, 2, INERTIA, attached->mass));
  if (attached->mass == 0) return 0;
  for (int i = 0; i < problem->layout.dimension; i++)
    TRY(VecAXPY(system->base_loads[i], -attached->mass * system->point_directions[w][i], port));
  return 0;
}

static Status create_reactions(System *system) {
  system->reactions = NEW(system->arena, Vec, system->problem->electrode_count);
  for (int e = 0; e < system->problem->electrode_count; e++) {
    TRY(system_create_vector(system->arena, system, &system->reactions[e]));
    TRY(part_apply(&system->parts[STIFFNESS], system->ports[e], system->reactions[e]));
  }
  return 0;
}

Status system_create(Arena *arena, const Discretization *discretization, Background background, System **result) {
  const Problem *problem = discretization->problem;
  const int slots = discretization->space.slot_count;
  const int ports = problem->electrode_count + problem->point_count;
  System *system = NEW(arena, System, 1);
  *result = system;
  *system = (System){.arena = arena,
                     .problem = problem,
                     .discretization = discretization,
                     .background = background,
                     .energy = scale_energy_density(&problem->scales) * problem->scales.volume,
                     .port_count = ports,
                     .ports = NEW(arena, Vec, ports),
                     .point_directions = arena_allocate(arena, (size_t)problem->point_count, sizeof(double[3])),
                     .slots = NEW(arena, double, slots),
                     .zeros = NEW(arena, double, slots)};
  TRY(refuse_constant_offsets(discretization));
  TRY(create_unknowns(system));
  TRY(system_create_vector(arena, system, &system->work));
  system_find_part(system, (RateLaw){.power = 0}, STIFFNESS, false);
  system_find_part(system, (RateLaw){.power = 2}, INERTIA, false);
  if (problem_has_mesh(problem)) TRY(volume_terms_add(system));
  if (problem->has[SOUND] && !problem->traits->is_equilibrium) TRY(surface_terms_add(system));
  TRY(create_ports(system));
  for (int i = 0; i < problem->layout.dimension; i++) TRY(create_base_load(system, i));
  if (!problem_has_mesh(problem)) TRY(modal_terms_add(system));
  system->pinned = !system->parts[INERTIA].matrix || problem->traits->is_equilibrium;
  TRY(mark_rows(system));
  for (int w = 0; w < problem->point_count; w++) TRY(attach_to_point(system, w));
  return create_reactions(system);
}
