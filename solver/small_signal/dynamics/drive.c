#include "solver/small_signal/dynamics/drive.h"

#include "solver/device/free_modes.h"
#include "solver/device/sources.h"
#include "support/parallel.h"

#include <string.h>

double complex drive_phase(const Case *input, const char *name) {
  const Setting *phase = setting_member(setting_member(case_group(input, "analysis"), "phase"), name);
  return phase ? cexp(I * phase->number) : 1;
}

Status drive_ports(const Device *device, const Stage *stage, double time, double complex *values) {
  double value = 0;
  for (int p = 0; p < device->electrode_count + device->point_count; p++) values[p] = 0;
  for (int e = 0; e < device->electrode_count; e++) {
    if (!stage->drives[e].formula) continue;
    TRY(formula_load(stage->drives[e].formula, NULL, time, &value));
    values[e] = value * drive_phase(device->input, device->electrodes[e].name);
  }
  for (const Source *source = stage->sources; source < stage->sources + stage->source_count; source++) {
    if (source->kind != POINT_FORCE) continue;
    TRY(formula_load(source->formula, NULL, time, &value));
    values[device->electrode_count + source->target] =
        value * drive_phase(device->input, source->formula->source->name);
  }
  return 0;
}

static double share_of(const Device *device, const char *name, bool imaginary) {
  const double complex phase = drive_phase(device->input, name);
  return imaginary ? cimag(phase) : creal(phase);
}

// With the sign of a residual.
static Status add_to_slots(const System *system, const Stage *stage, double time, bool imaginary) {
  const Device *device = system->device;
  for (const Traction *traction = stage->tractions; traction < stage->tractions + stage->traction_count; traction++)
    TRY(sources_add_traction(device, traction, time, share_of(device, traction->name, imaginary), system->slots));
  for (const Source *source = stage->sources; source < stage->sources + stage->source_count; source++) {
    const double share = share_of(device, source->formula->source->name, imaginary);
    double value = 0;
    if (source->kind == PRESSURE || source->kind == WALL_VELOCITY)
      TRY(sources_add_surface(device, source, time, share, system->slots));
    if (source->kind != VOLUME_VELOCITY) continue;
    TRY(formula_load(source->formula, NULL, time, &value));
    REQUIRE_AT(device->fluid_unit > 0 &&
                   sources_add_at(device, &device->probes[source->target], device->layout.polarization,
                                  -share * value * device->fluid_unit / system->energy, system->slots),
               source->formula->source, "there is no fluid at this probe");
  }
  return 0;
}

Status drive_load(const System *system, const Stage *stage, double time, bool imaginary, Vec load) {
  const Device *device = system->device;
  const bool with_fixed = device->input->analysis != HARMONIC && !device->input->ferroelectric;
  memcpy(system->slots, with_fixed ? device->fixed_loads : system->zeros,
         (size_t)device->space.slot_count * sizeof *system->slots);
  TRY_TOGETHER(device->comm, add_to_slots(system, stage, time, imaginary));
  TRY(unknowns_restrict(system->unknowns, system->slots, load));
  TRY(VecScale(load, -1));
  for (const Source *source = stage->sources; source < stage->sources + stage->source_count; source++) {
    double value = 0;
    if (source->kind != BASE_ACCELERATION) continue;
    REQUIRE_AT(system->parts[INERTIA].matrix, source->formula->source, "no region has a \"density\"");
    TRY(formula_load(source->formula, NULL, time, &value));
    TRY(VecAXPY(load, value * share_of(device, "base_acceleration", imaginary), system->base_loads[source->target]));
  }
  return 0;
}

Status drive_supports(const System *system, Vec x) {
  const Device *device = system->device;
  if (device->input->ferroelectric) return VecZeroEntries(x); // they are part of its state
  memset(system->slots, 0, (size_t)device->space.slot_count * sizeof *system->slots);
  for (int n = 0; n < device->part->mesh->node_count; n++)
    for (int i = 0; i < device->layout.dimension; i++)
      system->slots[device_slot(device, n, i)] = device->nodes[n].support[i] / device_unit(device, i);
  for (int m = 0; m < device->space.mean_strain_count; m++)
    if (!isnan(device->mean_strains[m]))
      system->slots[device->space.mean_strains[m].slot] = device->mean_strains[m] / device->scales.strain;
  return unknowns_pick(system->unknowns, system->slots, x);
}

// Of forces that would move a body which has no inertia.
static Status check_balance(const System *system, const Stage *stage, Vec load) {
  const Unknowns *unknowns = system->unknowns;
  const FreeMode *mode = NULL;
  if (!system->pinned) return 0;
  memset(system->slots, 0, (size_t)unknowns->space->slot_count * sizeof *system->slots);
  TRY(unknowns_load(unknowns, load, unknowns->local));
  for (int k = 0; k < unknowns->owned; k++) system->slots[unknowns->first_slot[k]] = unknowns->local[k];
  TRY(free_modes_check(system->device, system->slots, &mode));
  REQUIRE_AT(!mode, stage->source, "the forces do not balance, and no support prevents %s",
             free_mode_description(system->arena, mode));
  return 0;
}

static Status check_phases(const Device *device) {
  FOR_EACH_SETTING(phase, setting_member(case_group(device->input, "analysis"), "phase")) {
    bool used = setting_member(phase->parent->parent, phase->name) != NULL;
    FOR_EACH_SETTING(loads, phase->parent->parent) used |= loads != phase->parent && setting_member(loads, phase->name);
    REQUIRE_AT(used && circuit_find_branch(device->circuit, phase->name, VOLTAGE_SOURCE) < 0 &&
                   circuit_find_branch(device->circuit, phase->name, CURRENT_SOURCE) < 0,
               phase, "no load of the device has this name; a source of the circuit has its own \"ac_phase\"");
  }
  return 0;
}

Status drive_check(const System *system) {
  const Device *device = system->device;
  double complex values[system->port_count + 1];
  TRY(check_phases(device));
  for (const Stage *stage = device->stages; stage < device->stages + device->stage_count; stage++) {
    TRY(drive_ports(device, stage, stage_duration(stage), values));
    TRY(drive_load(system, stage, stage_duration(stage), false, system->work));
    for (int p = device->electrode_count; p < system->port_count; p++)
      TRY(VecAXPY(system->work, creal(values[p]), system->ports[p]));
    TRY(check_balance(system, stage, system->work));
  }
  return 0;
}
