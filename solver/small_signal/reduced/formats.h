// A reduced model in the forms that other programs read.
#pragma once

#include "solver/small_signal/reduced/model_netlist.h"
#include "solver/small_signal/reduced/state_space.h"
