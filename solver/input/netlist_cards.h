// The cards of a netlist and their words, and how a card is refused with its file and line. A *card* is SPICE's word
// for one statement: an element, or a *command*, which begins with a dot.
#pragma once

#include "support/arena.h"

#include <stdbool.h>
#include <strings.h>

// A line with its continuations, and without comments.
typedef struct {
  Arena *arena;
  const char *file;
  int line;
  bool may_be_title;  // it is the first line of the main file
  const char *text;   // its lines, joined
  int count;          // of the words; an expression in braces or quotes is one
  const char **words; // spaces, commas, round brackets and = part them
  bool *is_key;       // per word: whether = follows it
} Card;

// The cards of a file, in their order.

typedef struct {
  Card *cards;
  int count;
  const Card *after_end; // the first that follows .end, or NULL
} Deck;

#define FAIL_CARD(card, format, ...) FAIL(BAD_INPUT, "%s:%d: " format, (card)->file, (card)->line, __VA_ARGS__)
#define REQUIRE_CARD(condition, card, format, ...)                                                                     \
  REQUIRE(condition, BAD_INPUT, "%s:%d: " format, (card)->file, (card)->line, __VA_ARGS__)

// In any letter case. False if the card has no such word.
static inline bool card_word_is(const Card *card, int index, const char *word) {
  return index < card->count && !strcasecmp(card->words[index], word);
}

static inline bool card_is_command(const Card *card) { return *card->words[0] == '.'; }

// The name of the element or of the model that a card defines.
static inline const char *card_name(const Card *card) { return card->words[card_word_is(card, 0, ".model") ? 1 : 0]; }

bool word_is_among(const char *word, const char *list); // of words with a space between them, in any letter case
char *word_in_small_letters(Arena *arena, const char *word);

// The cards of one file, each with at least one word. Uses up the text. Of a .control block, only the options that come
// before its first analysis remain, and its transients, as commands. Only the main file has a title and an end.
Status netlist_split(Arena *arena, const char *file, char *text, bool is_main, Deck *deck);
