// A trial load is the difference of a stage's loads at two instants. Its response takes one solve with the factor of a
// multiport. It is rough because no circuit is solved: every electrode simply gets a voltage.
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
  TRY(drive_load(system, instant.stage, instant.time, false, system->work));
  TRY(VecAXPY(trial->load, sign, system->work));
  if (problem->traits->has_phasors) {
    TRY(drive_load(system, instant.stage, instant.time, true, system->work));
    TRY(VecAXPY(trial->load, sign, system->work));
  }
  TRY(drive_ports(problem, instant.stage, instant.time, ports));
  for (int p = 0; p < system->port_count; p++) trial->ports[p] += sign * (creal(ports[p]) + cimag(ports[p]));
  return add_sources(problem, instant, sign, trial->sources);
}

Status trial_load_create(Arena *arena, const System *system, Instant from, Instant to, TrialLoad *trial) {
  *trial = (TrialLoad){.stage = to.stage,
                       .ports = NEW(arena, double complex, system->port_count),
                       .sources = NEW(arena, double, system->problem->circuit->branch_count)};
  TRY(system_create_vector(arena, system, &trial->load));
  TRY(add_instant(arena, system, from, -1, trial));
  return add_instant(arena, system, to, 1, trial);
}

Status trial_system_create(Arena *arena, System *system, double rate, TrialSystem *trial) {
  trial->weights = NEW(arena, double, system->part_count);
  system_weigh(system, rate, trial->weights, NULL);
  return multiport_create(arena, system, trial->weights, &trial->multiport);
}

// A given charge becomes the voltage that would bring it with the other electrodes grounded.
static const double complex *choose_inputs(Arena *arena, const TrialSystem *trial, const TrialLoad *load) {
  const System *system = trial->multiport.system;
  const Problem *problem = system->problem;
  double complex *inputs = NEW(arena, double complex, system->port_count);

  int wired = NONE;
  for (int p = 0; p < system->port_count; p++) inputs[p] = load->ports[p];
  for (int e = 0; e < problem->electrode_count; e++) {
    const Terminal terminal = load->stage->drives[e].terminal;
    const double capacitance = creal(trial->multiport.matrix[e * system->port_count + e]);
    if (terminal == CHARGED) inputs[e] = capacitance > 0 ? inputs[e] / capacitance : 0;
    if (terminal == WIRED) wired = e;
  }
  if (wired == NONE) return inputs;
  for (int b = 0; b < problem->circuit->branch_count; b++)
    if (fabs(load->sources[b]) > cabs(inputs[wired])) inputs[wired] = load->sources[b];
  return inputs;
}

Status trial_respond(Arena *arena, const TrialSystem *trial, const TrialLoad *load, Vec *x) {
  const System *system = trial->multiport.system;
  Vec supports = NULL;
  TRY(system_create_vector(arena, system, x));
  TRY(system_create_vector(arena, system, &supports));
  TRY(drive_supports(system, supports));
  TRY(VecCopy(load->load, *x));
  TRY(system_subtract(system, trial->weights, supports, *x));
  TRY(multiport_solve(&trial->multiport, choose_inputs(arena, trial, load), *x));
  return VecAXPY(*x, 1, supports);
}
