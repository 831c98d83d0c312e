// What a command is, and the options that it can take. The parser and the help both go by these.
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
  const char *name;  // as it is typed, such as "--jobs"
  const char *value; // what the help calls its value; NULL for a flag
  const char *help;
} OptionFacts;

const OptionFacts *option_facts(Option option);

typedef struct Arguments Arguments; // what the user has given; see arguments.h

typedef struct {
  const char *name;
  const char *operand; // what the help calls it, in brackets if it is optional; NULL if there is none
  unsigned options;    // a mask of Option
  bool parallel;       // it needs MPI and PETSc
  Status (*perform)(Arena *arena, const Arguments *arguments);
  const char *help;
} Command;

static inline bool command_takes(const Command *command, Option option) { return command->options & 1U << option; }
