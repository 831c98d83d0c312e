// Newton's step for the potential of a device in a circuit, with the circuit solved exactly and not linearized. All
// functions are collective.
#pragma once

#include "solver/algebra/tangent.h"
#include "solver/device/loads.h"

typedef struct PortSolver PortSolver;

// `tangent` is that of the potential alone, with ports_stand_in_tangent for the circuit.
Status port_solver_create(Arena *arena, const Discretization *discretization, Tangent *tangent, PortSolver **solver);

// After each update of the tangent. It takes one solve per port, and fails if the ports' capacitances are singular.
Status port_solver_update(PortSolver *solver, const Loads *loads);

// In place of tangent_solve, for minus the residual of the last evaluation. It leaves the circuit at the corrected
// voltages. If the circuit has no solution, the correction is not finite.
Status port_solver_correct(PortSolver *solver, const Loads *loads, Vec right_side, Vec correction);
