// Implicit Euler's local error in a quantity y is Δt² ÿ/2. The mean rates over this step and the last, of length Δt₀,
// lie (Δt + Δt₀)/2 apart. So
//
//   error = Δt/(Δt + Δt₀) × (Δy − Δt ẏ₀),
//
// where the second factor is the step's deviation from a straight line. Only what has a rate term has an error of its
// own: P and any other field that evolves, the moved charge q, and the circuit. u and φ follow from those.
#include "solver/phase_field/step_error.h"

#include "support/parallel.h"

// In a ferroelectric, moved charge matters as far as it screens P. Elsewhere it is the result itself, whose errors add
// up over many steps, so they count this many times more. So do the circuit's.
static const double CHARGE_WEIGHT_WITHOUT_POLARIZATION = 100;
static const double LEAST_SQUARED_CHARGE = 1e-300; // makes the error 0 in a device without any charge

// Sums of squares over the nodes, and one count. It holds only doubles, so that one reduction finds them all.
typedef struct {
  double field_deviation;  // of the fields that evolve
  double evolving_nodes;   // that have such a field
  double charge_deviation; // of q
  double charge;           // q, and the charge on the electrodes
} Sums;

static double squared_field_deviation(const Functional *functional, const Step *step, const State *state, int node) {
  const Problem *problem = functional->problem;
  double squared = 0;
  for (int c = 0; c < problem->layout.count; c++) {
    if (!(problem->evolving >> c & 1)) continue;
    const int s = node_slot(functional->discretization, node, c);
    squared += pow(functional->values[s] - state->values[s] - step->length * state->rate[s], 2);
  }
  return squared;
}

// `largest` is the largest square of the fields' deviation at a node. The residual on an electrode is its charge.
static Status sum_over_nodes(const Functional *functional, const Step *step, const State *state, const double *moved,
                             Sums *sums, double *largest) {
  const Discretization *discretization = functional->discretization;
  const Problem *problem = functional->problem;
  *sums = (Sums){0};
  *largest = 0;
  for (int n = 0; n < discretization->part->mesh->node_count; n++) {
    const NodeFacts *node = &discretization->nodes[n];
    const int potential = node_slot(discretization, n, problem->layout.potential);
    if (node->electrode != NONE) sums->charge += pow(functional->residual[potential], 2);
    if (!part_is_primary(discretization->part, n)) continue;
    const double squared = squared_field_deviation(functional, step, state, n);
    *largest = fmax(*largest, squared);
    sums->field_deviation += squared;
    if (node->components & problem->evolving) sums->evolving_nodes++;
    sums->charge_deviation += pow(moved[n] - step->length * state->moved_rate[n], 2);
    sums->charge += pow(state->moved[n] + moved[n], 2);
  }
  for (int e = 0; e < problem->electrode_count; e++)
    sums->charge += pow(functional->residual[electrode_slot(discretization, e)], 2);
  TRY(parallel_reduce(discretization->comm, MPI_SUM, (double *)sums, sizeof *sums / sizeof(double)));
  return parallel_reduce(discretization->comm, MPI_MAX, largest, 1);
}

Status step_estimate_errors(const Functional *functional, const Step *step, const State *state, const double *moved,
                            StepResult *result) {
  const Problem *problem = functional->problem;
  const double previous_length = step->previous_length > 0 ? step->previous_length : step->length;
  const double factor = step->length / (step->length + previous_length);
  Sums sums;
  double largest = 0;
  TRY(sum_over_nodes(functional, step, state, moved, &sums, &largest));

  const double mean = sums.field_deviation / fmax(1, sums.evolving_nodes);
  result->field_error = factor * sqrt(problem->input->solver.step_norm == STEP_NORM_MAX ? largest : mean);

  // The error of q is relative to the charges there are. Each node of a ferroelectric has a bound one of order 1.
  const bool is_polar = problem->has[POLARIZATION];
  const double weight = is_polar ? 1 : CHARGE_WEIGHT_WITHOUT_POLARIZATION;
  const double all_charge = sums.charge + (is_polar ? sums.evolving_nodes : LEAST_SQUARED_CHARGE);
  result->charge_error = factor * (weight * sqrt(sums.charge_deviation / all_charge));

  const Network *network = functional->loads.network;
  const bool with_electrodes = !is_polar; // where walls jump, so do the electrodes' potentials
  if (network)
    result->charge_error = fmax(result->charge_error, weight * network_error(network, factor, with_electrodes));
  return 0;
}
