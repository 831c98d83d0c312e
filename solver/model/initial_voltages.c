// Joins the start of the circuit to that of the device.
#include "solver/model/initial_voltages.h"

#include "solver/circuit/circuit_start.h"

Status problem_operating_point(Arena *arena, const Problem *problem, CircuitState *state) {
  const Stage *stage = problem->stages;
  double *imposed = NEW(arena, double, problem->electrode_count);
  for (int e = 0; e < problem->electrode_count; e++)
    if (stage->drives[e].terminal == DRIVEN) TRY(circuit_first_value(stage->drives[e].formula, &imposed[e]));
  return circuit_operating_point(arena, stage->wiring, imposed, state);
}

static void start_electrode_at(Problem *problem, int electrode, double voltage, const Setting *cause) {
  if (voltage == 0) return;
  Formula *constant = NEW(problem->arena, Formula, 1);
  *constant = (Formula){.source = cause, .constant = voltage};
  problem->at_rest.drives[electrode] = (Drive){DRIVEN, constant};
}

Status initial_voltages_choose(Problem *problem) {
  Circuit *circuit = problem->circuit;
  const Setting *start = setting_member(circuit->source, "start");
  const bool continues = setting_member(case_group(problem->input, "initial"), "from");
  if (!setting_is(circuit->source, "start", "operating_point")) {
    for (int k = 0; k < circuit->preset_count && !continues; k++) {
      const int electrode = circuit->presets[k].node - electrode_node(0);
      if (electrode < problem->electrode_count)
        start_electrode_at(problem, electrode, circuit->presets[k].voltage, circuit->source);
    }
    return 0;
  }
  REQUIRE_AT(!continues, start, "the run starts from the state that initial.from names; set this to \"rest\"");
  REQUIRE_AT(problem->stages->wiring, start, "the circuit has no elements");
  CircuitState *state = NEW(problem->arena, CircuitState, 1);
  TRY_AT(problem_operating_point(problem->arena, problem, state), start);
  circuit->start = state;
  for (int e = 0; e < problem->electrode_count; e++) {
    const Drive *drive = &problem->stages->drives[e];
    double voltage = drive->terminal == WIRED ? state->voltages[electrode_node(e)] : 0;
    if (drive->terminal == DRIVEN) TRY(circuit_first_value(drive->formula, &voltage));
    start_electrode_at(problem, e, voltage, start);
  }
  return 0;
}
