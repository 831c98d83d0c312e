// The cards that begin with a dot. They are read before the elements, whose values depend on them.
#pragma once

#include "solver/input/netlist_instance.h"

// Adds the main circuit's .param to the case. The last definition of a name counts everywhere, and the case's own
// parameter of that name comes before it.
Status netlist_read_parameters(Instance *main_instance);

// Carries out the commands of the instance's block, and refuses those that are not supported.
Status netlist_read_commands(Instance *instance);
