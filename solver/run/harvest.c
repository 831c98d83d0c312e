// Books the energy of a run, step by step and cycle by cycle. The analysis gives the device's terms and the network
// those of the circuit; circuit/balance.c adds them up.
//
// The area of an electrode's loop, ∮ V dQ, is the energy that has gone into the device there. It is summed by the
// trapezoidal rule.
//
// Steps of higher order book each charge at the mean of the voltages at their two ends. Only after a jump, of a load or
// a switch, is the voltage at the start not that of the step. The end's alone then serves, as it does for implicit
// Euler.
#include "solver/run/harvest.h"

#include "solver/device/backward_difference.h"
#include "solver/model/waveforms.h"

// In the record of the cycle under way: the position's count at the last step that was booked.
static const char MESH_CHANGES[] = "mesh_changes";

bool harvest_is_kept(const Run *run) {
  return run->analysis->always_balances_energy || run->problem->circuit->branch_count > 0 ||
         run->input->output.energy_balance;
}

static void extend_loop(Run *run, int electrode, double charge) {
  const json_t *loops = json_object_get(run->position.cycle, "loops");
  json_t *loop = json_object_get(loops, run->problem->electrodes[electrode].name);
  const double voltage = simulation_voltage(&run->simulation, electrode);
  const double before = json_number_at(loop, "last_voltage");
  json_object_set_new(loop, "area", json_finite(json_number_at(loop, "area") + (before + voltage) / 2 * charge));
  json_object_set_new(loop, "least_voltage", json_finite(fmin(json_number_at(loop, "least_voltage"), voltage)));
  json_object_set_new(loop, "most_voltage", json_finite(fmax(json_number_at(loop, "most_voltage"), voltage)));
  json_object_set_new(loop, "last_voltage", json_finite(voltage));
}

static bool has_moved_switch(const Network *network, const CircuitState *before) {
  for (int b = 0; b < network->circuit->branch_count; b++)
    if (network->start[b].closed != before->branches[b].closed) return true;
  return false;
}

static double weight_of_end(const Run *run, const TakenStep *taken) {
  const Network *network = taken->loads->network;
  if (!step_follows_accuracy(run->problem, taken->step) || step_follows_jump(run->problem, taken->step)) return 1;
  return network && has_moved_switch(network, &run->simulation.state.circuit) ? 1 : 0.5;
}

static void note_mesh(Run *run) {
  if (run->input->mesh.adapt)
    json_object_set_new(run->position.cycle, MESH_CHANGES, json_real(run->position.mesh_changes));
}

static bool is_on_new_mesh(const Run *run) {
  const json_t *noted = json_object_get(run->position.cycle, MESH_CHANGES);
  return noted && json_number_value(noted) != run->position.mesh_changes;
}

static Status end_circuit_step(Arena *scratch, Run *run, const TakenStep *taken) {
  const Problem *problem = run->problem;
  const Step *step = taken->step;
  State *state = &run->simulation.state;
  if (!step_follows_accuracy(problem, step)) {
    network_accept(taken->loads->network, taken->charges, &state->circuit, &run->recorder.flow);
    return 0;
  }
  const BackwardDifference difference = backward_difference_taken(problem, state, step->length);
  double *since_blend = NEW(scratch, double, problem->electrode_count);
  for (int e = 0; e < problem->electrode_count; e++)
    since_blend[e] = backward_difference_charge(problem, &difference, state, e, taken->charges[e]);
  const BlendedStep blended = {.duration = step->length,
                               .weight = taken->weight,
                               .charges = taken->charges,
                               .charges_for_rates = since_blend,
                               .begins_stage = step->previous_length == 0};
  network_accept_blended(taken->loads->network, &blended, &state->circuit, &run->recorder.flow);
  return 0;
}

static Status book_step(Arena *scratch, Run *run, TakenStep taken) {
  State *state = &run->simulation.state;
  const Network *network = taken.loads->network;
  const bool is_start = taken.step->length == 0;
  taken.weight = weight_of_end(run, &taken);
  taken.is_on_new_mesh = is_on_new_mesh(run);
  if (taken.is_on_new_mesh) taken.earlier_free_energy = json_number_at(run->position.last_row, "free_energy");
  note_mesh(run);
  StepEnergy energy;
  TRY(run->analysis->measure_energy(run->simulation.solver, state, &taken, &energy));
  if (!is_start)
    for (int e = 0; e < run->problem->electrode_count; e++) extend_loop(run, e, taken.charges[e]);
  if (network) TRY(end_circuit_step(scratch, run, &taken));
  balance_add(run->problem->circuit, &state->circuit, network ? &run->recorder.flow : NULL, &energy, is_start,
              run->position.balance);
  return 0;
}

Status harvest_book_step(Run *run, const TakenStep *taken) { WITH_SCRATCH(book_step(scratch, run, *taken)); }

void harvest_begin_cycle(Run *run) {
  json_t *loops = json_object();
  for (int e = 0; e < run->problem->electrode_count; e++) {
    const double voltage = simulation_voltage(&run->simulation, e);
    json_object_set_new(loops, run->problem->electrodes[e].name,
                        json_pack("{sf sf sf sf}", "area", 0.0, "least_voltage", voltage, "most_voltage", voltage,
                                  "last_voltage", voltage));
  }
  json_object_set_new(run->position.cycle, "balance", json_deep_copy(run->position.balance));
  json_object_set_new(run->position.cycle, "loops", loops);
  note_mesh(run);
}

static json_t *capacitor_voltages(const Circuit *circuit, const CircuitState *state) {
  json_t *voltages = json_object();
  for (int b = 0; b < circuit->branch_count; b++)
    if (circuit->branches[b].law.type == CAPACITOR)
      json_object_set_new(voltages, circuit->branches[b].name, json_finite(state->branches[b].voltage));
  return voltages;
}

// The film's area is its volume over its height along the last axis.
void harvest_end_cycle(const Run *run, json_t *entry) {
  const Problem *problem = run->problem;
  const Position *position = &run->position;
  const int up = problem->layout.dimension - 1;
  const double volume = problem->film_volume * problem->scales.volume;
  const double area = volume / (problem->film_upper[up] - problem->film_lower[up]);
  balance_describe_cycle(problem->circuit, json_object_get(position->cycle, "balance"), position->balance,
                         run_stage(run)->period, area, volume, entry);
  json_object_set(entry, "loops", json_object_get(position->cycle, "loops"));
  json_object_set_new(entry, "capacitor_voltages",
                      capacitor_voltages(problem->circuit, &run->simulation.state.circuit));
}
