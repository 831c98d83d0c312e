// Joins the start of the circuit to that of the device.
#include "solver/device/initial_voltages.h"

#include "solver/circuit/circuit_start.h"

Status device_operating_point(Arena *arena, const Device *device, CircuitState *state) {
  const Stage *stage = device->stages;
  double *imposed = NEW(arena, double, device->electrode_count);
  for (int e = 0; e < device->electrode_count; e++)
    if (stage->drives[e].terminal == DRIVEN) TRY(circuit_first_value(stage->drives[e].formula, &imposed[e]));
  return circuit_operating_point(arena, stage->wiring, imposed, state);
}

static void start_electrode_at(Device *device, int electrode, double voltage, const Setting *cause) {
  if (voltage == 0) return;
  Formula *constant = NEW(device->arena, Formula, 1);
  *constant = (Formula){.source = cause, .constant = voltage};
  device->at_rest.drives[electrode] = (Drive){DRIVEN, constant};
}

Status device_choose_initial_voltages(Device *device) {
  Circuit *circuit = device->circuit;
  const Setting *start = setting_member(circuit->source, "start");
  const bool continues = setting_member(case_group(device->input, "initial"), "from");
  if (!setting_is(circuit->source, "start", "operating_point")) {
    for (int k = 0; k < circuit->preset_count && !continues; k++) {
      const int electrode = circuit->presets[k].node - electrode_node(0);
      if (electrode < device->electrode_count)
        start_electrode_at(device, electrode, circuit->presets[k].voltage, circuit->source);
    }
    return 0;
  }
  REQUIRE_AT(!continues, start, "the run starts from the state that initial.from names; set this to \"rest\"");
  REQUIRE_AT(device->stages->wiring, start, "the circuit has no elements");
  CircuitState *state = NEW(device->arena, CircuitState, 1);
  TRY_AT(device_operating_point(device->arena, device, state), start);
  circuit->start = state;
  for (int e = 0; e < device->electrode_count; e++) {
    const Drive *drive = &device->stages->drives[e];
    double voltage = drive->terminal == WIRED ? state->voltages[electrode_node(e)] : 0;
    if (drive->terminal == DRIVEN) TRY(circuit_first_value(drive->formula, &voltage));
    start_electrode_at(device, e, voltage, start);
  }
  return 0;
}
