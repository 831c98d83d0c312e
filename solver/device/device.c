#include "solver/device/device.h"

#include "solver/device/loads.h"
#include "solver/device/sources.h"
#include "solver/phase_field/contacts.h"
#include "solver/phase_field/ports.h"
#include "support/parallel.h"

#include <string.h>

static Status read_model(Device *device, const Mesh *whole) {
  static const char *const planar_keys[] = {"out_of_plane_strain", "depth"};
  const Setting *model = case_group(device->input, "model"),
                *components = setting_member(model, "polarization_components");
  const Setting *misfit = setting_member(model, "misfit_strain");
  for (int k = 0; k < COUNT_OF(planar_keys); k++)
    REQUIRE_AT(whole->dimension == 2 || setting_member(model, planar_keys[k])->is_default,
               setting_member(model, planar_keys[k]), "this key is for 2D models only");
  REQUIRE_AT(!components || components->number >= whole->dimension, components, "a 3D model has all three components");
  REQUIRE_AT(!misfit || setting_member(model, planar_keys[0])->is_default, misfit,
             "this sets the out-of-plane strain too; leave that out");
  device->layout = layout_create(whole->dimension, components ? (int)components->number : whole->dimension);
  device->out_of_plane_strain =
      misfit && whole->dimension == 2 ? misfit->number : setting_number(model, planar_keys[0], 0);
  device->temperature = setting_number(model, "temperature", 0);
  return 0;
}

// The unit of length is the film's mean cell size; the other scales are those of the first ferroelectric.
static Status choose_scales(Device *device, const Mesh *whole) {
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
  TRY(parallel_share(device->comm, scales, sizeof *scales));
  TRY(parallel_share(device->comm, &device->film_volume, sizeof device->film_volume));
  TRY(parallel_share(device->comm, device->film_lower, sizeof device->film_lower));
  return parallel_share(device->comm, device->film_upper, sizeof device->film_upper);
}

static Status place_probes(Device *device, const Mesh *whole) {
  const MeshPart *part = device->part;
  const Setting *list = setting_member(case_group(device->input, "output"), "probes");
  REQUIRE_AT(setting_count(list) <= MAX_PROBES, list, "there are more than the limit of %d probes", MAX_PROBES);
  device->probes = NEW(device->arena, Probe, setting_count(list));
  FOR_EACH_SETTING(entry, list) {
    Probe *probe = &device->probes[device->probe_count++];
    double point[3];
    probe->name = setting_text(entry, "name");
    for (const Probe *other = device->probes; other < probe; other++)
      REQUIRE_AT(strcmp(other->name, probe->name) != 0, entry, "another probe has this name");
    TRY(read_point(whole, setting_member(entry, "at"), point));
    int cell = mesh_locate(whole, point, probe->shape);
    TRY(parallel_share(device->comm, &cell, sizeof cell));
    TRY(parallel_share(device->comm, probe->shape, sizeof probe->shape));
    REQUIRE_AT(cell >= 0, setting_member(entry, "at"), "(%g, %g, %g) m lies outside the mesh", point[0], point[1],
               point[2]);
    probe->cell = NONE;
    for (int c = 0; c < part->mesh->cell_count; c++)
      if (part->cell_number[c] == cell) probe->cell = c;
  }
  return 0;
}

static void create_slots(Device *device) {
  const MeshPart *part = device->part;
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
  TRY_ON_ROOT(device->comm, geometry_create(scratch, device->input, &whole));
  TRY(mesh_share_outline(scratch, device->comm, &whole));
  unsigned periodic_axes = 0;
  TRY(read_model(device, whole));
  TRY(regions_assign(device, whole));
  TRY(choose_scales(device, whole));
  TRY(constraints_pair_sides(device, whole, &periodic_axes));
  TRY(regions_create_laws(device, whole, periodic_axes));
  TRY(constraints_apply(scratch, device, whole, &nodes));
  TRY(ports_read_circuit(device));
  TRY_TOGETHER(device->comm, stages_read(device, whole, nodes));
  bool *electric = NEW(scratch, bool, device->region_count);
  for (int r = 0; r < device->region_count; r++) electric[r] = device->regions[r].law.has[POTENTIAL];
  NodeRecords records = {sizeof *nodes, nodes};
  TRY(mesh_partition(device->arena, device->comm, whole, electric, &records, &device->part));
  device->nodes = records.part;
  TRY(place_probes(device, whole));
  create_slots(device);
  contacts_link(device);
  TRY(ports_join_slots(device));
  TRY(regions_evaluate_constants(device));
  return sources_fix(device);
}

Status device_create(Arena *arena, MPI_Comm comm, const Case *input, Device **result) {
  Device *device = *result = NEW(arena, Device, 1);
  *device = (Device){.arena = arena, .comm = comm, .input = input};
  Arena *scratch = arena_create(); // the whole mesh lives only this long, and only on rank 0
  const Status status = build(scratch, device);
  arena_destroy(scratch);
  return status ? status : loads_check(device);
}
