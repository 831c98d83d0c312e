// A diode's law from its keys.
#pragma once

#include "physics/branch.h"
#include "solver/input/setting.h"

// Of a validated diode or bridge, at its temperature. Refuses a key that would not act.
Status diode_read(const Setting *element, BranchLaw *law);
