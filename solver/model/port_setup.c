// Tells the circuit what it must know of the device: the names of the electrodes, a rough capacitance, and for each
// stage which electrodes are attached to it, and which have a path to ground through the device's own capacitance.
#include "solver/model/port_setup.h"

// In F. On a mesh it is ε V/L², that of the film between plates at the ends of its largest extent L, with the least
// permittivity of any region. For a stack it is 0.
static double estimate_capacitance(const Problem *problem) {
  if (!problem_has_mesh(problem)) {
    const NumberList *residual = &problem->input->reduced.capacitance;
    return residual->count ? residual->items[0] : 0;
  }
  double permittivity = INFINITY;
  for (const Region *region = problem->regions; region < problem->regions + problem->region_count; region++)
    if (region->medium.has[POTENTIAL]) permittivity = fmin(permittivity, region->medium.constant[PERMITTIVITY]);
  if (!isfinite(permittivity)) permittivity = 1;
  double extent = 0;
  for (int i = 0; i < problem->layout.dimension; i++)
    extent = fmax(extent, problem->film_upper[i] - problem->film_lower[i]);
  return VACUUM_PERMITTIVITY * permittivity * problem->film_volume * problem->scales.volume / (extent * extent);
}

Status port_setup_read_circuit(Problem *problem) {
  const char **names = NEW(problem->arena, const char *, problem->electrode_count);
  for (int e = 0; e < problem->electrode_count; e++) names[e] = problem->electrodes[e].name;
  TRY(circuit_create(problem->arena, problem->input, names, problem->electrode_count, &problem->circuit));
  problem->circuit->capacitance = estimate_capacitance(problem);
  return 0;
}

// An electrode that the stage does not list would be grounded. If the circuit names it, it is wired instead.
static Attachment attach_electrode(const Circuit *circuit, int electrode, Drive *drive) {
  if (!circuit->is_named[electrode_node(electrode)] || drive->terminal != DRIVEN) return DETACHED;
  if (drive->formula) return IMPOSED;
  drive->terminal = WIRED;
  return ATTACHED;
}

static bool body_is_driven(const Problem *problem, const Stage *stage, int body) {
  for (int e = 0; e < problem->electrode_count; e++)
    if (problem->electrodes[e].body == body && stage->drives[e].terminal == DRIVEN) return true;
  return false;
}

Status port_setup_wire_stage(const Problem *problem, Stage *stage) {
  const Circuit *circuit = problem->circuit;
  const int count = problem->electrode_count;
  Attachment *attachments = NEW(problem->arena, Attachment, count);
  int *bodies = NEW(problem->arena, int, count);
  bool *grounded = NEW(problem->arena, bool, count);
  for (int e = 0; e < count; e++) attachments[e] = attach_electrode(circuit, e, &stage->drives[e]);
  for (int e = 0; e < count; e++) {
    bodies[e] = problem->electrodes[e].body;
    grounded[e] = body_is_driven(problem, stage, bodies[e]);
  }

  Wiring *wiring = NULL;
  TRY(wiring_create(problem->arena, circuit, stage->source, attachments, bodies, grounded, &wiring));
  if (circuit->branch_count) stage->wiring = wiring;
  for (int b = 0; b < circuit->branch_count; b++)
    if (wiring->drives[b] && formula_varies(wiring->drives[b]) & VARIES_IN_TIME)
      APPEND(problem->arena, stage->waveforms, stage->waveform_count, wiring->drives[b]);
  return 0;
}
