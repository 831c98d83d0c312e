// Parts a heading into its name and its marked unit, and tells which quantity the name spells out.
//
// A unit after an underscore or a space looks like any other word. It stays in the name until the column is used and
// its dimension is known.
#include "solver/input/heading.h"

#include "solver/input/heading_vocabulary.h"
#include "solver/input/unit_words.h"
#include "support/text.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

// Longer text is no heading, and the search for its unit would take long.
enum { LONGEST_HEADING = 500 };

// A run of so many capitals is a word that has lost its letter case. Shorter ones are symbols.
enum { LEAST_WORD_LETTERS = 3 };

bool heading_has_word(const Heading *heading, const char *choices) {
  for (const char *choice = choices; *choice; choice = word_after(choice)) {
    const size_t length = strcspn(choice, "|");
    for (const char *at = strchr(heading->words, ' '); at; at = strchr(at + 1, ' '))
      if (!strncmp(at + 1, choice, length) && at[length + 1] == ' ') return true;
  }
  return false;
}

// The last of the list wins, so that "sample voltage" is a voltage and "impedance phase" an angle.
const char *heading_quantity(const Heading *heading) {
  for (int k = NAMED_QUANTITY_COUNT - 1; k >= 0; k--)
    if (heading_has_word(heading, NAMED_QUANTITIES[k].words)) return NAMED_QUANTITIES[k].unit;
  return NULL;
}

// Whether a run of letters is a unit that is never written in capitals.
static bool is_unit_in_capitals(const char *run, size_t length) {
  static const char *const units[] = {"HZ", "KHZ", "MHZ", "GHZ", "MS", "US", "NS", "OHM", "OHMS", "KOHM", "MOHM"};
  for (int k = 0; k < COUNT_OF(units); k++)
    if (length == strlen(units[k]) && !strncmp(run, units[k], length)) return true;
  return false;
}

LetterCase heading_letter_case(const char *header) {
  bool has_small = false;
  bool has_word = false;
  for (const char *at = header; *at;) {
    size_t length = 0;
    for (; isalpha((unsigned char)at[length]); length++)
      if (islower((unsigned char)at[length])) has_small = true;
    if (is_unit_in_capitals(at, length)) return CASE_LOST;
    if (length >= LEAST_WORD_LETTERS) has_word = true;
    at += length ? length : 1;
  }
  if (has_small) return CASE_KEPT;
  return has_word ? CASE_LOST : CASE_DOUBTFUL;
}

static char *closing_bracket(char *open) {
  int depth = 0;
  for (char *at = open; *at; at++) {
    if (strchr("([{<", *at)) depth++;
    if (strchr(")]}>", *at)) depth--;
    if (!depth) return at;
  }
  return NULL;
}

// Records the text as the heading's unit, or as its second one. "-" and "1" stand for none.
static void mark_unit(Arena *arena, Heading *heading, const char *typed) {
  char *unit = text_plain(arena, typed);
  if (!strncasecmp(unit, "in ", 3) && unit_words_match(unit + 3, true)) unit += 3;
  const size_t length = strlen(unit);
  if (length > 1 && strchr(unit, '.') == unit + length - 1) unit[length - 1] = 0; // as in "sec."
  if (!*unit || !strcmp(unit, "-") || !strcmp(unit, "1")) return;
  if (heading->unit)
    heading->other_unit = unit;
  else
    heading->unit = unit;
}

// Whether brackets hold a remark as in "voltage (measured)", or an argument as in "U(t)" and in SPICE's "V(n001)".
static bool is_part_of_name(const char *before, const char *open, const char *content) {
  const bool is_call = *open == '(' && strlen(before) == 1 && open[-1] == *before;
  const bool is_node =
      tolower((unsigned char)*content) == 'n' && content[1] && !content[1 + strspn(content + 1, "0123456789")];
  if (is_call && !strcmp(content, "t")) return true;
  if (is_call && strchr("VvIi", *before) && (is_node || word_is_one_of(content, "in|vin|vout"))) return true;
  return strlen(content) > 2 && word_is_one_of(content, QUALIFIER_WORDS) && !unit_words_match(content, true);
}

