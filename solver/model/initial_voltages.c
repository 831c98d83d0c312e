// Joins the start of the circuit to that of the device. The first state of a run is solved under the stage `at_rest`,
// in which every electrode is driven. So an electrode starts charged if that stage is given a constant voltage for it.
#include "solver/model/initial_voltages.h"

#include "solver/circuit/circuit_start.h"

Status problem_operating_point(Arena *arena, const Problem *problem, CircuitState *state) {
  const Stage *first = &problem->stages[0];
  double *imposed = NEW(arena, double, problem->electrode_count);
  for (int e = 0; e < problem->electrode_count; e++)
    if (first->drives[e].terminal == DRIVEN) TRY(circuit_first_value(first->drives[e].formula, &imposed[e]));
  return circuit_operating_point(arena, first->wiring, imposed, state);
}

static void start_electrode_at(Problem *problem, int electrode, double voltage, const Place *cause) {
  if (voltage == 0) return;
  Formula *constant = NEW(problem->arena, Formula, 1);
  *constant = (Formula){.source = cause, .constant = voltage};
  problem->at_rest.drives[electrode] = (Drive){DRIVEN, constant};
}

static void start_from_presets(Problem *problem) {
  const Circuit *circuit = problem->circuit;
  for (int k = 0; k < circuit->preset_count; k++) {
    const int electrode = circuit->presets[k].node - electrode_node(0);
    if (electrode < problem->electrode_count)
      start_electrode_at(problem, electrode, circuit->presets[k].voltage, problem->input->circuit.place);
  }
}

static Status start_from_operating_point(Problem *problem, const Place *cause) {
  const Stage *first = &problem->stages[0];
  REQUIRE_AT(first->wiring, cause, "the circuit has no elements");
  CircuitState *state = NEW(problem->arena, CircuitState, 1);
  TRY_AT(problem_operating_point(problem->arena, problem, state), cause);
  problem->circuit->start = state;
  for (int e = 0; e < problem->electrode_count; e++) {
    const Drive *drive = &first->drives[e];
    double voltage = drive->terminal == WIRED ? state->voltages[electrode_node(e)] : 0;
    if (drive->terminal == DRIVEN) TRY(circuit_first_value(drive->formula, &voltage));
    start_electrode_at(problem, e, voltage, cause);
  }
  return 0;
}

Status initial_voltages_choose(Problem *problem) {
  const CircuitSettings *settings = &problem->input->circuit;
  const bool continues_a_run = problem->input->initial.from.place != NULL;
  if (settings->start == CIRCUIT_START_OPERATING_POINT) {
    REQUIRE_AT(!continues_a_run, settings->start_place,
               "the run starts from the state that initial.from names; set this to \"rest\"");
    return start_from_operating_point(problem, settings->start_place);
  }
  if (!continues_a_run) start_from_presets(problem);
  return 0;
}
