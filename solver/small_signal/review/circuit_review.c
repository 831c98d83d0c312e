// A run starts from rest, and SPICE from the operating point. Whoever compares the two is told where they differ.
#include "solver/small_signal/review/circuit_review.h"

#include "solver/circuit/circuit_start.h"
#include "solver/model/initial_voltages.h"

#include <math.h>

// Differences below these are rounding, such as that of a sine at half its period.
static const double LEAST_VOLTAGE = 1e-9;  // V
static const double LEAST_CURRENT = 1e-15; // A

// Two starts count as the same within this share, which is a tenth of SPICE's default relative tolerance.
static const double SAME_START = 1e-4;

// A source whose first value cannot be evaluated counts as zero. The run will report it.
static bool starts_with_value(const Branch *branch, const Formula *drive) {
  const BranchType type = branch->law.type;
  double value = 0;
  if (type != VOLTAGE_SOURCE && type != CURRENT_SOURCE) return false;
  if (circuit_first_value(drive, &value) != 0) return false;
  return fabs(value) > (type == VOLTAGE_SOURCE ? LEAST_VOLTAGE : LEAST_CURRENT);
}

// Whether anything that SPICE would know sets its start apart from rest. A stage's own voltages do not.
static bool is_biased(const Wiring *wiring) {
  const Circuit *circuit = wiring->circuit;
  bool biased = circuit->preset_count > 0;
  for (int b = 0; b < circuit->branch_count; b++) {
    const Branch *branch = &circuit->branches[b];
    biased |= starts_with_value(branch, wiring->drives[b]);
    biased |= place_is_imported(branch->source) && branch->initial != 0;
  }
  return biased;
}

// Names the first electrode, capacitor or inductor that starts elsewhere, or gives NULL.
static const char *describe_difference(Arena *arena, const Problem *problem, const CircuitState *operating) {
  const Circuit *circuit = problem->circuit;
  const CircuitState rest = circuit_at_rest(arena, circuit);
  const double tolerance = fmax(LEAST_VOLTAGE, SAME_START * operating->peak_voltage);
  for (int e = 0; e < problem->electrode_count; e++) {
    const Formula *given = problem->at_rest.drives[e].formula;
    const double ours = given ? given->constant : 0;
    const double theirs = operating->voltages[electrode_node(e)];
    if (problem->stages->drives[e].terminal == WIRED && fabs(theirs - ours) > tolerance)
      return arena_format(arena, "\"%s\" is at %.4g V, not %.4g V", problem->electrodes[e].name, theirs, ours);
  }
  for (int b = 0; b < circuit->branch_count; b++) {
    const Branch *branch = &circuit->branches[b];
    const BranchState *ours = &rest.branches[b];
    const BranchState *theirs = &operating->branches[b];
    const bool holds_charge = branch->law.type == CAPACITOR || diode_stores_charge(&branch->law.diode);
    if (holds_charge && fabs(theirs->voltage - ours->voltage) > tolerance)
      return arena_format(arena, "\"%s\" has %.4g V, not %.4g V", branch->name, theirs->voltage, ours->voltage);
    if (branch->law.type == INDUCTOR &&
        fabs(theirs->current - ours->current) > fmax(LEAST_CURRENT, SAME_START * fabs(ours->current)))
      return arena_format(arena, "\"%s\" carries %.4g A, not %.4g A", branch->name, theirs->current, ours->current);
  }
  return NULL;
}

// A circuit without an operating point has only our start, so there is nothing to tell.
static void review_rest(const Problem *problem, const Warnings *warnings) {
  Arena *scratch = arena_create();
  CircuitState operating;
  const bool has_operating_point = problem_operating_point(scratch, problem, &operating) == 0;
  const char *difference = has_operating_point ? describe_difference(scratch, problem, &operating) : NULL;
  if (difference)
    warnings_add(warnings,
                 "the circuit starts from rest, but SPICE would start at its operating point, where %s. Set "
                 "circuit.start = \"operating_point\" for that start, or \"rest\" to keep this one without a warning.",
                 difference);
  arena_destroy(scratch);
}

// Names what a start from the operating point passes over.
static void review_operating_point(const Problem *problem, const Warnings *warnings) {
  const Circuit *circuit = problem->circuit;
  for (const Branch *branch = circuit->branches; branch < circuit->branches + circuit->branch_count; branch++)
    if (branch->initial != 0)
      warnings_add(warnings,
                   "the operating point takes the place of the initial value of \"%s\", as in SPICE. To hold a node at "
                   "the start, use circuit.initial_voltages or .ic.",
                   branch->name);
  for (const Region *region = problem->regions; region < problem->regions + problem->region_count; region++)
    if (region->medium.constant[STRENGTH + OHMIC] > 0)
      warnings_add(warnings,
                   "the operating point takes the device for an insulator, though it conducts. If its leakage "
                   "loads the circuit, let a first stage settle it.");
}

void review_circuit(const Problem *problem, const Warnings *warnings) {
  const CircuitSettings *settings = &problem->input->circuit;
  FOR_EACH_ITEM(remark, settings->remarks) { warnings_add(warnings, "%s", remark->text); }
  if (!problem->traits->steps_in_time || !problem->stages->wiring) return;
  if (problem->circuit->start) review_operating_point(problem, warnings);
  if (settings->start_place || problem->input->initial.from.place) return;
  if (is_biased(problem->stages->wiring)) review_rest(problem, warnings);
}
