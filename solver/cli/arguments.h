// The command line.
#pragma once

#include "support/arena.h"

#include <stdbool.h>

typedef enum {
  OPTION_OUTPUT,
  OPTION_SET,
  OPTION_WALLTIME,
  OPTION_OVERWRITE,
  OPTION_JOBS,
  OPTION_RANKS,
  OPTION_LAUNCHER,
  OPTION_SCHEDULER,
  OPTION_TEMPLATE,
  OPTION_DRY_RUN,
  OPTION_NO_REPORT,
  OPTION_INDEX,
  OPTION_TEMPERATURE,
  OPTION_COLUMNS,
  OPTION_BLOCK,
  OPTION_PHASE,
  OPTION_VOLTAGE,
  OPTION_BAND,
  OPTION_MODES,
  OPTION_LEADS,
  OPTION_CASE,
  OPTION_VARY,
  OPTION_COUNT
} Option;

typedef struct {
  const char *name, *value, *help; // the value is NULL for a flag
} OptionFacts;

const OptionFacts *option_facts(Option option);

typedef struct Arguments Arguments;

typedef struct {
  const char *name, *operand; // the operand is NULL if there is none
  unsigned options;           // a mask of Option
  bool parallel;              // it needs MPI and PETSc
  Status (*perform)(Arena *arena, const Arguments *arguments);
  const char *help;
} Command;

struct Arguments {
  const Command *command; // NULL if there is nothing left to do, as after --help
  const char *operand;
  const char *values[OPTION_COUNT]; // "" for a flag that is given
  int override_count, petsc_count;
  const char **overrides;
  char **petsc; // the program's name, then what follows --
};

Status arguments_parse(Arena *arena, int count, char **words, const Command *commands, int command_count,
                       Arguments *arguments);
