// The cards of a netlist and their words, and how a card is refused with its file and line.
#pragma once

#include "support/arena.h"

#include <stdbool.h>
#include <strings.h>

// A line with its continuations, and without comments.
typedef struct {
  Arena *arena;
  const char *file;
  int line;
  bool may_be_title; // it is the first line of the main file
  const char *text;
  int count; // of the words; an expression in braces or quotes is one
  const char **words;
  bool *is_key; // per word: whether = follows it
} Card;

typedef struct {
  Card *cards;
  int count;
  const Card *after_end; // the first that follows .end, or NULL
} Deck;

#define FAIL_CARD(card, format, ...) FAIL(BAD_INPUT, "%s:%d: " format, (card)->file, (card)->line, __VA_ARGS__)
#define REQUIRE_CARD(condition, card, format, ...)                                                                     \
  REQUIRE(condition, BAD_INPUT, "%s:%d: " format, (card)->file, (card)->line, __VA_ARGS__)

static inline bool card_word_is(const Card *card, int index, const char *word) {
  return index < card->count && !strcasecmp(card->words[index], word);
}

bool word_is_among(const char *word, const char *list); // of words with a space between them, in any letter case
char *word_in_small_letters(Arena *arena, const char *word);

// The cards of one file. Of a .control block, only the options and the first transient remain, as commands.
Status netlist_split(Arena *arena, const char *file, char *text, bool is_main, Deck *deck);
