#include "solver/phase_field/port_solver.h"

#include "solver/phase_field/ports.h"
#include "support/dense.h"

struct PortSolver {
  const Discretization *discretization;
  Tangent *tangent;
  Vec responses[MAX_JOINED], unit;
  double inverse[MAX_JOINED * MAX_JOINED]; // Z⁻¹, where Z holds the ports' entries of the responses
  double *charges, *capacitances;
};

Status port_solver_create(Arena *arena, const Discretization *discretization, Tangent *tangent, PortSolver **result) {
  const int count = discretization->problem->electrode_count;
  PortSolver *solver = *result = NEW(arena, PortSolver, 1);
  *solver = (PortSolver){discretization, tangent, .charges = NEW(arena, double, count),
                         .capacitances = NEW(arena, double, count *count)};
  for (int p = 0; p < discretization->space.joined_count; p++)
    TRY(unknowns_create_vector(arena, tangent->unknowns, &solver->responses[p]));
  return unknowns_create_vector(arena, tangent->unknowns, &solver->unit);
}

Status port_solver_update(PortSolver *solver, const Loads *loads) {
  const Discretization *discretization = solver->discretization;
  const Problem *problem = discretization->problem;
  const Unknowns *unknowns = solver->tangent->unknowns;
  const int count = port_count(loads), electrodes = problem->electrode_count;
  double compliance[MAX_JOINED * MAX_JOINED] = {0};
  for (int p = 0; p < count; p++) {
    double unit[MAX_JOINED] = {0};
    unit[p] = -1;
    TRY(VecZeroEntries(solver->unit));
    TRY(change_ports(discretization, loads, unknowns, 0, unit, solver->unit));
    TRY(tangent_solve(solver->tangent, solver->unit, solver->responses[p]));
    TRY(read_ports(discretization, loads, unknowns, solver->responses[p], compliance + p * count));
  }
  REQUIRE(dense_invert(count, compliance, solver->inverse), SOLVER_FAILED,
          "the electrodes' capacitance matrix is singular");
  for (int p = 0; p < count; p++) {
    double *row = solver->capacitances + port_electrode(loads, p) * electrodes, to_ground = -own_capacitance(problem),
           mutual = 0;
    for (int other = 0; other < count; other++) {
      const double entry = (solver->inverse[p * count + other] + solver->inverse[other * count + p]) / 2;
      row[port_electrode(loads, other)] = entry * capacitance_unit(problem) / problem->circuit->cells;
      to_ground += entry, mutual += other == p ? 0 : entry;
    }
    row[port_electrode(loads, p)] = (fmax(to_ground, 1e-8 * own_capacitance(problem)) - mutual) *
                                    capacitance_unit(problem) / problem->circuit->cells;
  }
  return 0;
}

// The fixed tangent gives a step δ₀; with the ports' change δV it is δ₀ + responses × Z⁻¹ (δV − δV₀). The solves are
// inexact, so δ₀ must be small: a charge of the circuit that exceeds the device's by far is left out of it.
Status port_solver_correct(PortSolver *solver, const Loads *loads, Vec right_side, Vec correction) {
  const Discretization *discretization = solver->discretization;
  const Problem *problem = discretization->problem;
  const Unknowns *unknowns = solver->tangent->unknowns;
  Network *network = loads->network;
  const int count = port_count(loads);
  const double charge_unit = scale_charge(&problem->scales);
  double entries[MAX_JOINED], unloaded[MAX_JOINED], weights[MAX_JOINED] = {0};
  TRY(read_ports(discretization, loads, unknowns, right_side, entries));
  for (int p = 0; p < count; p++) {
    const double drawn = network->drawn[p + 1] / problem->circuit->cells / charge_unit;
    const bool excessive = fabs(entries[p] - drawn) < fabs(entries[p]);
    entries[p] = excessive ? -drawn : 0;
    solver->charges[port_electrode(loads, p)] = excessive ? 0 : -drawn * charge_unit;
  }
  TRY(VecCopy(right_side, solver->unit));
  TRY(change_ports(discretization, loads, unknowns, 1, entries, solver->unit));
  TRY(tangent_solve(solver->tangent, solver->unit, correction));
  TRY(read_ports(discretization, loads, unknowns, correction, unloaded));
  for (int p = 0; p < count; p++) {
    for (int other = 0; other < count; other++) weights[p] -= solver->inverse[p * count + other] * unloaded[other];
    solver->charges[port_electrode(loads, p)] += weights[p] * charge_unit;
  }
  const bool solved = network_solve(network, &(LinearDevice){solver->charges, solver->capacitances, loads->voltages});
  for (int p = 0; p < count; p++)
    entries[p] =
        solved ? (network->roots[p + 1] - loads->voltages[port_electrode(loads, p)]) / scale_potential(&problem->scales)
               : NAN;
  for (int k = 0; k < count * count; k++) weights[k / count] += solver->inverse[k] * entries[k % count];
  TRY(VecMAXPY(correction, count, weights, solver->responses));
  return change_ports(discretization, loads, unknowns, 0, entries, correction);
}
