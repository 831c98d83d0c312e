// Each instrument words its preamble in its own way, so its lines are searched for a few telling words.
#include "solver/input/preamble.h"

#include "solver/input/unit_words.h"
#include "solver/input/units.h"
#include "support/text.h"

#include <string.h>

static const char GAPS[] = " \t,;:=\"()[]";

const char *preamble_copy(Arena *arena, const char *text) {
  enum { LONGEST_PREAMBLE = 8000 };
  return arena_text(arena, text, strnlen(text, LONGEST_PREAMBLE));
}

// Finds the next line above the header that has one of the words. Counts the lines, and uses up the text.
static char *next_line_with(const Table *table, const char *words, char **rest, int *number) {
  const int end = table->header_line ? table->header_line : table->rows->line;
  while (*rest && ++*number < end) {
    char *line = text_plain(table->arena, strsep(rest, "\n"));
    const Heading heading = {.words = heading_words(table->arena, line)};
    if (heading_has_word(&heading, words)) return line;
  }
  return NULL;
}

static char *copy_preamble(const Table *table) {
  return table->preamble ? arena_format(table->arena, "%s", table->preamble) : NULL;
}

// A number before a unit makes it that of a setting, as in "Unit 2, delay 5 ms".
static const char *find_other_unit(Arena *arena, char *line, const char *expected) {
  bool follows_number = false;
  for (const char *word = strsep(&line, GAPS); word; word = strsep(&line, GAPS)) {
    double factor = 1;
    if (!*word) continue;
    if (!follows_number && unit_words_match(word, false) && !units_to_si(arena, 1, word, expected, &factor) &&
        factor != 1)
      return word;
    follows_number = table_cell_starts_with_number(word);
  }
  return NULL;
}

Status preamble_require_no_unit(const Table *table, const char *expected) {
  static const char words[] = "unit|units|hunit|vunit|xunit|yunit|xunits|yunits|einheit";
  char *rest = copy_preamble(table);
  int number = 0;
  for (char *line; (line = next_line_with(table, words, &rest, &number));) {
    const char *unit = find_other_unit(table->arena, line, expected);
    REQUIRE(!unit, BAD_INPUT,
            "it has no unit, but line %d speaks of %s. Give the column its unit in the header, as [%s] or [%s]", number,
            unit, unit, expected);
  }
  return 0;
}

double preamble_reference_impedance(const Table *table) {
  static const char words[] = "z0|zo|reference impedance|system impedance|port impedance|characteristic impedance";
  char *rest = copy_preamble(table);
  int number = 0;
  double nearest = 0; // to the table, since each block may have its own
  for (char *line; (line = next_line_with(table, words, &rest, &number));) {
    char *value = strpbrk(line, ",;:=\t");
    double impedance = 0;
    if (!value) continue;
    value += strspn(value, GAPS);
    value[strcspn(value, ",;\t\"")] = 0;
    if (!units_read(table->arena, value, "ohm", &impedance) && impedance > 0) nearest = impedance;
  }
  return nearest;
}
