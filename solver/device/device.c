#include "solver/device/device.h"

#include "solver/device/contacts.h"
#include "solver/device/held_loads.h"
#include "solver/device/initial_voltages.h"
#include "solver/device/loads.h"
#include "solver/device/port_setup.h"
#include "solver/device/screening.h"
#include "solver/device/sources.h"
#include "support/parallel.h"

static Status read_geometry(Device *device, Mesh *whole) {
  const Setting *model = case_group(device->input, "model"), *given = setting_member(model, "geometry"),
                *mesh = case_group(device->input, "mesh");
  const bool turned = whole->dimension == 2 && (setting_is(mesh, "shape", "disk") || setting_is(mesh, "shape", "ring"));
  REQUIRE_AT(!given || whole->dimension == 2, given, "this key is for 2D models only");
  device->geometry = setting_is(model, "geometry", "plane_stress")                      ? PLANE_STRESS
                     : (given ? setting_is(model, "geometry", "axisymmetric") : turned) ? AXISYMMETRIC
                                                                                        : PLANE_STRAIN;
  if (device->geometry != AXISYMMETRIC) return 0;
  const Setting *place = given ? given : mesh;
  REQUIRE_AT(device->input->analysis && !device->input->ferroelectric, place,
             "the phase field has no axisymmetric model; a \"sector\" makes the mesh 3D");
  REQUIRE_AT(whole->lower[0] > -1e-9 * mesh_diameter(whole), place, "the mesh turns about y, so it must lie at x >= 0");
  REQUIRE_AT(setting_member(model, "depth")->is_default && !case_group(device->input, "periodic") &&
                 device->input->analysis != EFFECTIVE,
             place, "an axisymmetric model has no depth, no periodic sides and no effective constants");
  whole->turning_radius = whole->upper[0];
  return 0;
}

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
  const double depth = whole->turning_radius > 0 ? 2 * M_PI * whole->turning_radius
                                                 : setting_number(case_group(device->input, "model"), "depth", 1);
  scales->volume = volume / cells * (whole->dimension == 2 ? depth : 1);
  TRY(parallel_share(device->comm, scales, sizeof *scales));
  TRY(parallel_share(device->comm, &device->film_volume, sizeof device->film_volume));
  TRY(parallel_share(device->comm, device->film_lower, sizeof device->film_lower));
  return parallel_share(device->comm, device->film_upper, sizeof device->film_upper);
}

static void create_slots(Device *device) {
  const MeshPart *part = device->part;
  unsigned *components = NEW(device->arena, unsigned, device->region_count);
  for (int r = 0; r < device->region_count; r++) components[r] = device->regions[r].law.components;
  SlotSpace *space = &device->space;
  space->assembly = assembly_create(device->arena, part, device->scales.length, device->layout.count, components,
                                    device->input->analysis ? ~0U : layout_components(&device->layout, POLARIZATION));
  space->slot_count = part->mesh->node_count * device->layout.count;
  for (int e = 0; e < device->electrode_count; e++) device->electrodes[e].slot = space->slot_count++;
  for (int m = 0; m < space->mean_strain_count; m++) space->mean_strains[m].slot = space->slot_count++;
  for (int w = 0; w < device->point_count; w++) device->points[w].slot = space->slot_count++;
  device->first_mode_slot = space->slot_count;
  space->slot_count += device->mode_count;
  space->key_count = space->slot_count + (part->nodes.total - part->mesh->node_count) * device->layout.count;
}

static Status create_body(Arena *scratch, Device *device, Mesh **result, NodeFacts **nodes) {
  TRY_ON_ROOT(device->comm, geometry_create(scratch, device->input, result));
  TRY(mesh_share_outline(scratch, device->comm, result));
  Mesh *whole = *result;
  unsigned periodic_axes = 0;
  TRY(read_model(device, whole));
  TRY(read_geometry(device, whole));
  TRY(regions_assign(device, whole));
  TRY(choose_scales(device, whole));
  TRY(constraints_pair_sides(device, whole, &periodic_axes));
  TRY(regions_create_laws(device, whole, periodic_axes));
  TRY(acoustics_prepare(device, whole));
  return constraints_apply(scratch, device, whole, nodes);
}

static Status build(Arena *scratch, Device *device) {
  Mesh *whole = NULL;
  NodeFacts *nodes = NULL;
  TRY(case_group(device->input, "mesh") ? create_body(scratch, device, &whole, &nodes) : lumped_create(device, &whole));
  TRY(points_read(device));
  TRY(ports_read_circuit(device));
  TRY_TOGETHER(device->comm, stages_read(device, whole, nodes));
  TRY(device_choose_initial_voltages(device));
  TRY_ON_ROOT(device->comm, held_loads_refuse(device, whole, nodes));
  TRY_ON_ROOT(device->comm, screening_review(scratch, device, whole, nodes));
  bool *electric = NEW(scratch, bool, device->region_count);
  for (int r = 0; r < device->region_count; r++) electric[r] = device->regions[r].law.has[POTENTIAL];
  NodeRecords records = {sizeof *nodes, nodes};
  TRY(mesh_partition(device->arena, device->comm, whole, electric, &records, &device->part));
  device->nodes = records.part;
  TRY(points_place(device, whole));
  create_slots(device);
  TRY(held_forces_refuse(device));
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
  return status || input->analysis ? status : loads_check(device);
}
