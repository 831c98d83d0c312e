// The commands of `ferrogen`.
#pragma once

#include "solver/cli/command.h"

// In the order of the help.
const Command *command_table(int *count);
