#include "solver/phase_field/step_error.h"

#include "support/parallel.h"

Status step_estimate_errors(const Functional *functional, const Step *step, const State *state, const double *moved,
                            StepResult *result) {
  const Discretization *discretization = functional->discretization;
  const Problem *problem = discretization->problem;
  const double factor =
      step->length / (step->length + (step->previous_length > 0 ? step->previous_length : step->length));
  enum { FIELD_ERROR, EVOLVING_NODES, CHARGE_ERROR, CHARGE, SUMS };
  double sums[SUMS] = {0}, largest = 0;
  for (int n = 0; n < discretization->part->mesh->node_count; n++) {
    const int potential = node_slot(discretization, n, problem->layout.potential);
    if (discretization->nodes[n].electrode != NONE) sums[CHARGE] += pow(functional->residual[potential], 2);
    if (!part_is_primary(discretization->part, n)) continue;
    double squared = 0;
    for (int c = 0; c < problem->layout.count; c++) {
      const int s = node_slot(discretization, n, c);
      if (problem->evolving >> c & 1)
        squared += pow(functional->values[s] - state->values[s] - step->length * state->rate[s], 2);
    }
    largest = fmax(largest, squared);
    sums[FIELD_ERROR] += squared;
    if (discretization->nodes[n].components & problem->evolving) sums[EVOLVING_NODES]++;
    sums[CHARGE_ERROR] += pow(moved[n] - step->length * state->moved_rate[n], 2);
    sums[CHARGE] += pow(state->moved[n] + moved[n], 2);
  }
  for (int e = 0; e < problem->electrode_count; e++)
    sums[CHARGE] += pow(functional->residual[electrode_slot(discretization, e)], 2);
  TRY(parallel_reduce(discretization->comm, MPI_SUM, sums, SUMS));
  TRY(parallel_reduce(discretization->comm, MPI_MAX, &largest, 1));
  result->polarization_error = factor * sqrt(problem->input->solver.step_norm == STEP_NORM_MAX
                                                 ? largest
                                                 : sums[FIELD_ERROR] / fmax(1, sums[EVOLVING_NODES]));
  // In a ferroelectric, moved charge matters as far as it screens P. Elsewhere it is the result itself, whose errors
  // add up over many steps.
  result->charge_error =
      factor * (problem->has[POLARIZATION] ? sqrt(sums[CHARGE_ERROR] / (sums[CHARGE] + sums[EVOLVING_NODES]))
                                           : 100 * sqrt(sums[CHARGE_ERROR] / (sums[CHARGE] + 1e-300)));
  if (functional->loads.network) // where walls jump, so do the electrodes' potentials
    result->charge_error =
        fmax(result->charge_error, (problem->has[POLARIZATION] ? 1 : 100) *
                                       network_error(functional->loads.network, factor, !problem->has[POLARIZATION]));
  return 0;
}
