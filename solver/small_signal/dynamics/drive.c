#include "solver/small_signal/dynamics/drive.h"

#include "solver/device/free_modes.h"
#include "solver/device/sources.h"
#include "support/parallel.h"

#include <string.h>

double complex drive_phase(const Case *input, const char *name) {
  const LoadPhase *phase = linear_settings_phase(&input->linear, name);
  return phase ? cexp(I * phase->angle) : 1;
}

Status drive_ports(const Problem *problem, const Stage *stage, double time, double complex *values) {
  double value = 0;
  for (int p = 0; p < problem->electrode_count + problem->point_count; p++) values[p] = 0;
  for (int e = 0; e < problem->electrode_count; e++) {
    if (!stage->drives[e].formula) continue;
    TRY(formula_load(stage->drives[e].formula, NULL, time, &value));
    values[e] = value * drive_phase(problem->input, problem->electrodes[e].name);
  }
  for (const Source *source = stage->sources; source < stage->sources + stage->source_count; source++) {
    if (source->kind != POINT_FORCE) continue;
    TRY(formula_load(source->formula, NULL, time, &value));
    values[problem->electrode_count + source->target] =
        value * drive_phase(problem->input, formula_name(source->formula));
  }
  return 0;
}

static double share_of(const Problem *problem, const char *name, bool imaginary) {
  const double complex phase = drive_phase(problem->input, name);
  return imaginary ? cimag(phase) : creal(phase);
}

// With the sign of a residual.
static Status add_to_slots(const System *system, const Stage *stage, double time, bool imaginary) {
  const Discretization *discretization = system->discretization;
  const Problem *problem = discretization->problem;
  for (const Traction *traction = stage->tractions; traction < stage->tractions + stage->traction_count; traction++)
    TRY(sources_add_traction(discretization, traction, time, share_of(problem, traction->name, imaginary),
                             system->slots));
  for (const Source *source = stage->sources; source < stage->sources + stage->source_count; source++) {
    const double share = share_of(problem, formula_name(source->formula), imaginary);
    double value = 0;
    if (source->kind == PRESSURE || source->kind == WALL_VELOCITY)
      TRY(sources_add_surface(discretization, source, time, share, system->slots));
    if (source->kind != VOLUME_VELOCITY) continue;
    TRY(formula_load(source->formula, NULL, time, &value));
    REQUIRE_AT(problem->has[SOUND] &&
                   sources_add_at(discretization, &discretization->probe_locations[source->target],
                                  problem->layout.first[SOUND], -share * value * problem->scales.sound / system->energy,
                                  system->slots),
               source->formula->source, "there is no fluid at this probe");
  }
  return 0;
}

Status drive_load(const System *system, const Stage *stage, double time, bool imaginary, Vec load) {
  const Discretization *discretization = system->discretization;
  const Problem *problem = discretization->problem;
  const bool with_fixed = !problem->traits->has_phasors && !problem->input->ferroelectric;
  memcpy(system->slots, with_fixed ? discretization->fixed_loads : system->zeros,
         (size_t)discretization->space.slot_count * sizeof *system->slots);
  TRY_TOGETHER(discretization->comm, add_to_slots(system, stage, time, imaginary));
  TRY(unknowns_restrict(system->unknowns, system->slots, load));
  TRY(VecScale(load, -1));
  for (const Source *source = stage->sources; source < stage->sources + stage->source_count; source++) {
    double value = 0;
    if (source->kind != BASE_ACCELERATION) continue;
    REQUIRE_AT(system->parts[INERTIA].matrix, source->formula->source, "no region has a \"density\"");
    TRY(formula_load(source->formula, NULL, time, &value));
    TRY(VecAXPY(load, value * share_of(problem, "base_acceleration", imaginary), system->base_loads[source->target]));
  }
  return 0;
}

Status drive_supports(const System *system, Vec x) {
  const Discretization *discretization = system->discretization;
  const Problem *problem = discretization->problem;
  if (problem->input->ferroelectric) return VecZeroEntries(x); // they are part of its state
  memset(system->slots, 0, (size_t)discretization->space.slot_count * sizeof *system->slots);
  for (int n = 0; n < discretization->part->mesh->node_count; n++)
    for (int i = 0; i < problem->layout.dimension; i++)
      system->slots[node_slot(discretization, n, i)] = discretization->nodes[n].support[i] / component_unit(problem, i);
  for (int m = 0; m < discretization->space.mean_strain_count; m++)
    if (!isnan(problem->mean_strains[m].value))
      system->slots[discretization->space.mean_strains[m].slot] =
          problem->mean_strains[m].value / problem->scales.strain;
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
  TRY(free_modes_check(system->discretization, system->slots, &mode));
  REQUIRE_AT(!mode, stage->source, "the forces do not balance, and no support prevents %s",
             free_mode_description(system->arena, mode));
  return 0;
}

static Status check_phases(const Problem *problem) {
  FOR_EACH_ITEM(phase, problem->input->linear.phase) {
    REQUIRE_AT(phase->has_load && circuit_find_branch(problem->circuit, phase->name, VOLTAGE_SOURCE) < 0 &&
                   circuit_find_branch(problem->circuit, phase->name, CURRENT_SOURCE) < 0,
               phase->place, "no load of the device has this name; a source of the circuit has its own \"ac_phase\"");
  }
  return 0;
}

Status drive_check(const System *system) {
  const Problem *problem = system->problem;
  double complex values[system->port_count + 1];
  TRY(check_phases(problem));
  for (const Stage *stage = problem->stages; stage < problem->stages + problem->stage_count; stage++) {
    TRY(drive_ports(problem, stage, stage_duration(stage), values));
    TRY(drive_load(system, stage, stage_duration(stage), false, system->work));
    for (int p = problem->electrode_count; p < system->port_count; p++)
      TRY(VecAXPY(system->work, creal(values[p]), system->ports[p]));
    TRY(check_balance(system, stage, system->work));
  }
  return 0;
}
