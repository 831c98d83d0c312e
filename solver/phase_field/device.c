#include "solver/phase_field/device.h"

#include "solver/phase_field/loads.h"

#include <string.h>

static Status assign_materials(Device *device, const Mesh *whole) {
  const Setting *group = case_group(device->input, "regions");
  device->region_count = whole->region_count;
  device->regions = NEW(device->arena, Region, whole->region_count);
  const Material *material = device->input->materials;
  FOR_EACH_SETTING(entry, group) {
    int r = 0;
    TRY(find_region(whole, entry, entry->name, &r));
    for (Field field = 0; field < FIELD_COUNT; field++) device->has[field] |= material->medium.has[field];
    device->regions[r].material = material++;
  }
  const Field film = device->has[POLARIZATION] ? POLARIZATION : device->has[POTENTIAL] ? POTENTIAL : DISPLACEMENT;
  for (int r = 0; r < whole->region_count; r++) {
    REQUIRE_AT(device->regions[r].material, group, "the mesh's region \"%s\" needs a material", whole->region_names[r]);
    device->regions[r].is_film = device->regions[r].material->medium.has[film];
  }
  return 0;
}

// The unit of length is the film's mean cell size; the other scales are those of the first ferroelectric.
static void choose_scales(Device *device, const Mesh *whole) {
  Scales *scales = &device->scales;
  *scales = (Scales){.polarization = 0.01, .field = 1e7, .strain = 1e-3};
  for (int r = device->region_count - 1; r >= 0; r--)
    if (device->regions[r].material->medium.has[POLARIZATION]) *scales = device->regions[r].material->scales;
  double volume = 0, cells = 0;
  for (int i = 0; i < 3; i++) device->film_lower[i] = INFINITY, device->film_upper[i] = -INFINITY;
  for (const Cell *cell = whole->cells; cell < whole->cells + whole->cell_count; cell++) {
    if (!device->regions[cell->region].is_film) continue;
    volume += mesh_cell_volume(whole, cell), cells++;
    for (int a = 0; a < cell->element->node_count; a++)
      for (int i = 0; i < 3; i++) {
        device->film_lower[i] = fmin(device->film_lower[i], whole->coordinates[cell->nodes[a]][i]);
        device->film_upper[i] = fmax(device->film_upper[i], whole->coordinates[cell->nodes[a]][i]);
      }
  }
  scales->length = pow(volume / cells, 1.0 / whole->dimension);
  device->film_volume = cells;
  scales->volume =
      volume / cells * (whole->dimension == 2 ? setting_number(case_group(device->input, "model"), "depth", 1) : 1);
}

// The strains of a region that are no unknowns, but that the case makes differ from zero.
static unsigned prescribed_strains(const Device *device, const char *region) {
  unsigned mask = device->out_of_plane_strain != 0 ? 1U << voigt_index(2, 2) : 0;
  FOR_EACH_SETTING(stage, case_group(device->input, "stages")) {
    const Setting *eigenstrain = setting_member(setting_member(stage, "eigenstrain"), region);
    for (int v = 0; v < VOIGT_SIZE; v++) mask |= (unsigned)(setting_member(eigenstrain, voigt_name(v)) != NULL) << v;
  }
  return mask;
}

static void release_law(void *law) { phase_field_law_release(law); }

static Status create_laws(Device *device, const Mesh *whole) {
  for (int r = 0; r < device->region_count; r++) {
    Region *region = &device->regions[r];
    arena_defer(device->arena, release_law, &region->law);
    REQUIRE_AT(phase_field_law_create(&region->material->medium, &device->layout, &device->scales,
                                      prescribed_strains(device, whole->region_names[r]), &region->law),
               case_group(device->input, "regions"), "the energy of \"%s\" has too many terms", whole->region_names[r]);
    if (!region->law.has[POLARIZATION]) continue;
    region->domains = domain_types_create(device->layout.polar_count);
    if (device->relaxation_time == 0 || region->law.inverse_mobility < device->relaxation_time)
      device->relaxation_time = region->law.inverse_mobility;
  }
  return 0;
}

static Status place_probes(Device *device, const Mesh *whole) {
  const MeshPart *part = device->part;
  const Setting *list = setting_member(case_group(device->input, "output"), "probes");
  device->probes = NEW(device->arena, Probe, setting_count(list));
  FOR_EACH_SETTING(entry, list) {
    Probe *probe = &device->probes[device->probe_count++];
    double point[3];
    probe->name = setting_text(entry, "name");
    for (const Probe *other = device->probes; other < probe; other++)
      REQUIRE_AT(strcmp(other->name, probe->name) != 0, entry, "another probe has this name");
    TRY(read_point(whole, setting_member(entry, "at"), point));
    const int cell = mesh_locate(whole, point, probe->shape);
    REQUIRE_AT(cell >= 0, setting_member(entry, "at"), "(%g, %g, %g) m lies outside the mesh", point[0], point[1],
               point[2]);
    probe->cell = NONE;
    for (int c = 0; c < part->mesh->cell_count; c++)
      if (part->cell_number[c] == cell) probe->cell = c;
  }
  return 0;
}

static void create_slots(Device *device, const NodeFacts *whole_nodes) {
  const MeshPart *part = device->part;
  device->nodes = NEW(device->arena, NodeFacts, part->mesh->node_count);
  for (int n = 0; n < part->mesh->node_count; n++) device->nodes[n] = whole_nodes[part->node_number[n]];
  unsigned *components = NEW(device->arena, unsigned, device->region_count);
  for (int r = 0; r < device->region_count; r++) components[r] = device->regions[r].law.components;
  SlotSpace *space = &device->space;
  space->assembly = assembly_create(device->arena, part, device->scales.length, device->layout.count, components,
                                    layout_components(&device->layout, POLARIZATION));
  space->slot_count = part->mesh->node_count * device->layout.count;
  for (int e = 0; e < device->electrode_count; e++) device->electrodes[e].slot = space->slot_count++;
  for (int m = 0; m < space->mean_strain_count; m++) space->mean_strains[m].slot = space->slot_count++;
  space->key_count = part->nodes.total * device->layout.count + device->electrode_count + space->mean_strain_count;
}

static Status build(Arena *scratch, Device *device) {
  Mesh *whole = NULL;
  NodeFacts *nodes = NULL;
  TRY(geometry_create(scratch, device->input, &whole));
  device->layout = layout_create(whole->dimension, whole->dimension);
  device->out_of_plane_strain = setting_number(case_group(device->input, "model"), "out_of_plane_strain", 0);
  TRY(assign_materials(device, whole));
  choose_scales(device, whole);
  TRY(create_laws(device, whole));
  TRY(constraints_apply(scratch, device, whole, &nodes));
  TRY(stages_read(device, whole, nodes));
  TRY(mesh_partition(device->arena, device->comm, whole, &device->part));
  TRY(place_probes(device, whole));
  create_slots(device, nodes);
  return 0;
}

Status device_create(Arena *arena, MPI_Comm comm, const Case *input, Device **result) {
  Device *device = *result = NEW(arena, Device, 1);
  *device = (Device){.arena = arena, .comm = comm, .input = input};
  Arena *scratch = arena_create(); // the whole mesh lives only this long
  const Status status = build(scratch, device);
  arena_destroy(scratch);
  return status ? status : loads_check(device);
}
