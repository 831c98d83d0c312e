// Backward differentiation formulas with unequal steps. The rate at the step's end is that of the polynomial through
// the new state and the k last ones:
//
//   ẏ = a₀ y + Σ_j a_j y_j = (y − ȳ) / τ,   with τ = 1/a₀ and ȳ = −τ Σ_j a_j y_j.
//
// That is implicit Euler from ȳ over the time τ, so each step stays a minimization. The same holds for all that has a
// rate: P, the moved charge and the circuit.
//
// The order is three once there are states enough. For a moving wall the second would be no gain: its error of the drag
// is twice that of implicit Euler, and both go with the square of the distance per step. The third's goes with the
// fourth power, and allows steps that are twice as long at 1 %.
//
// No polynomial reaches back over a corner of the loads, or even to it, as the load may have jumped there. The two
// steps after a corner are implicit Euler's own, which leaves a run with fixed steps of second order as a whole.
#include "solver/phase_field/multistep.h"

#include <string.h>

enum { MAX_ORDER = 3, MAX_STATES = MAX_PAST + 1 };

Multistep multistep_create(Arena *arena, const Discretization *discretization) {
  if (discretization->problem->input->solver.accuracy == 0) return (Multistep){0};
  return (Multistep){.predicted = state_create_moment(arena, discretization),
                     .blend = state_create_moment(arena, discretization)};
}

// The weight of state j in the value at the step's end of the polynomial through `count` states of these ages.
static double extrapolation_weight(const double *ages, int count, int j) {
  double weight = 1;
  for (int k = 0; k < count; k++)
    if (k != j) weight *= ages[k] / (ages[k] - ages[j]);
  return weight;
}

// With a single state, the line of its rate takes the place of the polynomial.
static void predict_by_rate(Multistep *multistep, const Discretization *discretization, const Step *step,
                            const State *state) {
  State *predicted = &multistep->predicted;
  state_blend(discretization, 1, (const double[]){1}, &state, predicted);
  for (int s = 0; s < discretization->space.slot_count; s++) predicted->values[s] += step->length * state->rate[s];
  for (int n = 0; n < discretization->part->mesh->node_count; n++)
    predicted->moved[n] += step->length * state->moved_rate[n];
  const bool has_rate = step->previous_length > 0;
  multistep->degree = has_rate ? 1 : 0;
  multistep->spacing_factor = has_rate ? 2 * step->length / (step->length + step->previous_length) : 1;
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
  state_blend(discretization, count, weights, states, &multistep->predicted);
}

// With the ages t_j, a₀ = Σ 1/t_j, and a_j is −1/t_j times the weight of state j in an extrapolation.
static void blend_start(Multistep *multistep, const Discretization *discretization, const State *const *states,
                        const double *ages) {
  const int order = multistep->order;
  double weights[MAX_STATES];
  double inverse_length = 0;
  for (int j = 0; j < order; j++) inverse_length += 1 / ages[j];
  for (int j = 0; j < order; j++) weights[j] = extrapolation_weight(ages, order, j) / ages[j] / inverse_length;
  state_blend(discretization, order, weights, states, &multistep->blend);
  multistep->length = 1 / inverse_length;
  multistep->start = &multistep->blend;
}

// u has no rate term, but a node that is pinned against a rigid motion keeps the start's. It should be that of the
// guess.
static void take_predicted_displacement(Multistep *multistep, const Discretization *discretization) {
  const SlotSpace *space = &discretization->space;
  if (!discretization->free_mode_count) return;
  for (int s = 0; s < space->slot_count; s++)
    if (layout_field(&discretization->problem->layout, slot_component(space, s)) == DISPLACEMENT)
      multistep->blend.values[s] = multistep->predicted.values[s];
}

void multistep_begin(Multistep *multistep, const Discretization *discretization, const Step *step, const State *state) {
  multistep->start = state;
  multistep->length = step->length;
  multistep->order = 1;
  if (!step_follows_accuracy(discretization->problem, step)) return;
  const int count = 1 + (step->smooth ? state->past_count : 0);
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
  multistep->order = count < MAX_ORDER ? count : MAX_ORDER;
  predict(multistep, discretization, states, ages, count);
  blend_start(multistep, discretization, states, ages);
  take_predicted_displacement(multistep, discretization);
}

void multistep_remember(const Discretization *discretization, const Step *step, State *state) {
  if (!step->smooth || !step_follows_accuracy(discretization->problem, step)) {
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
