// A backward difference takes the rate at the step's end as (y − ȳ)/τ, where ȳ is a blend of the last states; see
// solver/device/backward_difference.c. That is implicit Euler from ȳ over the time τ, so each step stays a
// minimization. The same holds for all that has a rate: P, the moved charge and the circuit.
//
// No polynomial reaches back over a corner of the loads, or even to it, as the load may have jumped there. The two
// steps after a corner are implicit Euler's own, which leaves a run with fixed steps of second order as a whole. A
// switch that moves makes a corner too.
#include "solver/phase_field/multistep.h"

#include "solver/device/backward_difference.h"
#include "solver/model/waveforms.h"

#include <string.h>

enum { MAX_STATES = MAX_PAST + 1 };

Multistep multistep_create(Arena *arena, const Discretization *discretization) {
  if (discretization->problem->input->solver.accuracy == 0) return (Multistep){0};
  return (Multistep){.predicted = state_create_moment(arena, discretization),
                     .blend = state_create_moment(arena, discretization)};
}

static void blend_states(const Discretization *discretization, int count, const double *weights,
                         const State *const *states, State *blend) {
  state_blend(discretization, count, weights, states, blend);
  for (int k = 1; k < count; k++)
    circuit_state_add_to_blend(discretization->problem->circuit, weights[k], &states[k]->circuit, &states[0]->circuit,
                               &blend->circuit);
}

// Whether a switch's control voltage is past its level, or will be within a time if it goes on as in the last step.
static bool is_about_to_move(const Branch *branch, bool is_closed, const CircuitState *state, double time) {
  const int *nodes = branch->control;
  const double sign = is_closed ? -1 : 1;
  const double excess = sign * (state->voltages[nodes[0]] - state->voltages[nodes[1]] - branch->threshold);
  const double rate = sign * (state->rates[nodes[0]] - state->rates[nodes[1]]);
  return excess + fmax(0, time * rate) > branch->hysteresis;
}

// Whether no corner lies between the last step and this one. A switch that has moved unforeseen counts one step late.
static bool goes_on_smoothly(const Circuit *circuit, const Step *step, const State *state) {
  for (int b = 0; b < circuit->branch_count; b++) {
    const Branch *branch = &circuit->branches[b];
    const bool is_closed = state->circuit.branches[b].closed;
    if (state->past_count > 0 && state->past[0].circuit.branches[b].closed != is_closed) return false;
    const bool follows_control = branch->is_controlled && !step->stage->wiring->drives[b];
    if (follows_control && is_about_to_move(branch, is_closed, &state->circuit, step->length)) return false;
  }
  return step->smooth;
}

// With a single state, the line of its rate takes the place of the polynomial. A rate says nothing beyond a jump.
static void predict_by_rate(Multistep *multistep, const Discretization *discretization, const Step *step,
                            const State *state) {
  State *predicted = &multistep->predicted;
  state_blend(discretization, 1, (const double[]){1}, &state, predicted);
  multistep->degree = 0;
  multistep->spacing_factor = 1;
  if (step_follows_jump(discretization->problem, step)) return;
  for (int s = 0; s < discretization->space.slot_count; s++) predicted->values[s] += step->length * state->rate[s];
  for (int n = 0; n < discretization->part->mesh->node_count; n++)
    predicted->moved[n] += step->length * state->moved_rate[n];
  circuit_state_carry_on(discretization->problem->circuit, step->length, &predicted->circuit);
  multistep->degree = 1;
  multistep->spacing_factor = 2 * step->length / (step->length + step->previous_length);
}

// The polynomial's error goes with the product of the ages.
static void predict(Multistep *multistep, const Discretization *discretization, const State *const *states,
                    const double *ages, int count) {
  double weights[MAX_STATES];
  multistep->degree = count - 1;
  multistep->spacing_factor = 1;
  for (int j = 0; j < count; j++) {
    weights[j] = extrapolation_weight(ages, count, j);
    multistep->spacing_factor *= (j + 1) * ages[0] / ages[j];
  }
  blend_states(discretization, count, weights, states, &multistep->predicted);
}

static void blend_start(Multistep *multistep, const Discretization *discretization, const State *const *states,
                        const double *ages, int count) {
  const BackwardDifference difference = backward_difference_create(discretization->problem, ages, count);
  blend_states(discretization, difference.order, difference.weights, states, &multistep->blend);
  multistep->order = difference.order;
  multistep->length = difference.length;
  multistep->start = &multistep->blend;
}

// A free one is no number, and so is not 0.
static bool has_mean_strain(const Problem *problem) {
  for (int m = 0; m < problem->mean_strain_count; m++)
    if (problem->mean_strains[m].value != 0) return true;
  return false;
}

// u has no rate term, but a node that is pinned against a rigid motion keeps the start's. It should be that of the
// guess. Under a mean strain, though, the node and its periodic images differ by rounding. No equation would stop a
// polynomial from growing that into a tear, so there they stay as the last state has them.
static void set_pinned_displacement(Multistep *multistep, const Discretization *discretization, const State *state) {
  const SlotSpace *space = &discretization->space;
  if (!discretization->free_mode_count) return;
  const double *source = has_mean_strain(discretization->problem) ? state->values : multistep->predicted.values;
  double *values = multistep->blend.values;
  for (int s = 0; s < slots_at_nodes(space); s++)
    if (layout_field(&discretization->problem->layout, slot_component(space, s)) == DISPLACEMENT) values[s] = source[s];
  for (int m = 0; m < space->mean_strain_count; m++)
    values[space->mean_strains[m].slot] = source[space->mean_strains[m].slot];
}

void multistep_begin(Multistep *multistep, const Discretization *discretization, const Step *step, const State *state) {
  multistep->start = state;
  multistep->length = step->length;
  multistep->order = 1;
  multistep->step = *step;
  const Problem *problem = discretization->problem;
  if (!step_follows_accuracy(problem, step)) return;
  const int usable = goes_on_smoothly(problem->circuit, step, state) ? state->past_count : 0;
  const int max_order = backward_difference_max_order(problem);
  const int count = 1 + (usable < max_order ? usable : max_order);
  multistep->is_by_rate = count == 1;
  if (count == 1) {
    predict_by_rate(multistep, discretization, step, state);
    return;
  }
  const State *states[MAX_STATES] = {state};
  double ages[MAX_STATES] = {step->length}; // at the step's end
  for (int k = 1; k < count; k++) {
    states[k] = &state->past[k - 1];
    ages[k] = step->length + states[k]->age;
  }
  predict(multistep, discretization, states, ages, count);
  blend_start(multistep, discretization, states, ages, count);
  set_pinned_displacement(multistep, discretization, state);
}

void multistep_remember(const Discretization *discretization, const Step *step, State *state) {
  const Problem *problem = discretization->problem;
  if (!step_follows_accuracy(problem, step) || !goes_on_smoothly(problem->circuit, step, state)) {
    state->past_count = 0;
    return;
  }
  State newest = state->past[MAX_PAST - 1]; // takes the arrays of the oldest
  memmove(state->past + 1, state->past, (MAX_PAST - 1) * sizeof *state->past);
  state_blend(discretization, 1, (const double[]){1}, (const State *[]){state}, &newest);
  newest.age = 0;
  state->past[0] = newest;
  if (state->past_count < MAX_PAST) state->past_count++;
  for (int k = 0; k < state->past_count; k++) state->past[k].age += step->length;
}
