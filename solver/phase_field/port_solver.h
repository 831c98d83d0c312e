#pragma once

#include "solver/algebra/tangent.h"
#include "solver/device/loads.h"

// Newton's step for the potential with the circuit solved exactly, not linearised: the fixed tangent gives the device's
// response to a charge on each electrode, and so the linear device that the circuit sees.
typedef struct PortSolver PortSolver;
Status port_solver_create(Arena *arena, const Discretization *discretization, Tangent *tangent, PortSolver **solver);
Status port_solver_update(PortSolver *solver, const Loads *loads); // after the tangent
Status port_solver_correct(PortSolver *solver, const Loads *loads, Vec right_side, Vec correction);
