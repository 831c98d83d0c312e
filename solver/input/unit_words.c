// Each run of letters in a unit is a prefix and a base from the lists below. Without letter case a run may have several
// readings. Those of the wrong dimension drop out, and then those that nobody measures in, such as megasiemens.
#include "solver/input/unit_words.h"

#include "solver/input/units.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum { MOST_READINGS = 64, LONGEST_UNIT = 40 };

typedef struct {
  const char *typed, *symbol;
} Spelling;

// Micro is also typed as the micro sign, and as the small or the capital mu.
static const Spelling prefixes[] = {{"", ""},        {"f", "f"},      {"p", "p"},      {"n", "n"},     {"u", "u"},
                                    {"\u00b5", "u"}, {"\u03bc", "u"}, {"\u039c", "u"}, {"m", "m"},     {"c", "c"},
                                    {"k", "k"},      {"K", "k"},      {"M", "M"},      {"G", "G"},     {"pico", "p"},
                                    {"nano", "n"},   {"micro", "u"},  {"milli", "m"},  {"centi", "c"}, {"kilo", "k"},
                                    {"mega", "M"},   {"meg", "M"},    {"giga", "G"}};

static const Spelling bases[] = {
    {"m", "m"},        {"s", "s"},      {"g", "g"},       {"A", "A"},       {"K", "K"},        {"V", "V"},
    {"C", "C"},        {"F", "F"},      {"H", "H"},       {"S", "S"},       {"N", "N"},        {"J", "J"},
    {"W", "W"},        {"Pa", "Pa"},    {"Hz", "Hz"},     {"ohm", "ohm"},   {"\u03a9", "ohm"}, {"\u2126", "ohm"},
    {"\u03c9", "ohm"}, {"sec", "s"},    {"second", "s"},  {"volt", "V"},    {"hertz", "Hz"},   {"siemens", "S"},
    {"mho", "S"},      {"farad", "F"},  {"henry", "H"},   {"amp", "A"},     {"ampere", "A"},   {"meter", "m"},
    {"metre", "m"},    {"newton", "N"}, {"pascal", "Pa"}, {"coulomb", "C"}, {"kelvin", "K"},   {"rad", "rad"},
    {"radian", "rad"}, {"bar", "bar"},  {"strain", "m/m"}};

// These take no prefix.
static const Spelling others[] = {
    {"min", "min"},    {"minute", "min"},    {"h", "h"},       {"hr", "h"},     {"hour", "h"},  {"day", "day"},
    {"deg", "degree"}, {"degree", "degree"}, {"°", "degree"},  {"º", "degree"}, {"°C", "degC"}, {"degC", "degC"},
    {"micron", "um"},  {"%", "%"},           {"percent", "%"}, {"pct", "%"},    {"ppm", "ppm"}, {"per", "/"}};

// Whole units that are no serious reading of a header, and so leave the other one. Both milliohm and megohm are.
static const char *const unlikely[] = {"Ms", "MS", "MV", "MA", "MF", "MH", "MC", "Mm", "Mm/s", "Mm/s2", "mHz", "mPa"};

// A run ends at a digit, a superscript, a centred dot or any other sign.
static size_t run_length(const char *text) {
  static const char *const signs[] = {"²", "³", "¹", "⁴", "⁻", "·", "⋅"};
  size_t length = 0;
  for (; isalpha((unsigned char)text[length]) || text[length] == '%' || text[length] & 0x80; length++)
    for (int k = 0; k < COUNT_OF(signs); k++)
      if (!strncmp(text + length, signs[k], strlen(signs[k]))) return length;
  return length;
}

static size_t gap_length(const char *text) {
  size_t length = 0;
  while (text[length] && !run_length(text + length)) {
    length++;
    while ((text[length] & 0xc0) == 0x80) length++;
  }
  return length;
}

