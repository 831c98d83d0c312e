// Backward differentiation formulas with unequal steps. The rate at the step's end is that of the polynomial through
// the new state and the k last ones:
//
//   ẏ = a₀ y + Σ_j a_j y_j = (y − ȳ) / τ,   with τ = 1/a₀ and ȳ = −τ Σ_j a_j y_j.
//
// With the ages t_j of those states, a₀ = Σ 1/t_j, and a_j is −1/t_j times the weight of state j in an extrapolation.
//
// The order is three once there are states enough. For a moving wall the second would be no gain: its error of the drag
// is twice that of implicit Euler, and both go with the square of the distance per step. The third's goes with the
// fourth power, and allows steps that are twice as long at 1 %.
//
// But the third order amplifies an undamped oscillation, by the share (ωΔt)⁴/4 in each step, while the second is stable
// for any. Only an inductor can make one, so a circuit that has any keeps to the second.
#include "solver/device/backward_difference.h"

enum { MAX_ORDER = 3, MAX_ORDER_IF_RINGING = 2 };

int backward_difference_max_order(const Problem *problem) {
  return circuit_can_ring(problem->circuit) ? MAX_ORDER_IF_RINGING : MAX_ORDER;
}

double extrapolation_weight(const double *ages, int count, int j) {
  double weight = 1;
  for (int k = 0; k < count; k++)
    if (k != j) weight *= ages[k] / (ages[k] - ages[j]);
  return weight;
}

BackwardDifference backward_difference_create(const Problem *problem, const double *ages, int count) {
  const int max_order = backward_difference_max_order(problem);
  const int order = count < max_order ? count : max_order;
  if (order == 1) return (BackwardDifference){.order = 1, .weights = {1}, .length = ages[0]};
  double inverse_length = 0;
  for (int j = 0; j < order; j++) inverse_length += 1 / ages[j];
  BackwardDifference difference = {.order = order, .length = 1 / inverse_length};
  for (int j = 0; j < order; j++)
    difference.weights[j] = extrapolation_weight(ages, order, j) / ages[j] / inverse_length;
  return difference;
}

BackwardDifference backward_difference_taken(const Problem *problem, const State *state, double step_length) {
  double ages[MAX_PAST] = {step_length};
  for (int k = 1; k < state->past_count; k++) ages[k] = state->past[k].age;
  return backward_difference_create(problem, ages, state->past_count > 0 ? state->past_count : 1);
}

double backward_difference_charge(const Problem *problem, const BackwardDifference *taken, const State *state,
                                  int electrode, double charge) {
  for (int k = 1; k < taken->order; k++) {
    const double earlier = state->past[k].delivered[electrode] - state->past[0].delivered[electrode];
    charge -= taken->weights[k] * earlier * scale_charge(&problem->scales);
  }
  return charge;
}
