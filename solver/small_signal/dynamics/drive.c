// Evaluates the loads of a stage. Each is its formula's value × exp(iφ), with the phase φ that the analysis gives to
// its name. Distributed loads are integrated against the shape functions by solver/device/sources.h, which gives them
// the sign of a residual A x − b.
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
    const double complex phase = drive_phase(problem->input, formula_name(source->formula));
    values[problem->electrode_count + source->target] = value * phase;
  }
  return 0;
}

// cos φ, or sin φ for the imaginary part.
static double phase_share(const Problem *problem, const char *name, bool imaginary) {
  const double complex phase = drive_phase(problem->input, name);
  return imaginary ? cimag(phase) : creal(phase);
}

// A volume velocity at a probe.
static Status add_point_source(const System *system, const Source *source, double time, double share) {
  const Problem *problem = system->problem;
  const Location *probe = &system->discretization->probe_locations[source->target];
  double value = 0;
  TRY(formula_load(source->formula, NULL, time, &value));
  const double amount = -share * value * problem->scales.sound / system->energy;
  const bool is_in_fluid = problem->has[SOUND] && sources_add_at(system->discretization, probe,
                                                                 problem->layout.first[SOUND], amount, system->slots);
  REQUIRE_AT(is_in_fluid, source->formula->source, "there is no fluid at this probe");
  return 0;
}

// This rank's share, with the sign of a residual.
static Status add_to_slots(const System *system, const Stage *stage, double time, bool imaginary) {
  const Discretization *discretization = system->discretization;
  for (const Traction *traction = stage->tractions; traction < stage->tractions + stage->traction_count; traction++) {
    const double share = phase_share(system->problem, traction->name, imaginary);
    TRY(sources_add_traction(discretization, traction, time, share, system->slots));
  }
  for (const Source *source = stage->sources; source < stage->sources + stage->source_count; source++) {
    const double share = phase_share(system->problem, formula_name(source->formula), imaginary);
    if (source->kind == PRESSURE || source->kind == WALL_VELOCITY)
      TRY(sources_add_surface(discretization, source, time, share, system->slots));
    if (source->kind == VOLUME_VELOCITY) TRY(add_point_source(system, source, time, share));
  }
  return 0;
}

static Status add_base_accelerations(const System *system, const Stage *stage, double time, bool imaginary, Vec load) {
  for (const Source *source = stage->sources; source < stage->sources + stage->source_count; source++) {
    if (source->kind != BASE_ACCELERATION) continue;
    const double share = phase_share(system->problem, "base_acceleration", imaginary);
    double value = 0;
    REQUIRE_AT(system->parts[INERTIA].matrix, source->formula->source, "no region has a \"density\"");
    TRY(formula_load(source->formula, NULL, time, &value));
    TRY(VecAXPY(load, value * share, system->base_loads[source->target]));
  }
  return 0;
}

// Fixed charges and body forces have no amplitude at any frequency, and a ferroelectric's background bears them.
Status drive_load(const System *system, const Stage *stage, double time, bool imaginary, Vec load) {
  const Discretization *discretization = system->discretization;
  const Problem *problem = system->problem;
  const bool has_fixed_loads = !problem->traits->has_phasors && !problem->input->ferroelectric;
  memcpy(system->slots, has_fixed_loads ? discretization->fixed_loads : system->zeros,
         (size_t)discretization->space.slot_count * sizeof *system->slots);
  TRY_TOGETHER(discretization->comm, add_to_slots(system, stage, time, imaginary));
  TRY(unknowns_restrict(system->unknowns, system->slots, load));
  TRY(VecScale(load, -1));
  return add_base_accelerations(system, stage, time, imaginary, load);
}

Status drive_supports(const System *system, Vec x) {
  const Discretization *discretization = system->discretization;
  const Problem *problem = system->problem;
  if (problem->input->ferroelectric) return VecZeroEntries(x); // they are part of its background
  system_clear_slots(system);
  for (int n = 0; n < discretization->part->mesh->node_count; n++)
    for (int i = 0; i < problem->layout.dimension; i++)
      system->slots[node_slot(discretization, n, i)] = discretization->nodes[n].support[i] / component_unit(problem, i);
  for (int m = 0; m < discretization->space.mean_strain_count; m++) {
    const double strain = problem->mean_strains[m].value;
    if (!isnan(strain)) system->slots[discretization->space.mean_strains[m].slot] = strain / problem->scales.strain;
  }
  return unknowns_pick(system->unknowns, system->slots, x);
}

// The nodes at which a body is pinned must bear no force.
static Status check_balance(const System *system, const Stage *stage, Vec load) {
  const Unknowns *unknowns = system->unknowns;
  const FreeMode *unbalanced = NULL;
  if (!system->pinned) return 0;
  system_clear_slots(system);
  TRY(unknowns_load(unknowns, load, unknowns->local));
  for (int k = 0; k < unknowns->owned; k++) system->slots[unknowns->first_slot[k]] = unknowns->local[k];
  TRY(free_modes_check(system->discretization, system->slots, &unbalanced));
  REQUIRE_AT(!unbalanced, stage->source, "the forces do not balance, and no support prevents %s",
             free_mode_description(system->arena, unbalanced));
  return 0;
}

static Status check_phases(const Problem *problem) {
  FOR_EACH_ITEM(phase, problem->input->linear.phase) {
    const bool is_of_circuit = circuit_find_branch(problem->circuit, phase->name, VOLTAGE_SOURCE) >= 0 ||
                               circuit_find_branch(problem->circuit, phase->name, CURRENT_SOURCE) >= 0;
    REQUIRE_AT(phase->has_load && !is_of_circuit, phase->place,
               "no load of the device has this name; a source of the circuit has its own \"ac_phase\"");
  }
  return 0;
}

Status drive_check(const System *system) {
  const Problem *problem = system->problem;
  double complex at_ports[system->port_count + 1];
  Vec load = system->work;
  TRY(check_phases(problem));
  for (const Stage *stage = problem->stages; stage < problem->stages + problem->stage_count; stage++) {
    TRY(drive_ports(problem, stage, stage_duration(stage), at_ports));
    TRY(drive_load(system, stage, stage_duration(stage), false, load));
    for (int p = problem->electrode_count; p < system->port_count; p++)
      TRY(VecAXPY(load, creal(at_ports[p]), system->ports[p]));
    TRY(check_balance(system, stage, load));
  }
  return 0;
}
