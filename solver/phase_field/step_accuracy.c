// Judges a step by its deviation from the polynomial of degree m through the last states. That is Δt^(m+1) times the
// next derivative in time, so each bound on it gives a longest step.
//
// Walls. A wall P_s tanh(2x/w) that moves by s in a step deviates by up to P_s (2s/w)^(m+1) times the largest such
// derivative of tanh. So the largest deviation at any node tells how far the fastest wall has moved, however small a
// part of the film it is, and resolution.c says how far it may.
//
// Small signals. A change that is far below P_s never looks like a wall. So the local error, which is a known multiple
// of the deviation, must also be a small share of the change since the stage began, both as a root mean square. The
// moved charge is held against all the charges that there are, and what has leaked from a terminal against the
// terminals' own.
//
// The circuit. network_accuracy.c gives its deviation. The electrodes' voltages count too.
// The work that feeds a resistor is booked by the trapezoidal rule, whose error limits the step too.
#include "solver/phase_field/step_accuracy.h"

#include "solver/circuit/network_accuracy.h"
#include "solver/device/backward_difference.h"
#include "solver/model/resolution.h"
#include "support/parallel.h"

// By the degree m: the largest derivative of tanh of the order m + 1, and the local error of the backward difference
// formula over the deviation. Without any rate to go by, all of the change counts as error.
static const double STEEPEST_OF_TANH[MAX_PAST + 1] = {1, 0.77, 2, 4.09};
static const double ERROR_PER_DEVIATION[MAX_PAST + 1] = {1, 1.0 / 2, 2.0 / 9, 3.0 / 22};

// The share of the accuracy that one step's error may take. The errors of a few steps add up in a relaxation, whose
// largest error is then about half the accuracy.
static const double SHARE_PER_STEP = 0.3;

// An oscillation forgets no error. So there a step's share is that of its length in the time so far, and the sum grows
// only with the logarithm of the number of steps. The share of the accuracy is smaller by about that logarithm. The
// least share of the time, times the root of the accuracy, lets a fast ringing late in a stage end in few steps.
static const double SHARE_IF_RINGING = 0.1;
static const double LEAST_SHARE_OF_TIME = 0.01;

// The share of the accuracy that the trapezoidal rule may take of a cycle's work. A step that is shorter than the given
// share of the cycle adds little to that, and may err by more in proportion. Both are choices.
static const double SHARE_OF_WORK = 0.5;
static const double SHORT_SHARE_OF_CYCLE = 0.003;

// Corners that are less than this share of a cycle apart, as the rows of a table are, leave little room for steps of
// higher order. It is a choice.
static const double CLOSE_SHARE_OF_CYCLE = 1.0 / 16;

// At second order, a wall's drag is overrated by this times (2s/w)². It is a third of ∫ (tanh″)² dx / ∫ (tanh′)² dx.
static const double DRAG_ERROR_OF_SECOND_ORDER = 4.0 / 15;

// A smaller change, in units of the fields' scales, counts as this much. A change of the mesh shifts the fields by
// about a tenth of the first, which no step can follow. The second only keeps rounding from deciding.
static const double LEAST_SIGNAL_IF_ADAPTING = 1e-2;
static const double LEAST_SIGNAL = 1e-4;

// A start that formulas give has bound charges, which P screens in a thousandth of its relaxation time. That is no part
// of any result, and following it would take dozens of steps. So P does not shorten a run's first steps below the
// accuracy's share of the relaxation time. They are so many that no polynomial of a later step reaches back to the
// start.
enum { SETTLING_STEPS = MAX_PAST + 1 };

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

// The relative error that one step may make. Finer steps are more, so below the usual accuracy their share falls, in
// such a way that at third order the sum of their errors goes with the accuracy.
static double allowed_error(const Problem *problem) {
  const double accuracy = problem->input->solver.accuracy;
  return SHARE_PER_STEP * accuracy * cbrt(fmin(1, accuracy / USUAL_ACCURACY));
}

// The same where steps of first order are many. Their error as a whole is about the root of that of one.
static double allowed_error_of_first_order(const Problem *problem) { return pow(problem->input->solver.accuracy, 2); }

static bool is_of_first_order(const Multistep *multistep) { return multistep->is_by_rate && multistep->degree > 0; }

static bool has_close_corners(const Problem *problem, const Step *step) {
  const double start = step->end - step->length;
  const double until = start + CLOSE_SHARE_OF_CYCLE * step->stage->period;
  return stage_next_corner(problem, step->stage, start, until) < until;
}

// The step's length over that at which a relative deviation would make the allowed error.
static double excess_of(const Multistep *multistep, double deviation, double allowed) {
  const double error = ERROR_PER_DEVIATION[multistep->degree] * multistep->spacing_factor * deviation;
  return pow(error / allowed, 1.0 / (multistep->degree + 1));
}

static double least_signal(const Problem *problem) {
  return problem->input->mesh.adapt ? LEAST_SIGNAL_IF_ADAPTING : LEAST_SIGNAL;
}

// Scaled: what the least signal of a ferroelectric brings to one side of the film.
static double least_charge(const Problem *problem) {
  if (!problem->has[POLARIZATION]) return sqrt(LEAST_SQUARED_CHARGE);
  return least_signal(problem) * pow(problem->film_volume, 1 - 1.0 / problem->layout.dimension);
}

static double allowed_travel(const Problem *problem) {
  const double accuracy = problem->input->solver.accuracy;
  if (backward_difference_max_order(problem) > 2) return resolution_travel(accuracy);
  return sqrt(STEP_SHARE * accuracy / DRAG_ERROR_OF_SECOND_ORDER) / 2;
}

