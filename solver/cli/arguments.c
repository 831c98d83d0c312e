#include "solver/cli/arguments.h"

#include "solver/cli/usage.h"
#include "support/text.h"

#include <stdio.h>
#include <string.h>

static bool is_help(const char *word) { return !strcmp(word, "--help") || !strcmp(word, "-h"); }

// Takes the option at words[*at], as "--name value" or "--name=value".
static Status take_option(Arena *arena, int count, char **words, int *at, Arguments *arguments) {
  const char *word = words[*at], *name = arena_text(arena, word, strcspn(word, "=")), *value = strchr(word, '=');
  Suggestion suggestion = suggestion_create(arena, name);
  if (!strcmp(name, "--output")) name = "-o";
  for (int o = 0; o < OPTION_COUNT; o++) {
    if (!(arguments->command->options >> o & 1)) continue;
    const OptionFacts *option = option_facts(o);
    suggestion_offer(&suggestion, option->name);
    if (strcmp(name, option->name) != 0) continue;
    REQUIRE(option->value || !value, BAD_INPUT, "%s takes no value", name);
    REQUIRE(!option->value || (value ? value[1] : *at + 1 < count && *words[*at + 1]), BAD_INPUT,
            "%s needs a value: %s %s", name, name, option->value);
    arguments->values[o] = !option->value ? "" : value ? value + 1 : words[++*at];
    if (o == OPTION_SET) APPEND(arena, arguments->overrides, arguments->override_count, arguments->values[o]);
    return 0;
  }
  FAIL(BAD_INPUT, "\"%s\" has no option %s; %s%s", arguments->command->name, name, suggestion_text(&suggestion),
       name[1] != '-' ? ". PETSc's options go after --" : "");
}

static Status parse_words(Arena *arena, int count, char **words, Arguments *arguments) {
  const Command *command = arguments->command;
  int at = 2;
  for (; at < count && strcmp(words[at], "--") != 0; at++) {
    if (is_help(words[at])) return usage_print_help(command, 1), arguments->command = NULL, 0;
    if (words[at][0] == '-' && words[at][1])
      TRY(take_option(arena, count, words, &at, arguments));
    else {
      REQUIRE(command->operand && !arguments->operand, BAD_INPUT,
              "\"%s\" is one word too many; a value with a space needs quotation marks", words[at]);
      arguments->operand = words[at];
    }
  }
  REQUIRE(arguments->operand || !command->operand || command->operand[0] == '[', BAD_INPUT,
          "a word is missing: ferrogen %s %s", command->name, command->operand);
  arguments->petsc = NEW(arena, char *, count + 1);
  arguments->petsc[arguments->petsc_count++] = words[0];
  for (at++; at < count; at++) arguments->petsc[arguments->petsc_count++] = words[at];
  return 0;
}

Status arguments_parse(Arena *arena, int count, char **words, const Command *commands, int command_count,
                       Arguments *arguments) {
  *arguments = (Arguments){0};
  REQUIRE(count > 1, BAD_INPUT, "a command is missing; see ferrogen --help");
  if (is_help(words[1]) || !strcmp(words[1], "help")) return usage_print_help(commands, command_count), 0;
  if (!strcmp(words[1], "--version")) return printf("ferrogen " FERROGEN_VERSION "\n"), 0;
  Suggestion suggestion = suggestion_create(arena, words[1]);
  for (int c = 0; c < command_count; c++) {
    suggestion_offer(&suggestion, commands[c].name);
    if (!strcmp(words[1], commands[c].name)) arguments->command = &commands[c];
  }
  REQUIRE(arguments->command, BAD_INPUT, "unknown command \"%s\"; %s", words[1], suggestion_text(&suggestion));
  return parse_words(arena, count, words, arguments);
}
