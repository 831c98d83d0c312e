#include "solver/input/netlist.h"

#include "support/text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

static void add_words(Card *card, const char *line) {
  static const char gaps[] = " \t,()=";
  for (line += strspn(line, gaps); *line && *line != ';' && strncmp(line, "$ ", 2) != 0; line += strspn(line, gaps)) {
    size_t length = *line == '{' ? strcspn(line, "}") : strcspn(line, " \t,()=;");
    length += line[length] == '}';
    APPEND(card->arena, card->words, card->count, arena_text(card->arena, line, length));
    line += length;
  }
}

// A line that begins with + continues the one before. Comments and .control blocks are dropped.
Status netlist_split(Arena *arena, const char *file, char *text, Card **cards, int *count) {
  bool in_control = false;
  for (int number = 1; text; number++) {
    char *line = strsep(&text, "\n");
    text_make_plain(line);
    line += strspn(line, " \t");
    in_control |= !strncasecmp(line, ".control", 8);
    Card card = {arena, file, number};
    REQUIRE_CARD(*line != '+' || *count, &card, "%s", "this + continues nothing");
    if (!in_control && *line != '*') add_words(*line == '+' ? &(*cards)[*count - 1] : &card, line + (*line == '+'));
    in_control &= strncasecmp(line, ".endc", 5) != 0;
    if (card.count && !strcasecmp(card.words[0], ".end")) break;
    if (card.count) APPEND(arena, *cards, *count, card);
  }
  return 0;
}

// As in SPICE, letters after the suffix are ignored: 10uF is 1e-5, but 1F is 1e-15 and 1MHz is 1e-3.
Status card_value(const Card *card, int index, const char **text) {
  static const struct {
    const char *suffix;
    double factor;
  } suffixes[] = {{"meg", 1e6}, {"mil", 25.4e-6}, {"t", 1e12}, {"g", 1e9},   {"k", 1e3},   {"m", 1e-3}, {"u", 1e-6},
                  {"µ", 1e-6},  {"μ", 1e-6},      {"n", 1e-9}, {"p", 1e-12}, {"f", 1e-15}, {"", 1}};
  REQUIRE_CARD(index < card->count, card, "%s lacks a value", card->words[0]);
  const char *word = card->words[index];
  const size_t length = strlen(word);
  if (*word == '{' && word[length - 1] == '}') return *text = arena_text(card->arena, word + 1, length - 2), 0;
  double number = 0;
  const char *rest = text_number(word, &number);
  int k = 0;
  while (strncasecmp(rest, suffixes[k].suffix, strlen(suffixes[k].suffix)) != 0) k++;
  bool letters = rest > word && isfinite(number * suffixes[k].factor);
  for (; *rest; rest++) letters &= isalpha((unsigned char)*rest) || (unsigned char)*rest >= 0x80;
  REQUIRE_CARD(letters, card, "%s: \"%s\" is neither a number such as 4.7k nor an expression in { }", card->words[0],
               word);
  *text = arena_format(card->arena, "%.15g", number * suffixes[k].factor);
  return 0;
}
