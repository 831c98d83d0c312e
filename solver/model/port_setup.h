// Joins the circuit to the electrodes while a device is built. A port is an electrode that the circuit is wired to.
#pragma once

#include "solver/model/problem.h"

// Creates the circuit, and estimates the device's capacitance for its scales. The electrodes must be known.
Status ports_read_circuit(Problem *problem);

// Hands those electrodes to the circuit that it names and that the stage does not drive.
Status ports_wire_stage(Problem *problem, Stage *stage);
