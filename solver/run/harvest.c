// The circuit and the energy balance over a run: after each step, and per cycle.
#include "solver/run/run_state.h"

#include "solver/phase_field/energy_flow.h"

bool harvest_is_kept(const Run *run) {
  return run->motion || run->problem->circuit->branch_count ||
         setting_number(case_group(run->input, "output"), "energy_balance", 0) != 0;
}

static Status measure_step(Arena *scratch, const Run *run, const Loads *loads, StepEnergy *energy) {
  const Discretization *discretization = run->discretization;
  const Problem *problem = discretization->problem;
  StepConditions *earlier = NEW(scratch, StepConditions, problem->region_count);
  for (int r = 0; r < problem->region_count; r++) {
    earlier[r] = (StepConditions){.temperature = run->position.temperature,
                                  .out_of_plane_strain = loads->conditions[r].out_of_plane_strain};
    for (int v = 0; v < VOIGT_SIZE; v++)
      earlier[r].eigenstrain[v] =
          json_number_value(json_array_get(run->position.eigenstrains, (size_t)r * VOIGT_SIZE + (size_t)v)) /
          problem->scales.strain;
  }
  return energy_flow_measure(discretization, &run->state, loads, earlier, energy);
}

static Status measure(const Run *run, const Loads *loads, StepEnergy *energy) {
  WITH_SCRATCH(measure_step(scratch, run, loads, energy));
}

// The area of an electrode's loop, ∮ V dQ, is the energy that has gone into the device there.
static void extend_loop(Run *run, int electrode, double charge) {
  const Discretization *discretization = run->discretization;
  const Problem *problem = discretization->problem;
  json_t *loop = json_object_get(json_object_get(run->position.cycle, "loops"), problem->electrodes[electrode].name);
  const double voltage =
      run->state.values[electrode_slot(discretization, electrode)] * scale_potential(&problem->scales);
  const double before = json_number_at(loop, "last_voltage");
  json_object_update_new(loop,
                         json_pack("{so so so so}", "area",
                                   json_finite(json_number_at(loop, "area") + (before + voltage) / 2 * charge),
                                   "least_voltage", json_finite(fmin(json_number_at(loop, "least_voltage"), voltage)),
                                   "most_voltage", json_finite(fmax(json_number_at(loop, "most_voltage"), voltage)),
                                   "last_voltage", json_finite(voltage)));
}

Status harvest_record_step(Run *run, const Step *step, const Loads *loads, const Measures *measures,
                           const double *charges) {
  const Discretization *discretization = run->discretization;
  const Problem *problem = discretization->problem;
  StepEnergy energy = {.stored = measures->free_energy};
  if (run->motion) energy = *motion_energy(run->motion);
  if (step->length > 0 && !run->motion) TRY(measure(run, loads, &energy));
  for (int e = 0; e < problem->electrode_count && step->length > 0; e++) {
    extend_loop(run, e, charges[e]);
    if (step->stage->drives[e].terminal != WIRED && !run->motion)
      energy.terms[WORK_SOURCES] +=
          charges[e] * run->state.values[electrode_slot(discretization, e)] * scale_potential(&problem->scales);
  }
  if (loads->network) network_accept(loads->network, charges, &run->state.circuit, &run->flow);
  balance_add(problem->circuit, &run->state.circuit, loads->network ? &run->flow : NULL, &energy, step->length == 0,
              run->position.balance);
  return 0;
}

void harvest_begin_cycle(Run *run) {
  const Problem *problem = run->problem;
  json_t *loops = json_object();
  for (int e = 0; e < problem->electrode_count; e++) {
    const Electrode *electrode = &problem->electrodes[e];
    const double voltage =
        run->state.values[electrode_slot(run->discretization, e)] * scale_potential(&problem->scales);
    json_object_set_new(loops, electrode->name,
                        json_pack("{sf sf sf sf}", "area", 0.0, "least_voltage", voltage, "most_voltage", voltage,
                                  "last_voltage", voltage));
  }
  json_object_update_new(run->position.cycle,
                         json_pack("{so so}", "balance", json_deep_copy(run->position.balance), "loops", loops));
}

void harvest_end_cycle(const Run *run, json_t *cycle) {
  const Problem *problem = run->problem;
  const Circuit *circuit = problem->circuit;
  const int up = problem->layout.dimension - 1;
  const double volume = problem->film_volume * problem->scales.volume;
  balance_describe_cycle(circuit, json_object_get(run->position.cycle, "balance"), run->position.balance,
                         run_stage(run)->period, volume / (problem->film_upper[up] - problem->film_lower[up]), volume,
                         cycle);
  json_t *capacitors = json_object();
  for (int b = 0; b < circuit->branch_count; b++)
    if (circuit->branches[b].law.type == CAPACITOR)
      json_object_set_new(capacitors, circuit->branches[b].name, json_finite(run->state.circuit.branches[b].voltage));
  json_object_update_new(cycle, json_pack("{sO so}", "loops", json_object_get(run->position.cycle, "loops"),
                                          "capacitor_voltages", capacitors));
}