// Of the charges that have leaked from the terminals through the nodes of their electrodes, relative.
static Status find_terminal_deviation(Arena *scratch, const Functional *functional, const Multistep *multistep,
                                      const double *moved, double *deviation) {
  const Discretization *discretization = functional->discretization;
  const int count = functional->problem->electrode_count;
  double *leaked = NEW(scratch, double, 2 * count);
  double *deviations = leaked + count;
  for (int n = 0; n < discretization->part->mesh->node_count; n++) {
    const int e = discretization->nodes[n].electrode;
    if (e == NONE) continue;
    const double charge = multistep->start->moved[n] + moved[n];
    leaked[e] += charge;
    deviations[e] += charge - multistep->predicted.moved[n];
  }
  TRY(parallel_reduce(discretization->comm, MPI_SUM, leaked, 2 * count));
  double signal = least_charge(functional->problem);
  double largest = 0;
  for (int e = 0; e < count; e++) {
    signal = fmax(signal, fmax(fabs(leaked[e]), fabs(multistep->start->delivered[e])));
    largest = fmax(largest, fabs(deviations[e]));
  }
  *deviation = largest / signal;
  return 0;
}

static Status terminal_deviation(const Functional *functional, const Multistep *multistep, const double *moved,
                                 double *deviation) {
  WITH_SCRATCH(find_terminal_deviation(scratch, functional, multistep, moved, deviation));
}

// Of the electrodes' voltages, over the circuit's peak. Like a capacitor's, they have no rate after a jump.
static double voltage_deviation(const Functional *functional, const Multistep *multistep) {
  const Problem *problem = functional->problem;
  const Network *network = functional->loads.network;
  if (multistep->is_by_rate) return 0;
  double largest = 0;
  for (int e = 0; e < problem->electrode_count; e++) {
    const int s = electrode_slot(functional->discretization, e);
    if (network->wiring->attachments[e] == ATTACHED)
      largest = fmax(largest, fabs(functional->values[s] - multistep->predicted.values[s]));
  }
  return largest * scale_potential(&problem->scales) / network_peak_voltage(network);
}

// A diode makes corners that no step lands on. The error at one is about the deviation itself, however long the earlier
// steps were, so a short step gets no credit for their length. The steps of first order all err the same way in the
// work of a cycle, so they always count as many.
static double excess_of_circuit(const Functional *functional, const Multistep *multistep) {
  const Problem *problem = functional->problem;
  const Network *network = functional->loads.network;
  if (!network) return 0;
  const double accuracy = problem->input->solver.accuracy;
  double allowed = is_of_first_order(multistep) ? allowed_error_of_first_order(problem) : allowed_error(problem);
  if (circuit_can_ring(problem->circuit) && !multistep->is_by_rate) {
    const double share_of_time = multistep->step.length / multistep->step.end;
    allowed = fmin(allowed, SHARE_IF_RINGING * accuracy * fmax(share_of_time, LEAST_SHARE_OF_TIME * sqrt(accuracy)));
  }
  const CircuitForecast forecast = {.state = &multistep->predicted.circuit,
                                    .is_by_rates = multistep->is_by_rate,
                                    .least_charge = least_charge(problem) * scale_charge(&problem->scales) *
                                                    problem->circuit->cells};
  const double deviation = fmax(network_deviation(network, &forecast), voltage_deviation(functional, multistep));
  const double of_branches = excess_of(multistep, deviation / fmin(1, multistep->spacing_factor), allowed);
  return fmax(of_branches, network_switch_lateness(network) / (SHARE_PER_STEP * accuracy));
}

static double excess_of_work(const Functional *functional, const Multistep *multistep, const State *state) {
  const Network *network = functional->loads.network;
  if (!network || multistep->is_by_rate) return 0;
  const Step *step = &multistep->step;
  const double error = network_work_error(network, &state->circuit, step->length);
  const double weight = fmin(1, step->length / (SHORT_SHARE_OF_CYCLE * step->stage->period));
  return sqrt(weight * error / (SHARE_OF_WORK * functional->problem->input->solver.accuracy));
}

// The most excess that P may claim of a step.
static double most_excess_of_polarization(const Problem *problem, const Step *step) {
  if (step->number > SETTLING_STEPS || problem->input->initial.from.place || !problem->has[POLARIZATION])
    return INFINITY;
  return step->length / (problem->input->solver.accuracy * fmin(problem->relaxation_time, step->stage->period));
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
  const double of_walls = travel / allowed_travel(problem);

  const bool are_many = is_of_first_order(multistep) && has_close_corners(problem, &multistep->step);
  const double allowed = are_many ? allowed_error_of_first_order(problem) : allowed_error(problem);
  const double least = least_signal(problem);
  const double signal = sums.signal + least * least * fmax(1, sums.evolving_nodes);
  const double of_fields = excess_of(multistep, sqrt(sums.deviation / signal), allowed);

  // Each node of a ferroelectric has a bound charge, which is of order 1 on the case's own mesh.
  const double bound_charge = problem->has[POLARIZATION] ? problem->film_volume : LEAST_SQUARED_CHARGE;
  double at_terminals = 0;
  TRY(terminal_deviation(functional, multistep, moved, &at_terminals));
  const double at_nodes = sqrt(sums.charge_deviation / (sums.charge + bound_charge));
  const double of_charge = excess_of(multistep, fmax(at_nodes, at_terminals), allowed);

  const double of_circuit =
      fmax(excess_of_circuit(functional, multistep), excess_of_work(functional, multistep, state));
  const double of_polarization =
      fmin(fmax(of_walls, of_fields), most_excess_of_polarization(problem, &multistep->step));
  result->length_excess = fmax(of_polarization, fmax(of_charge, of_circuit));
  return 0;
}
