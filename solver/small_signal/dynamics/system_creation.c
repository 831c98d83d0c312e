// Builds the system of a device: its unknowns, the terms of its volumes, surfaces and modes, and its ports.
#include "solver/small_signal/dynamics/system.h"

#include "solver/device/conductors.h"
#include "solver/device/free_modes.h"
#include "solver/device/sources.h"
#include "support/parallel.h"

#include <string.h>

// A mean strain that stays zero needs no row.
static bool mean_strain_has_row(const Device *device, int m) {
  const Case *input = device->input;
  return isnan(device->mean_strains[m]) || input->analysis == EFFECTIVE ||
         (device->mean_strains[m] != 0 && input->analysis == STATIC && !input->ferroelectric);
}

static Status create_unknowns(System *system) {
  const Device *device = system->device;
  const SlotSpace *space = &device->space;
  const Mesh *mesh = device->part->mesh;
  const int count = device->layout.count, to_key = space->key_count - space->slot_count;
  int *keys = NEW(system->arena, int, space->slot_count);
  for (int s = 0; s < space->slot_count; s++) keys[s] = s + to_key;
  for (int w = 0; w < device->point_count; w++) keys[device->points[w].slot] = NO_UNKNOWN;
  for (int m = 0; m < space->mean_strain_count; m++)
    if (!mean_strain_has_row(device, m)) keys[space->mean_strains[m].slot] = NO_UNKNOWN;
  for (int n = 0; n < mesh->node_count; n++) {
    const NodeFacts *node = &device->nodes[n];
    for (int c = 0; c < count; c++)
      keys[device_slot(device, n, c)] =
          node->components >> c & 1 ? device_slot(device, mesh->partner[n], c) : NO_UNKNOWN;
    if (node->electrode != NONE)
      keys[device_slot(device, n, device->layout.potential)] = keys[device->electrodes[node->electrode].slot];
  }
  conductors_tie(device, keys);
  return unknowns_create(system->arena, space, (1U << count) - 1, keys, &system->unknowns);
}

static Status vector_of_slots(System *system, Vec *vector) {
  TRY(system_create_vector(system->arena, system, vector));
  return unknowns_pick(system->unknowns, system->slots, *vector);
}

static Status mark_rows(System *system) {
  const Device *device = system->device;
  const SlotSpace *space = &device->space;
  const int count = device->layout.count, nodal = device->part->mesh->node_count * count;
  const int fluid = device->fluid_unit > 0 ? device->layout.polarization : NONE;
  for (int s = 0; s < space->slot_count; s++) {
    const bool electric = s < nodal ? s % count == device->layout.potential : s < nodal + device->electrode_count;
    system->slots[s] = electric ? 0 : s < nodal && s % count == fluid ? -1 : 1;
  }
  TRY(vector_of_slots(system, &system->mechanical));
  for (int s = 0; s < nodal; s++) {
    const NodeFacts *node = &device->nodes[s / count];
    const bool held = (node->held & ~(system->pinned ? 0 : node->pinned)) >> s % count & 1;
    system->slots[s] = !held && !(system->slots[s] == 0 && node->electrode != NONE) &&
                       !(system->slots[s] < 0 && device->input->analysis == STATIC);
  }
  for (int m = 0; m < space->mean_strain_count; m++) {
    REQUIRE_AT(system->pinned || !isnan(device->mean_strains[m]), case_group(device->input, "periodic"),
               "a free mean strain has no meaning with inertia; hold it, or give the regions no density");
    system->slots[space->mean_strains[m].slot] = isnan(device->mean_strains[m]) != 0;
  }
  return vector_of_slots(system, &system->free);
}

static Status create_ports(System *system) {
  const Device *device = system->device;
  for (int p = 0; p < system->port_count; p++) {
    const int w = p - device->electrode_count;
    TRY(system_create_vector(system->arena, system, &system->ports[p]));
    memset(system->slots, 0, (size_t)device->space.slot_count * sizeof *system->slots);
    if (w < 0) system->slots[device->electrodes[p].slot] = device->part->rank == 0;
    if (w >= 0 && device_has_mesh(device)) TRY(sources_weigh_point(device, &device->points[w], system->slots));
    TRY(unknowns_restrict(system->unknowns, system->slots, system->ports[p]));
    TRY(VecScale(system->ports[p],
                 w < 0 ? 1 / scale_potential(&device->scales) : device_unit(device, 0) / system->energy));
  }
  return 0;
}

