// Finds units and the reference impedance in a preamble. Each instrument words that in its own way, so its lines are
// searched for a few telling words.
#include "solver/input/preamble.h"

#include "solver/input/unit_words.h"
#include "solver/input/units.h"
#include "support/text.h"

#include <string.h>

static const char GAPS[] = " \t,;:=\"()[]";

enum { LONGEST_PREAMBLE = 8000 }; // in bytes; a generous margin

const char *preamble_copy(Arena *arena, const char *text) {
  return arena_text(arena, text, strnlen(text, LONGEST_PREAMBLE));
}

// A walk through the lines above a table's header.
typedef struct {
  const Table *table;
  char *rest; // of a copy of the preamble; NULL at its end
  int number; // of the line that was read last
} Lines;

static Lines lines_above(const Table *table) {
  return (Lines){table, table->preamble ? arena_format(table->arena, "%s", table->preamble) : NULL, 0};
}

// The next line that has one of the words, or NULL.
static char *next_line_with(Lines *lines, const char *words) {
  const Table *table = lines->table;
  while (lines->rest && lines->number + 1 < table_first_line(table)) {
    lines->number++;
    char *line = text_plain(table->arena, strsep(&lines->rest, "\n"));
    const Heading heading = {.words = heading_words(table->arena, line)};
    if (heading_has_word(&heading, words)) return line;
  }
  return NULL;
}

// A word of the line that is a unit of the dimension, but not its SI unit; or NULL. A number before a unit makes it
// that of a setting, as in "Unit 2, delay 5 ms".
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
  Lines lines = lines_above(table);
  for (char *line = next_line_with(&lines, words); line; line = next_line_with(&lines, words)) {
    const char *unit = find_other_unit(table->arena, line, expected);
    REQUIRE(!unit, BAD_INPUT,
            "it has no unit, but line %d speaks of %s. Give the column its unit in the header, as [%s] or [%s]",
            lines.number, unit, unit, expected);
  }
  return 0;
}

double preamble_reference_impedance(const Table *table) {
  static const char words[] = "z0|zo|reference impedance|system impedance|port impedance|characteristic impedance";
  Lines lines = lines_above(table);
  double nearest = 0; // to the table, since each block may have its own
  for (char *line = next_line_with(&lines, words); line; line = next_line_with(&lines, words)) {
    char *value = strpbrk(line, ",;:=\t");
    double impedance = 0;
    if (!value) continue;
    value += strspn(value, GAPS);
    value[strcspn(value, ",;\t\"")] = 0;
    if (!units_read(table->arena, value, "ohm", &impedance) && impedance > 0) nearest = impedance;
  }
  return nearest;
}
