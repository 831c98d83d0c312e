// A diode's law from its keys.
#pragma once

#include "physics/branch.h"
#include "solver/input/circuit_settings.h"

// The law of a diode, or of each in a bridge, at its temperature. Refuses a key that would not act, and a temperature
// at which the model does not hold.
Status diode_law_create(const ElementSettings *element, BranchLaw *law);