// −M × a translation
static Status create_base_loads(System *system) {
  const Device *device = system->device;
  const int count = device->layout.count, nodal = device->part->mesh->node_count * count;
  for (int i = 0; i < device->layout.dimension; i++) {
    for (int s = 0; s < device->space.slot_count; s++)
      system->slots[s] = s < nodal && s % count == i ? -1 / device_unit(device, i) : 0;
    TRY(unknowns_pick(system->unknowns, system->slots, system->work));
    TRY(system_create_vector(system->arena, system, &system->base_loads[i]));
    TRY(part_apply(&system->parts[INERTIA], system->work, system->base_loads[i]));
    for (int w = 0; w < device->point_count; w++) {
      double product = 0;
      TRY(VecDot(system->work, system->ports[device->electrode_count + w], &product));
      system->headings[w][i] = device_has_mesh(device) ? -system->energy * product : device->points[w].direction[i];
    }
  }
  return 0;
}

static Status attach_to_point(System *system, int w) {
  static const char *const keys[] = {"spring", "damper", "mass"};
  static const Role roles[] = {STIFFNESS, DAMPING, INERTIA};
  const Device *device = system->device;
  const WorkingPoint *point = &device->points[w];
  Vec port = system->ports[device->electrode_count + w];
  for (int power = 0; power < COUNT_OF(keys); power++) {
    const double value = setting_number(point->source, keys[power], 0);
    if (value == 0) continue;
    for (int m = 0; m < device->free_mode_count && system->pinned && !power; m++)
      REQUIRE_AT(device->free_modes[m].field != DISPLACEMENT, point->source,
                 "without inertia, a body with a spring needs supports against %s",
                 free_mode_description(system->arena, &device->free_modes[m]));
    TRY(system_add_rank(system, system_part(system, (RateLaw){power}, roles[power], false), value * system->energy,
                        port));
    for (int i = 0; i < device->layout.dimension && roles[power] == INERTIA; i++)
      TRY(VecAXPY(system->base_loads[i], -value * system->headings[w][i], port));
  }
  return 0;
}

static Status refuse_constant_offsets(const Device *device) {
  const Case *input = device->input;
  double moved = 0;
  for (int n = 0; n < 3 * device->part->mesh->node_count; n++) moved += device->nodes[n / 3].support[n % 3] != 0;
  TRY(parallel_reduce(device->comm, MPI_SUM, &moved, 1));
  REQUIRE_AT(moved == 0 || input->analysis != TRANSIENT, case_group(input, "supports"),
             "in a transient the supports stay at 0; move them with base_acceleration");
  for (int m = 0; m < device->space.mean_strain_count && input->analysis == TRANSIENT; m++)
    REQUIRE_AT(device->mean_strains[m] == 0, case_group(input, "periodic"),
               "in a transient the mean strain stays at 0");
  return 0;
}

Status system_create(Arena *arena, const Device *device, Background background, System **result) {
  const int slots = device->space.slot_count, ports = device->electrode_count + device->point_count;
  System *system = *result = NEW(arena, System, 1);
  *system = (System){arena,
                     device,
                     background,
                     scale_energy_density(&device->scales) * device->scales.volume,
                     .port_count = ports,
                     .ports = NEW(arena, Vec, ports),
                     .headings = arena_allocate(arena, (size_t)device->point_count, sizeof *system->headings),
                     .slots = NEW(arena, double, slots),
                     .zeros = NEW(arena, double, slots)};
  TRY(refuse_constant_offsets(device));
  TRY(create_unknowns(system));
  TRY(system_create_vector(arena, system, &system->work));
  system_part(system, (RateLaw){0}, STIFFNESS, false);
  system_part(system, (RateLaw){2}, INERTIA, false);
  if (device_has_mesh(device)) TRY(volume_terms_add(system));
  if (device->fluid_unit > 0 && device->input->analysis != STATIC) TRY(surface_terms_add(system));
  TRY(create_ports(system));
  TRY(create_base_loads(system));
  if (!device_has_mesh(device)) TRY(modal_terms_add(system));
  system->pinned = !system->parts[INERTIA].matrix || device->input->analysis == STATIC;
  TRY(mark_rows(system));
  for (int w = 0; w < device->point_count; w++) TRY(attach_to_point(system, w));
  system->reactions = NEW(arena, Vec, device->electrode_count);
  for (int e = 0; e < device->electrode_count; e++) {
    TRY(system_create_vector(arena, system, &system->reactions[e]));
    TRY(part_apply(&system->parts[STIFFNESS], system->ports[e], system->reactions[e]));
  }
  return 0;
}
