// Condenses the device onto its ports, and lets the circuit's own solver find their voltages. A diode or a switch can
// change its conductance by many digits within a correction, and this keeps that out of the device's factorization.
//
// The tangent has a fixed stand-in for the circuit. Solves with it give the responses R of the potential to a unit
// charge on each port. Their entries at the ports are a matrix Z, and Z⁻¹ less the stand-in is the device's capacitance
// matrix. A solve for the residual gives a step δ₀, which changes the ports' voltages by δV₀. The step that changes
// them by δV is
//
//   δ = δ₀ + R Z⁻¹ (δV − δV₀),
//
// and δV follows from the circuit with that linear device attached.
#include "solver/phase_field/port_solver.h"

#include "solver/phase_field/ports.h"
#include "support/dense.h"

// A port's capacitance to the ground is a difference, which inexact solves may leave negative. It is kept above this
// share of the device's own, so that the circuit's potential stays convex.
static const double LEAST_GROUNDING = 1e-8;

struct PortSolver {
  const Discretization *discretization;
  Tangent *tangent;
  Vec responses[MAX_JOINED];               // R
  Vec right_side;                          // work space
  double inverse[MAX_JOINED * MAX_JOINED]; // Z⁻¹, scaled
  double *charges, *capacitances;          // of the LinearDevice that the circuit sees, in SI
};

Status port_solver_create(Arena *arena, const Discretization *discretization, Tangent *tangent, PortSolver **result) {
  const int count = discretization->problem->electrode_count;
  const int pairs = count * count;
  PortSolver *solver = NEW(arena, PortSolver, 1);
  *solver = (PortSolver){.discretization = discretization,
                         .tangent = tangent,
                         .charges = NEW(arena, double, count),
                         .capacitances = NEW(arena, double, pairs)};
  *result = solver;
  for (int p = 0; p < discretization->space.joined_count; p++)
    TRY(unknowns_create_vector(arena, tangent->unknowns, &solver->responses[p]));
  return unknowns_create_vector(arena, tangent->unknowns, &solver->right_side);
}

static Status get_entries(const PortSolver *solver, const Loads *loads, Vec vector, double *entries) {
  return ports_get_entries(solver->discretization, loads, solver->tangent->unknowns, vector, entries);
}

static Status set_entries(const PortSolver *solver, const Loads *loads, InsertMode mode, const double *entries,
                          Vec vector) {
  return ports_set_entries(solver->discretization, loads, solver->tangent->unknowns, mode, entries, vector);
}

// From the symmetric part of Z⁻¹.
static void find_capacitances(PortSolver *solver, const Loads *loads) {
  const Problem *problem = solver->discretization->problem;
  const int count = port_count(loads);
  const double own = ports_own_capacitance(problem);
  const double unit = ports_capacitance_unit(problem);
  for (int p = 0; p < count; p++) {
    double *row = solver->capacitances + port_electrode(loads, p) * problem->electrode_count;
    double to_ground = -own; // takes the stand-in out
    double mutual = 0;
    for (int other = 0; other < count; other++) {
      const double entry = (solver->inverse[p * count + other] + solver->inverse[other * count + p]) / 2;
      row[port_electrode(loads, other)] = entry * unit / problem->circuit->cells;
      to_ground += entry;
      if (other != p) mutual += entry;
    }
    row[port_electrode(loads, p)] = (fmax(to_ground, LEAST_GROUNDING * own) - mutual) * unit / problem->circuit->cells;
  }
}

Status port_solver_update(PortSolver *solver, const Loads *loads) {
  const int count = port_count(loads);
  double elastances[MAX_JOINED * MAX_JOINED] = {0}; // Z
  for (int p = 0; p < count; p++) {
    double unit_charge[MAX_JOINED] = {0};
    unit_charge[p] = -1; // as the tangent is minus the capacitances
    TRY(VecZeroEntries(solver->right_side));
    TRY(set_entries(solver, loads, INSERT_VALUES, unit_charge, solver->right_side));
    TRY(tangent_solve(solver->tangent, solver->right_side, solver->responses[p]));
    TRY(get_entries(solver, loads, solver->responses[p], elastances + p * count));
  }
  REQUIRE(dense_invert(count, elastances, solver->inverse), SOLVER_FAILED,
          "the electrodes' capacitance matrix is singular");
  find_capacitances(solver, loads);
  return 0;
}

// Finds δ₀. The solves are inexact, so it must be small: a charge of the circuit that the device's does not balance is
// left out of it. One that stays in it comes off the charge of the linear device, so that it does not count twice.
static Status solve_with_stand_in(PortSolver *solver, const Loads *loads, Vec right_side, Vec correction) {
  const Problem *problem = solver->discretization->problem;
  const double charge_unit = scale_charge(&problem->scales);
  double entries[MAX_JOINED];
  double changes[MAX_JOINED];
  TRY(get_entries(solver, loads, right_side, entries));
  for (int p = 0; p < port_count(loads); p++) {
    const double drawn = loads->network->drawn[p + 1] / problem->circuit->cells / charge_unit;
    const bool is_left_out = fabs(entries[p] - drawn) < fabs(entries[p]);
    changes[p] = is_left_out ? -drawn : 0;
    solver->charges[port_electrode(loads, p)] = is_left_out ? 0 : -drawn * charge_unit;
  }
  TRY(VecCopy(right_side, solver->right_side));
  TRY(set_entries(solver, loads, ADD_VALUES, changes, solver->right_side));
  return tangent_solve(solver->tangent, solver->right_side, correction);
}

// Finds δV, scaled.
static void solve_circuit(const PortSolver *solver, const Loads *loads, double *changes) {
  Network *network = loads->network;
  const double unit = scale_potential(&solver->discretization->problem->scales);
  const bool solved = network_solve(network, &(LinearDevice){solver->charges, solver->capacitances, loads->voltages});
  for (int p = 0; p < port_count(loads); p++)
    changes[p] = solved ? (network->roots[p + 1] - loads->voltages[port_electrode(loads, p)]) / unit : NAN;
}

Status port_solver_correct(PortSolver *solver, const Loads *loads, Vec right_side, Vec correction) {
  const int count = port_count(loads);
  const double charge_unit = scale_charge(&solver->discretization->problem->scales);
  double first_changes[MAX_JOINED]; // δV₀
  double changes[MAX_JOINED] = {0}; // δV
  double charges[MAX_JOINED] = {0}; // Z⁻¹ (δV − δV₀)
  TRY(solve_with_stand_in(solver, loads, right_side, correction));
  TRY(get_entries(solver, loads, correction, first_changes));
  for (int p = 0; p < count; p++) {
    for (int other = 0; other < count; other++) charges[p] -= solver->inverse[p * count + other] * first_changes[other];
    solver->charges[port_electrode(loads, p)] += charges[p] * charge_unit;
  }
  solve_circuit(solver, loads, changes);
  for (int p = 0; p < count; p++)
    for (int other = 0; other < count; other++) charges[p] += solver->inverse[p * count + other] * changes[other];
  TRY(VecMAXPY(correction, count, charges, solver->responses));
  return set_entries(solver, loads, INSERT_VALUES, changes, correction); // exactly, since the circuit may be stiff
}
