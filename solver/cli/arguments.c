// Reads the program's words by the table of commands. Options and the operand may come in any order. A wrong name gets
// the nearest right one for an answer.
#include "solver/cli/arguments.h"

#include "solver/cli/usage.h"
#include "support/suggestion.h"

#include <stdio.h>
#include <string.h>

static bool is_help(const char *word) { return !strcmp(word, "--help") || !strcmp(word, "-h"); }

static Status find_option(Arena *arena, const Command *command, const char *typed, Option *option) {
  const char *name = !strcmp(typed, "--output") ? "-o" : typed;
  Suggestion suggestion = suggestion_create(arena, typed);
  for (Option o = 0; o < OPTION_COUNT; o++) {
    if (!command_takes(command, o)) continue;
    *option = o;
    if (!strcmp(name, option_facts(o)->name)) return 0;
    suggestion_offer(&suggestion, option_facts(o)->name);
  }
  const bool has_one_dash = name[1] != '-';
  FAIL(BAD_INPUT, "\"%s\" has no option %s; %s%s", command->name, name, suggestion_text(&suggestion),
       has_one_dash ? ". PETSc's options go after --" : "");
}

// Takes the option at words[*at], as "--name value" or "--name=value", and leaves `at` on its last word.
static Status take_option(Arena *arena, int count, char **words, int *at, Arguments *arguments) {
  const char *word = words[*at];
  const char *equals = strchr(word, '=');
  Option option = 0;
  TRY(find_option(arena, arguments->command, arena_text(arena, word, strcspn(word, "=")), &option));
  const OptionFacts *facts = option_facts(option);
  REQUIRE(facts->value || !equals, BAD_INPUT, "%s takes no value", facts->name);
  const char *value = "";
  if (equals) {
    value = equals + 1;
  } else if (facts->value && *at + 1 < count) {
    *at += 1;
    value = words[*at];
  }
  REQUIRE(!facts->value || *value, BAD_INPUT, "%s needs a value: %s %s", facts->name, facts->name, facts->value);
  arguments->values[option] = value;
  if (option == OPTION_SET) APPEND(arena, arguments->overrides, arguments->override_count, value);
  return 0;
}

static Status take_operand(const char *word, Arguments *arguments) {
  REQUIRE(arguments->command->operand && !arguments->operand, BAD_INPUT,
          "\"%s\" is one word too many; a value with a space needs quotation marks", word);
  arguments->operand = word;
  return 0;
}

// Those from `first` on. Like the words of a program, they follow its name and end with NULL.
static void take_petsc_words(Arena *arena, int count, char **words, int first, Arguments *arguments) {
  arguments->petsc_count = first < count ? 1 + count - first : 1;
  arguments->petsc = NEW(arena, char *, arguments->petsc_count + 1);
  arguments->petsc[0] = words[0];
  for (int k = 1; k < arguments->petsc_count; k++) arguments->petsc[k] = words[first + k - 1];
}

// The words after the command's.
static Status parse_words(Arena *arena, int count, char **words, Arguments *arguments) {
  const Command *command = arguments->command;
  int at = 2;
  for (; at < count && strcmp(words[at], "--") != 0; at++) {
    if (is_help(words[at])) {
      usage_print_help(command, 1);
      arguments->command = NULL;
      return 0;
    }
    const bool is_option = words[at][0] == '-' && words[at][1];
    TRY(is_option ? take_option(arena, count, words, &at, arguments) : take_operand(words[at], arguments));
  }
  const bool needs_operand = command->operand && command->operand[0] != '[';
  REQUIRE(arguments->operand || !needs_operand, BAD_INPUT, "a word is missing: ferrogen %s %s", command->name,
          command->operand);
  take_petsc_words(arena, count, words, at + 1, arguments);
  return 0;
}

Status arguments_parse(Arena *arena, int count, char **words, const Command *commands, int command_count,
                       Arguments *arguments) {
  *arguments = (Arguments){0};
  REQUIRE(count > 1, BAD_INPUT, "a command is missing; see ferrogen --help");
  if (is_help(words[1]) || !strcmp(words[1], "help")) {
    usage_print_help(commands, command_count);
    return 0;
  }
  if (!strcmp(words[1], "--version")) {
    printf("ferrogen " FERROGEN_VERSION "\n");
    return 0;
  }
  Suggestion suggestion = suggestion_create(arena, words[1]);
  for (int c = 0; c < command_count; c++) {
    suggestion_offer(&suggestion, commands[c].name);
    if (!strcmp(words[1], commands[c].name)) arguments->command = &commands[c];
  }
  REQUIRE(arguments->command, BAD_INPUT, "unknown command \"%s\"; %s", words[1], suggestion_text(&suggestion));
  return parse_words(arena, count, words, arguments);
}
