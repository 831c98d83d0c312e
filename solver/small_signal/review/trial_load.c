// Evaluates the loads of a stage at two times, and solves for their difference.
#include "solver/small_signal/review/trial_load.h"

#include "solver/small_signal/dynamics/drive.h"

static Status add_sources(const Problem *problem, Instant instant, double sign, double *sources) {
  const Wiring *wiring = instant.stage->wiring;
  for (int b = 0; b < problem->circuit->branch_count; b++) {
    const Branch *branch = &problem->circuit->branches[b];
    double value = 0;
    if (branch->law.type != VOLTAGE_SOURCE && branch->law.type != CURRENT_SOURCE) continue;
    if (wiring->drives[b]) TRY(formula_load(wiring->drives[b], NULL, instant.time, &value));
    sources[b] += sign * value + (problem->traits->has_phasors ? cabs(branch->phasor) : 0);
  }
  return 0;
}

static Status add_instant(Arena *arena, const System *system, Instant instant, double sign, TrialLoad *trial) {
  const Problem *problem = system->problem;
  double complex *ports = NEW(arena, double complex, system->port_count);
  if (!instant.stage) return 0;
  for (int part = 0; part < (problem->traits->has_phasors ? 2 : 1); part++) {
    TRY(drive_load(system, instant.stage, instant.time, part, system->work));
    TRY(VecAXPY(trial->load, sign, system->work));
  }
  TRY(drive_ports(problem, instant.stage, instant.time, ports));
  for (int p = 0; p < system->port_count; p++) trial->ports[p] += sign * (creal(ports[p]) + cimag(ports[p]));
  return add_sources(problem, instant, sign, trial->sources);
}

Status trial_load_create(Arena *arena, const System *system, Instant from, Instant to, TrialLoad *trial) {
  *trial = (TrialLoad){to.stage, NULL, NEW(arena, double complex, system->port_count),
                       NEW(arena, double, system->problem->circuit->branch_count)};
  TRY(system_create_vector(arena, system, &trial->load));
  TRY(add_instant(arena, system, from, -1, trial));
  return add_instant(arena, system, to, 1, trial);
}

Status trial_system_create(Arena *arena, System *system, double rate, TrialSystem *trial) {
  trial->weights = NEW(arena, double, system->part_count);
  system_weigh(system, rate, trial->weights, NULL);
  return multiport_create(arena, system, trial->weights, &trial->multiport);
}

Status trial_respond(Arena *arena, const TrialSystem *trial, const TrialLoad *load, Vec *x) {
  const System *system = trial->multiport.system;
  const Problem *problem = system->problem;
  double complex *inputs = NEW(arena, double complex, system->port_count);
  Vec supports = NULL;
  int wired = NONE;
  for (int p = 0; p < system->port_count; p++) inputs[p] = load->ports[p];
  for (int e = 0; e < problem->electrode_count; e++) {
    const Terminal terminal = load->stage->drives[e].terminal;
    const double capacitance = creal(trial->multiport.matrix[e * (system->port_count + 1)]);
    if (terminal == CHARGED) inputs[e] = capacitance > 0 ? inputs[e] / capacitance : 0;
    if (terminal == WIRED) wired = e;
  }
  for (int b = 0; b < problem->circuit->branch_count && wired != NONE; b++)
    if (fabs(load->sources[b]) > cabs(inputs[wired])) inputs[wired] = load->sources[b];
  TRY(system_create_vector(arena, system, x));
  TRY(system_create_vector(arena, system, &supports));
  TRY(drive_supports(system, supports));
  TRY(VecCopy(load->load, *x));
  TRY(system_subtract(system, trial->weights, supports, *x));
  TRY(multiport_solve(&trial->multiport, inputs, *x));
  return VecAXPY(*x, 1, supports);
}
