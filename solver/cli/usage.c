// The help, the man page and the completion for bash are all made from the table that the parser uses, so they cannot
// differ from it.
#include "solver/cli/usage.h"

#include <stdio.h>

enum { WRAP_COLUMN = 85 }; // beyond which a command's next option begins a new line

static const char purpose[] = "simulates ferroelectric devices with a phase-field model";
static const char closing_words[] =
    "Under mpirun or srun, a run is parallel.\nExit status: 0 done, 2 bad input, 3 the solver "
    "failed, 4 an input/output error, 75 stopped early with a checkpoint.";

static const char *or_nothing(const char *text) { return text ? text : ""; }

// The commands that solve anything are the parallel ones with results.
static bool takes_petsc_options(const Command *command) {
  return command->parallel && command_takes(command, OPTION_OUTPUT);
}

static void print_usage(const Command *command) {
  int column = printf("  ferrogen %s%s%s", command->name, command->operand ? " " : "", or_nothing(command->operand));
  for (int o = 0; o < OPTION_COUNT; o++) {
    const OptionFacts *option = option_facts(o);
    if (!command_takes(command, o)) continue;
    if (column > WRAP_COLUMN) column = printf("\n          ");
    column += printf(" [%s%s%s]", option->name, option->value ? " " : "", or_nothing(option->value));
  }
  printf("%s\n      %s\n", takes_petsc_options(command) ? " [-- PETSC OPTIONS]" : "", command->help);
}

void usage_print_help(const Command *commands, int count) {
  unsigned used = 0;
  printf("Ferrogen %s.\n\nUsage:\n", purpose);
  for (int c = 0; c < count; c++) {
    print_usage(&commands[c]);
    used |= commands[c].options;
  }
  printf("  ferrogen --help | --version\n%s", used ? "\nOptions:\n" : "");
  for (int o = 0; o < OPTION_COUNT; o++)
    if (used & 1U << o)
      printf("  %-13s %-10s  %s\n", option_facts(o)->name, or_nothing(option_facts(o)->value), option_facts(o)->help);
  printf("\n%s\n", closing_words);
}

// Puts markup around a text, which may be NULL. Its hyphens become minus signs, which can be pasted into a shell.
static void print_roff(const char *before, const char *text, const char *after) {
  printf("%s", before);
  for (text = or_nothing(text); *text; text++) printf("%s%c", *text == '-' ? "\\" : "", *text);
  printf("%s", after);
}

static void print_roff_option(const char *before, Option option, const char *after) {
  print_roff(before, option_facts(option)->name, "\\fR");
  print_roff(option_facts(option)->value ? "\\ \\fI" : "", option_facts(option)->value, after);
}

void usage_print_manual(const Command *commands, int count) {
  printf(".TH FERROGEN 1 \"\" \"Ferrogen " FERROGEN_VERSION "\"\n.nh\n.ad l\n.SH NAME\nferrogen \\- %s\n.SH SYNOPSIS\n"
         "\\fBferrogen\\fR \\fICOMMAND\\fR [\\fIOPERAND\\fR] [\\fIOPTION\\fR]...\n.SH DESCRIPTION\n"
         "A case file describes a device and its loads. The same command line starts a run, resumes one that was "
         "interrupted, and says so if it is finished.\n",
         purpose);
  print_roff(".PP\n", closing_words, "\n.SH COMMANDS\n");
  for (const Command *command = commands; command < commands + count; command++) {
    print_roff(".TP\n\\fB", command->name, "\\fR");
    print_roff(" \\fI", command->operand, "\\fR");
    for (int o = 0; o < OPTION_COUNT; o++)
      if (command_takes(command, o)) print_roff_option(" [\\fB", o, "\\fR]");
    print_roff(takes_petsc_options(command) ? " [\\fB\\-\\-\\fR \\fIPETSC OPTIONS\\fR]\n" : "\n", command->help, "\n");
  }
  printf(".SH OPTIONS\n");
  for (int o = 0; o < OPTION_COUNT; o++) {
    print_roff_option(".TP\n\\fB", o, "\\fR\n");
    print_roff("", option_facts(o)->help, "\n");
  }
  printf(".SH ENVIRONMENT\n.TP\n.B FERROGEN_PYTHON\nthe Python with matplotlib and h5py that draws reports\n"
         ".TP\n.B FERROGEN_TEMPLATES\na folder with the site's job scripts\n"
         ".SH EXAMPLE\n.nf\nferrogen example generator_strain\nferrogen run generator_strain.cfg\n"
         "ferrogen report generator_strain.run\n.fi\n.SH SEE ALSO\n\\fBferrogen keys\\fR lists the keys of a case "
         "file. The manual is in \\fIshare/doc/ferrogen\\fR under the prefix of the installation.\n");
}

void usage_print_completion(const Command *commands, int count) {
  printf("# shellcheck shell=bash\n_ferrogen() {\n  local word=${COMP_WORDS[COMP_CWORD]} "
         "before=${COMP_WORDS[COMP_CWORD - 1]} choices=\n  case ${COMP_WORDS[1]} in\n");
  for (const Command *command = commands; command < commands + count; command++) {
    printf("  %s) choices='--help", command->name);
    for (int o = 0; o < OPTION_COUNT; o++)
      if (command_takes(command, o)) printf(" %s", option_facts(o)->name);
    printf("' ;;\n");
  }
  printf("  esac\n  if ((COMP_CWORD == 1)); then\n    choices='--help --version");
  for (int c = 0; c < count; c++) printf(" %s", commands[c].name);
  printf("'\n  elif [[ $before == --scheduler ]]; then\n    choices='slurm pbs lsf'\n"
         "  elif [[ $before == example && $word != -* ]]; then\n"
         "    choices=$(\"${COMP_WORDS[0]}\" example | sed '/^$/,$d; s/ .*//')\n"
         "  elif [[ $word != -* ]]; then\n    choices= # files\n  fi\n"
         "  mapfile -t COMPREPLY < <(compgen -W \"$choices\" -- \"$word\")\n}\n"
         "complete -o default -F _ferrogen ferrogen\n");
}
