// The command line: ferrogen COMMAND [OPERAND] [OPTION]... [-- PETSC OPTIONS]
#pragma once

#include "solver/cli/command.h"

struct Arguments {
  const Command *command;           // NULL if there is nothing left to do, as after --help
  const char *operand;              // or NULL
  const char *values[OPTION_COUNT]; // the last of each; "" for a flag that is given, and NULL for an option that is not
  int override_count;
  const char **overrides; // the values of all --set, in their order
  int petsc_count;
  char **petsc; // the program's name, then what follows --
};

// Finds the command and its options among the program's words, or refuses them. Prints the help or the version if they
// ask for it.
Status arguments_parse(Arena *arena, int count, char **words, const Command *commands, int command_count,
                       Arguments *arguments);
