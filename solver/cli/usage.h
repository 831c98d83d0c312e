// The table of commands and options, told three ways.
#pragma once

#include "solver/cli/command.h"

// Each prints to the standard output. The help lists only the options that these commands take.
void usage_print_help(const Command *commands, int count);
void usage_print_manual(const Command *commands, int count);     // in roff, for man
void usage_print_completion(const Command *commands, int count); // a script for bash
