#include "solver/device/port_setup.h"

#include "support/parallel.h"

#include <limits.h>

Status ports_read_circuit(Device *device) {
  const char **names = NEW(device->arena, const char *, device->electrode_count);
  for (int e = 0; e < device->electrode_count; e++) names[e] = device->electrodes[e].name;
  TRY(circuit_create(device->arena, device->input, names, device->electrode_count, &device->circuit));
  const Setting *typed = setting_member(case_group(device->input, "reduced"), "capacitance");
  if (!device_has_mesh(device)) return device->circuit->capacitance = typed ? typed->first->number : 0, 0;
  double permittivity = INFINITY, extent = 0;
  for (const Region *region = device->regions; region < device->regions + device->region_count; region++)
    if (region->medium.has[POTENTIAL]) permittivity = fmin(permittivity, region->medium.constant[PERMITTIVITY]);
  for (int i = 0; i < device->layout.dimension; i++)
    extent = fmax(extent, device->film_upper[i] - device->film_lower[i]);
  device->circuit->capacitance = VACUUM_PERMITTIVITY * (isfinite(permittivity) ? permittivity : 1) *
                                 device->film_volume * device->scales.volume / (extent * extent);
  return 0;
}

Status ports_wire_stage(Device *device, Stage *stage) {
  const Circuit *circuit = device->circuit;
  const int count = device->electrode_count;
  Attachment *attachments = NEW(device->arena, Attachment, count);
  int *bodies = NEW(device->arena, int, count);
  bool *grounded = NEW(device->arena, bool, count);
  for (int e = 0; e < count; e++) {
    Drive *drive = &stage->drives[e];
    if (circuit->is_named[electrode_node(e)] && drive->terminal == DRIVEN && !drive->formula) drive->terminal = WIRED;
    attachments[e] = drive->terminal == WIRED                                            ? ATTACHED
                     : drive->terminal == DRIVEN && circuit->is_named[electrode_node(e)] ? IMPOSED
                                                                                         : DETACHED;
    bodies[e] = device->electrodes[e].body;
  }
  for (int e = 0; e < count; e++)
    for (int other = 0; other < count; other++)
      grounded[e] |= bodies[other] == bodies[e] && stage->drives[other].terminal == DRIVEN;
  Wiring *wiring = NULL;
  TRY(wiring_create(device->arena, circuit, stage->source, attachments, bodies, grounded, &wiring));
  if (circuit->branch_count) stage->wiring = wiring;
  for (int b = 0; b < circuit->branch_count; b++)
    if (wiring->drives[b] && formula_varies(wiring->drives[b]) & VARIES_IN_TIME)
      APPEND(device->arena, stage->waveforms, stage->waveform_count, wiring->drives[b]);
  return 0;
}

Status ports_join_slots(Device *device) {
  SlotSpace *space = &device->space;
  const Mesh *mesh = device->part->mesh;
  for (int e = 0; e < device->electrode_count && !device->input->analysis; e++) {
    if (!device->circuit->is_named[electrode_node(e)]) continue;
    REQUIRE_AT(space->joined_count < MAX_JOINED, device->circuit->source, "a circuit can join at most %d electrodes",
               MAX_JOINED);
    space->joined_slots[space->joined_count++] = device->electrodes[e].slot;
  }
  int cell = 0;
  while (cell < mesh->cell_count && !device->regions[mesh->cells[cell].region].medium.has[POTENTIAL]) cell++;
  double host = cell < mesh->cell_count ? device->part->rank : INT_MAX;
  TRY(parallel_reduce(device->comm, MPI_MIN, &host, 1));
  space->joining_cell = host == device->part->rank && space->joined_count ? cell : NONE;
  return 0;
}
