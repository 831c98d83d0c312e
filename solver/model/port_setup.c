#include "solver/model/port_setup.h"

Status ports_read_circuit(Problem *problem) {
  const char **names = NEW(problem->arena, const char *, problem->electrode_count);
  for (int e = 0; e < problem->electrode_count; e++) names[e] = problem->electrodes[e].name;
  TRY(circuit_create(problem->arena, problem->input, names, problem->electrode_count, &problem->circuit));
  const Setting *typed = setting_member(case_group(problem->input, "reduced"), "capacitance");
  if (!problem_has_mesh(problem)) return problem->circuit->capacitance = typed ? typed->first->number : 0, 0;
  double permittivity = INFINITY, extent = 0;
  for (const Region *region = problem->regions; region < problem->regions + problem->region_count; region++)
    if (region->medium.has[POTENTIAL]) permittivity = fmin(permittivity, region->medium.constant[PERMITTIVITY]);
  for (int i = 0; i < problem->layout.dimension; i++)
    extent = fmax(extent, problem->film_upper[i] - problem->film_lower[i]);
  problem->circuit->capacitance = VACUUM_PERMITTIVITY * (isfinite(permittivity) ? permittivity : 1) *
                                  problem->film_volume * problem->scales.volume / (extent * extent);
  return 0;
}

Status ports_wire_stage(Problem *problem, Stage *stage) {
  const Circuit *circuit = problem->circuit;
  const int count = problem->electrode_count;
  Attachment *attachments = NEW(problem->arena, Attachment, count);
  int *bodies = NEW(problem->arena, int, count);
  bool *grounded = NEW(problem->arena, bool, count);
  for (int e = 0; e < count; e++) {
    Drive *drive = &stage->drives[e];
    if (circuit->is_named[electrode_node(e)] && drive->terminal == DRIVEN && !drive->formula) drive->terminal = WIRED;
    attachments[e] = drive->terminal == WIRED                                            ? ATTACHED
                     : drive->terminal == DRIVEN && circuit->is_named[electrode_node(e)] ? IMPOSED
                                                                                         : DETACHED;
    bodies[e] = problem->electrodes[e].body;
  }
  for (int e = 0; e < count; e++)
    for (int other = 0; other < count; other++)
      grounded[e] |= bodies[other] == bodies[e] && stage->drives[other].terminal == DRIVEN;
  Wiring *wiring = NULL;
  TRY(wiring_create(problem->arena, circuit, stage->source, attachments, bodies, grounded, &wiring));
  if (circuit->branch_count) stage->wiring = wiring;
  for (int b = 0; b < circuit->branch_count; b++)
    if (wiring->drives[b] && formula_varies(wiring->drives[b]) & VARIES_IN_TIME)
      APPEND(problem->arena, stage->waveforms, stage->waveform_count, wiring->drives[b]);
  return 0;
}
