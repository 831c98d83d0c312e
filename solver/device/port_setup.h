// Joins the circuit to the electrodes while a device is built. A port is an electrode that the circuit is wired to.
#pragma once

#include "solver/device/device.h"

// Creates the circuit, and estimates the device's capacitance for its scales. The electrodes must be known.
Status ports_read_circuit(Device *device);

// Hands those electrodes to the circuit that it names and that the stage does not drive.
Status ports_wire_stage(Device *device, Stage *stage);

// Marks the ports' slots as coupled, so that the phase field's matrix has room for the circuit. Collective.
Status ports_join_slots(Device *device);
