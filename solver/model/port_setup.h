// Joins the circuit to the electrodes while a problem is posed. A port is an electrode that the circuit is wired to.
#pragma once

#include "solver/model/problem.h"

// Creates the circuit, and estimates the device's capacitance for its scales. The electrodes must be known.
Status port_setup_read_circuit(Problem *problem);

// Hands those electrodes to the circuit that it names and that the stage does not list, and adds the circuit's
// waveforms to the stage's. Refuses what wiring_create refuses.
Status port_setup_wire_stage(const Problem *problem, Stage *stage);
