// Judges a step by its deviation from the polynomial of degree m through the last states. That is Δt^(m+1) times the
// next derivative in time, so each bound on it gives a longest step.
//
// Walls. A wall P_s tanh(2x/w) that moves by s in a step deviates by up to P_s (2s/w)^(m+1) times the largest such
// derivative of tanh. So the largest deviation at any node tells how far the fastest wall has moved, however small a
// part of the film it is, and resolution.c says how far it may.
//
// Small signals. A change that is far below P_s never looks like a wall. So the local error, which is a known multiple
// of the deviation, must also be a small share of the change since the stage began, both as a root mean square. The
// moved charge is held against all the charges that there are.
#include "solver/phase_field/step_accuracy.h"

#include "solver/model/resolution.h"
#include "support/parallel.h"

// By the degree m: the largest derivative of tanh of the order m + 1, and the local error of the backward difference
// formula over the deviation. Without any rate to go by, all of the change counts as error.
static const double STEEPEST_OF_TANH[MAX_PAST + 1] = {1, 0.77, 2, 4.09};
static const double ERROR_PER_DEVIATION[MAX_PAST + 1] = {1, 1.0 / 2, 2.0 / 9, 3.0 / 22};

// The share of the accuracy that one step's error may take. The errors of a few steps add up in a relaxation, whose
// largest error is then about half the accuracy.
static const double SHARE_PER_STEP = 0.3;

// A smaller change, in units of the fields' scales, counts as this much. A change of the mesh shifts the fields by
// about a tenth of the first, which no step can follow. The second only keeps rounding from deciding.
static const double LEAST_SIGNAL_IF_ADAPTING = 1e-2;
static const double LEAST_SIGNAL = 1e-4;

static const double LEAST_SQUARED_CHARGE = 1e-300; // makes the error 0 in a device without any charge

// Sums of squares over the nodes, and one count. It holds only doubles, so that one reduction finds them all.
typedef struct {
  double deviation, signal; // of the fields that evolve
  double evolving_nodes;    // that have such a field
  double charge_deviation;  // of q
  double charge;            // q, and the charge on the electrodes
} Sums;

// Returns the square of the deviation at the node.
static double add_node(const Functional *functional, const Multistep *multistep, const State *state, int node,
                       Sums *sums) {
  const Problem *problem = functional->problem;
  double squared = 0;
  for (int c = 0; c < problem->layout.count; c++) {
    if (!(problem->evolving >> c & 1)) continue;
    const int s = node_slot(functional->discretization, node, c);
    const double deviation = functional->values[s] - multistep->predicted.values[s];
    const double signal = functional->values[s] - state->reference[s];
    squared += deviation * deviation;
    sums->signal += signal * signal;
  }
  sums->deviation += squared;
  if (functional->discretization->nodes[node].components & problem->evolving) sums->evolving_nodes++;
  return squared;
}

// `largest` is the largest square of the deviation at a node. The residual on an electrode is its charge.
static Status sum_over_nodes(const Functional *functional, const Multistep *multistep, const State *state,
                             const double *moved, Sums *sums, double *largest) {
  const Discretization *discretization = functional->discretization;
  const Problem *problem = functional->problem;
  *sums = (Sums){0};
  *largest = 0;
  for (int n = 0; n < discretization->part->mesh->node_count; n++) {
    if (discretization->nodes[n].electrode != NONE)
      sums->charge += pow(functional->residual[node_slot(discretization, n, problem->layout.potential)], 2);
    if (!part_is_primary(discretization->part, n)) continue;
    *largest = fmax(*largest, add_node(functional, multistep, state, n, sums));
    const double charge = multistep->start->moved[n] + moved[n];
    sums->charge_deviation += pow(charge - multistep->predicted.moved[n], 2);
    sums->charge += charge * charge;
  }
  for (int e = 0; e < problem->electrode_count; e++)
    sums->charge += pow(functional->residual[electrode_slot(discretization, e)], 2);
  TRY(parallel_reduce(discretization->comm, MPI_SUM, (double *)sums, sizeof *sums / sizeof(double)));
  return parallel_reduce(discretization->comm, MPI_MAX, largest, 1);
}

// The least of any ferroelectric, scaled; or 1.
static double least_spontaneous(const Problem *problem) {
  double least = INFINITY;
  for (int r = 0; r < problem->region_count; r++)
    if (problem->regions[r].has[POLARIZATION]) least = fmin(least, problem->regions[r].spontaneous);
  return isinf(least) ? 1 : least;
}

// The step's length over that at which a relative deviation would be as large as it may be.
static double excess_of(const Problem *problem, const Multistep *multistep, double deviation) {
  const double error = ERROR_PER_DEVIATION[multistep->degree] * multistep->spacing_factor * deviation;
  return pow(error / (SHARE_PER_STEP * problem->input->solver.accuracy), 1.0 / (multistep->degree + 1));
}

Status step_judge_accuracy(const Functional *functional, const Multistep *multistep, const State *state,
                           const double *moved, StepResult *result) {
  const Problem *problem = functional->problem;
  const int degree = multistep->degree;
  Sums sums;
  double largest = 0;
  TRY(sum_over_nodes(functional, multistep, state, moved, &sums, &largest));

  const double at_wall = multistep->spacing_factor * sqrt(largest) / least_spontaneous(problem);
  const double travel = pow(at_wall / STEEPEST_OF_TANH[degree], 1.0 / (degree + 1)) / 2;
  const double of_walls = travel / resolution_travel(problem->input->solver.accuracy);

  const double least = problem->input->mesh.adapt ? LEAST_SIGNAL_IF_ADAPTING : LEAST_SIGNAL;
  const double signal = sums.signal + least * least * fmax(1, sums.evolving_nodes);
  const double of_fields = excess_of(problem, multistep, sqrt(sums.deviation / signal));

  // Each node of a ferroelectric has a bound charge, which is of order 1 on the case's own mesh.
  const double bound_charge = problem->has[POLARIZATION] ? problem->film_volume : LEAST_SQUARED_CHARGE;
  const double of_charge = excess_of(problem, multistep, sqrt(sums.charge_deviation / (sums.charge + bound_charge)));
  result->length_excess = fmax(of_walls, fmax(of_fields, of_charge));
  return 0;
}