// Takes the units in brackets out of the name. What tells a part stays in it, as in "Re(Z)" and "Impedance (Real)".
static void take_brackets(Arena *arena, Heading *heading, char *name) {
  for (char *open = strpbrk(name, "([{<"); open; open = strpbrk(open + 1, "([{<")) {
    char *close = closing_bracket(open);
    if (!close) return;
    const char *content = text_plain(arena, arena_text(arena, open + 1, (size_t)(close - open) - 1));
    const char *before = text_plain(arena, arena_text(arena, name, (size_t)(open - name)));
    const bool is_argument = !strcasecmp(content, "v") && word_is_one_of(before, PART_WORDS) && *open == '(';
    if (is_argument || word_is_one_of(content, PART_WORDS) || is_part_of_name(before, open, content)) continue;
    mark_unit(arena, heading, content);
    memset(open, ' ', (size_t)(close - open) + 1);
  }
}

static char *without_end_gaps(Arena *arena, const char *name) {
  char *trimmed = text_plain(arena, name);
  size_t length = strlen(trimmed);
  while (length && strchr(" _,:/", trimmed[length - 1])) length--;
  trimmed[length] = 0;
  return trimmed;
}

const char *heading_words(Arena *arena, const char *name) {
  Buffer words = buffer_create(arena);
  buffer_append(&words, " ", 1);
  for (const char *at = name; *at; at++) {
    const bool is_letter = isalnum((unsigned char)*at) || *at & 0x80 || *at == '\''; // as in θ and Z'
    const char letter = (char)(is_letter ? tolower((unsigned char)*at) : ' ');
    if (is_letter || words.text[words.length - 1] != ' ') buffer_append(&words, &letter, 1);
  }
  buffer_append(&words, " ", 1);
  return words.text;
}

// Brackets inside a unit after a slash or "in" belong to it, as in "v / m/(s V)".
static void take_marked_unit(Arena *arena, Heading *heading, char *name) {
  const char *open = strpbrk(name, "([{<");
  char *slash = strchr(name, '/');
  char *in = strcasestr(name, " in ");
  const bool ends_in_brackets = *name && strchr(")]}>", name[strlen(name) - 1]);
  const bool has_own_brackets = ends_in_brackets && open && open > name && open[-1] != '/' && (!slash || slash < open);
  if (in && !has_own_brackets && (!open || in < open) && (!slash || in < slash)) {
    mark_unit(arena, heading, in + strlen(" in "));
    *in = 0;
  } else if (slash && !has_own_brackets && (!open || slash < open)) {
    mark_unit(arena, heading, slash + 1);
    heading->has_slash = heading->unit != NULL;
    *slash = 0;
  } else
    take_brackets(arena, heading, name);
}

Heading heading_read(Arena *arena, const char *text, LetterCase letter_case) {
  char *name = text_plain(arena, text);
  text_make_narrow(name);
  Heading heading = {.text = text_plain(arena, name), .letter_case = letter_case};
  if (strlen(name) <= LONGEST_HEADING) take_marked_unit(arena, &heading, name);
  heading.name = strlen(name) <= LONGEST_HEADING ? without_end_gaps(arena, name) : "";
  heading.words = heading_words(arena, heading.name);
  return heading;
}

const char *heading_last_word(const char *name) {
  const char *start = name + strlen(name);
  while (start > name && !strchr(WORD_GAPS, start[-1])) start--;
  return start;
}

bool heading_shorten(Arena *arena, Heading *heading) {
  const char *word = heading_last_word(heading->name);
  const bool is_shortened = heading->unit && strstr(heading->text, heading->unit) && !strpbrk(heading->text, "([{<");
  if (word == heading->name || (heading->unit && !heading->has_slash && !is_shortened)) return false;
  heading->unit = heading->unit ? arena_format(arena, "%s%c%s", word, heading->has_slash ? '/' : ' ', heading->unit)
                                : arena_format(arena, "%s", word);
  heading->has_slash = false;
  heading->name = without_end_gaps(arena, arena_text(arena, heading->name, (size_t)(word - heading->name)));
  heading->words = heading_words(arena, heading->name);
  return true;
}

bool heading_is_telling(Arena *arena, const Heading *heading) {
  const char *word = heading_last_word(heading->name);
  const bool is_symbol = !strchr(heading->text, '/') && word_is_one_of(heading->name, QUANTITY_SYMBOLS);
  if (is_symbol || heading_quantity(heading)) return true;
  // A slash also stands in dates and in "N/A", so what is beside it must be known.
  if (heading->has_slash) return strlen(word) > 1 ? unit_words_match(heading->unit, true) : word_names_quantity(word);
  if (heading->unit) return true;
  const char *first = arena_text(arena, heading->name, strcspn(heading->name, WORD_GAPS));
  return unit_words_match(word, word_names_quantity(first)) && (word > heading->name || word[1]);
}