// A word of three letters or more is known in any letter case, and in the plural.
static bool spells(const char *run, size_t length, const char *typed, bool in_any_case) {
  const size_t own = strlen(typed);
  const bool is_word = own >= 3 && isalpha((unsigned char)*typed);
  if (is_word && length == own + 1 && tolower((unsigned char)run[own]) == 's') length--;
  return length == own && !(in_any_case || is_word ? strncasecmp : strncmp)(run, typed, own);
}

// Sets the prefix and the base of each reading of a run, and returns how many there are.
static int read_run(const char *run, size_t length, bool in_any_case, const char *readings[MOST_READINGS][2]) {
  int count = 0;
  for (int k = 0; k < COUNT_OF(others); k++) {
    if (!spells(run, length, others[k].typed, in_any_case)) continue;
    readings[count][0] = "";
    readings[count++][1] = others[k].symbol;
  }
  for (const Spelling *prefix = prefixes; prefix < prefixes + COUNT_OF(prefixes); prefix++) {
    const size_t skipped = strlen(prefix->typed);
    if (skipped >= length || !spells(run, skipped, prefix->typed, in_any_case)) continue;
    for (int k = 0; k < COUNT_OF(bases) && count < MOST_READINGS; k++) {
      if (!spells(run + skipped, length - skipped, bases[k].typed, in_any_case)) continue;
      readings[count][0] = prefix->symbol;
      readings[count++][1] = bases[k].symbol;
    }
  }
  return count;
}

bool unit_words_match(const char *text, bool in_any_case) {
  const char *readings[MOST_READINGS][2];
  if (!strncmp(text, "1/", 2)) text += 2;
  if (!run_length(text) || strlen(text) > LONGEST_UNIT) return false;
  while (*text) {
    const size_t length = run_length(text);
    if (!read_run(text, length, in_any_case, readings)) return false;
    text += length + gap_length(text + length);
  }
  return true;
}

typedef struct {
  Arena *arena;
  const char *expected;
  int count;
  const char *units[MOST_READINGS];
} Readings;

// Appends each reading of the rest to the part that is read already, and keeps the whole units that fit.
static void collect(Readings *found, const char *done, const char *rest) {
  const char *readings[MOST_READINGS][2];
  const size_t gap = gap_length(rest);
  done = arena_format(found->arena, "%s%.*s", done, (int)gap, rest);
  rest += gap;
  if (!*rest) {
    for (int k = 0; k < found->count; k++)
      if (!strcmp(found->units[k], done)) return;
    if (found->count < MOST_READINGS && units_fit(found->arena, done, found->expected))
      found->units[found->count++] = done;
    return;
  }
  const size_t length = run_length(rest);
  const int count = read_run(rest, length, true, readings);
  for (int k = 0; k < count; k++)
    collect(found, arena_format(found->arena, "%s%s%s", done, readings[k][0], readings[k][1]), rest + length);
}

static int count_runs(const char *text) {
  int count = 0;
  for (text += gap_length(text); *text; text += gap_length(text)) {
    text += run_length(text);
    count++;
  }
  return count;
}

static bool is_unlikely(const char *unit) {
  for (int k = 0; k < COUNT_OF(unlikely); k++)
    if (!strcmp(unit, unlikely[k])) return true;
  return false;
}

Status unit_words_restore_case(Arena *arena, const char *text, const char *expected, const char **unit) {
  enum { MOST_RUNS = 4 }; // as in V m3/C; the readings multiply with each
  Readings found = {arena, expected};
  *unit = NULL;
  if (count_runs(text) <= MOST_RUNS && unit_words_match(text, true)) collect(&found, "", text);
  for (int k = 0; k < found.count; k++) {
    if (found.count > 1 && is_unlikely(found.units[k])) continue;
    REQUIRE(!*unit, BAD_INPUT, "\"%s\" may mean %s or %s; write the unit in its proper letter case", text, *unit,
            found.units[k]);
    *unit = found.units[k];
  }
  return 0;
}
