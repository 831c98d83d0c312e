// Splits the text of one netlist into cards, and each card into words. Comments are cut off first, then continued lines
// are joined, and last the script between .control and .endc is sifted for what concerns the circuit.
#include "solver/input/netlist_cards.h"

#include "support/text.h"

#include <ctype.h>
#include <string.h>

enum { MAX_CARD_BYTES = 1 << 20 }; // a generous limit, which leaves room for a long PWL

bool word_is_among(const char *word, const char *list) {
  while (*list) {
    const size_t length = strcspn(list, " ");
    if (length == strlen(word) && !strncasecmp(list, word, length)) return true;
    list += length;
    if (*list == ' ') list++;
  }
  return false;
}

char *word_in_small_letters(Arena *arena, const char *word) {
  char *small = arena_format(arena, "%s", word);
  for (char *letter = small; *letter; letter++) *letter = (char)tolower((unsigned char)*letter);
  return small;
}

// A comment begins at ; or //, or at a $ that begins a word. File names in double quotes may hold these.
static void cut_comment(char *line) {
  const bool names_file = !strncasecmp(line, ".inc", strlen(".inc")) || !strncasecmp(line, ".lib", strlen(".lib"));
  bool quoted = false;
  char *at = line;
  for (; *at; at++) {
    const bool begins_word = at == line || strchr(" \t,)", at[-1]);
    if (names_file && *at == '"') quoted = !quoted;
    if (quoted) continue;
    if (*at == ';' || (*at == '$' && begins_word)) break;
    if (at[0] == '/' && at[1] == '/' && (begins_word || !names_file)) break;
  }
  while (at > line && isspace((unsigned char)at[-1])) at--;
  *at = '\0';
}

// What parts two words. In a value, which follows =, an opening bracket does not.
static const char *word_gaps(bool is_value) { return is_value ? " \t,)=" : " \t,()="; }

// Braces and quotes keep a word together, and in a value after = so do the brackets that open within it.
static size_t word_length(const char *word, bool is_value) {
  int braces = 0;
  int brackets = 0;
  bool quoted = false;
  const char *at = word;
  const char *closing_quote = is_value && *word == '"' ? strchr(word + 1, '"') : NULL; // as in mfg="A maker"
  if (closing_quote) return (size_t)(closing_quote + 1 - word);
  for (; *at; at++) {
    if (!braces && !quoted && !brackets && strchr(word_gaps(is_value), *at)) break;
    if (*at == '{') braces++;
    if (*at == '}' && braces) braces--;
    if (*at == '(') brackets++;
    if (*at == ')' && brackets) brackets--;
    if (*at == '\'' && (quoted || at == word)) quoted = !quoted;
  }
  return (size_t)(at - word);
}

static void split_words(Card *card) {
  bool is_value = false;
  int flag_count = 0;
  const char *at = card->text + strspn(card->text, word_gaps(is_value));
  while (*at) {
    const size_t length = word_length(at, is_value);
    APPEND(card->arena, card->words, card->count, arena_text(card->arena, at, length));
    at += length;
    const bool is_key = at[strspn(at, " \t")] == '=';
    APPEND(card->arena, card->is_key, flag_count, is_key);
    is_value = is_key;
    at += strspn(at, word_gaps(is_value));
  }
}

// A line continues the one before if it begins with +, or if that ends with two backslashes.
static Status join_lines(Arena *arena, const char *file, char *text, bool is_main, Deck *lines) {
  Buffer joined = {0};
  bool is_continued = false;
  for (int number = 1; text; number++) {
    char *line = strsep(&text, "\n");
    text_make_plain(line);
    line += strspn(line, " \t\f\x1a"); // old libraries have page breaks, and DOS's end of file
    cut_comment(line);
    if (!*line || *line == '*') continue;
    const Card card = {
        .arena = arena, .file = file, .line = number, .may_be_title = is_main && number == 1 && *line != '.'};
    const bool continues = is_continued || (*line == '+' && !card.may_be_title);
    REQUIRE_CARD(!continues || lines->count, &card, "%s", "this + continues nothing");
    if (!continues) {
      APPEND(arena, lines->cards, lines->count, card);
      joined = buffer_create(arena);
    }
    const size_t length = strlen(line);
    is_continued = length >= 2 && !strcmp(line + length - 2, "\\\\");
    if (is_continued) line[length - 2] = '\0';
    if (continues && *line == '+') line++;
    buffer_format(&joined, "%s%s", continues ? " " : "", line);
    REQUIRE_CARD(joined.length <= MAX_CARD_BYTES, &card, "the line is longer than %d characters", MAX_CARD_BYTES);
    lines->cards[lines->count - 1].text = joined.text;
  }
  return 0;
}

// A script may change the circuit before it runs an analysis. What it does after the first one is another experiment.
static Status read_script_line(Card *card, bool *has_run, Deck *deck) {
  const bool sets_temperature =
      card_word_is(card, 0, "set") && card->count > 1 && word_is_among(card->words[1], "temp tnom");
  REQUIRE_CARD(*has_run || !word_is_among(card->words[0], "alter altermod alterparam source circbyline"), card,
               "%s changes the circuit, and scripts are not run; write the change into the netlist", card->words[0]);
  const bool is_option = sets_temperature || word_is_among(card->words[0], "option options");
  if ((is_option && !*has_run) || card_word_is(card, 0, "tran")) {
    card->words[0] = is_option ? ".options" : ".tran";
    const bool uses_variable = strchr(card->text, '$'); // whose value only the script knows
    if (!uses_variable) APPEND(card->arena, deck->cards, deck->count, *card);
  }
  if (word_is_among(card->words[0], ".tran run op ac dc")) *has_run = true;
  return 0;
}

// As in ngspice, .end means nothing in an included file.
Status netlist_split(Arena *arena, const char *file, char *text, bool is_main, Deck *deck) {
  Deck lines = {0};
  const Card *script = NULL; // the .control that is open
  bool has_run = false;
  bool has_ended = false;
  *deck = (Deck){0};
  TRY(join_lines(arena, file, text, is_main, &lines));
  for (Card *card = lines.cards; card < lines.cards + lines.count && !deck->after_end; card++) {
    split_words(card);
    if (!card->count) continue;
    if (card_word_is(card, 0, ".end"))
      has_ended = is_main;
    else if (card_word_is(card, 0, ".control"))
      script = card;
    else if (script && card_word_is(card, 0, ".endc"))
      script = NULL;
    else if (script && !has_ended)
      TRY(read_script_line(card, &has_run, deck));
    else if (!script && has_ended)
      deck->after_end = card;
    else if (!script)
      APPEND(arena, deck->cards, deck->count, *card);
  }
  REQUIRE_CARD(!script || has_ended, script, "%s", "this .control has no .endc");
  return 0;
}
