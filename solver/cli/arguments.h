// The command line.
#pragma once

#include "solver/cli/command.h"

struct Arguments {
  const Command *command; // NULL if there is nothing left to do, as after --help
  const char *operand;
  const char *values[OPTION_COUNT]; // "" for a flag that is given
  int override_count, petsc_count;
  const char **overrides;
  char **petsc; // the program's name, then what follows --
};

// Finds the command and its options among the program's words, or refuses them. Prints the help or the version if they
// ask for it.
Status arguments_parse(Arena *arena, int count, char **words, const Command *commands, int command_count,
                       Arguments *arguments);
