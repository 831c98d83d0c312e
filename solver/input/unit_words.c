// Reads a unit whose letter case cannot be trusted.
//
// Each *run* of letters in a unit, such as "uC" and "cm" in "uC/cm2", is a prefix and a base from the lists below.
// Without letter case a run may have several *readings*: MS is ms, mS, Ms or MS. Those of the wrong dimension drop out,
// and then those that nobody measures in, such as megasiemens. If more than one is left, the text is refused.
#include "solver/input/unit_words.h"

#include "solver/input/units.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

// Generous limits on the readings of a run or of a whole unit, and on the bytes of a unit.
enum { MOST_READINGS = 64, LONGEST_UNIT = 40 };

// As in V m3/C, and one to spare. The readings multiply with each run.
enum { MOST_RUNS = 4 };

// A spelling of so many letters is a word, such as "ohm", and no symbol.
enum { LEAST_WORD_LETTERS = 3 };

typedef struct {
  const char *typed, *symbol;
} Spelling;

typedef struct {
  const char *prefix, *base; // as symbols
} RunReading;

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

// Up to the next run, in whole characters of UTF-8.
static size_t gap_length(const char *text) {
  size_t length = 0;
  while (text[length] && !run_length(text + length)) {
    length++;
    while ((text[length] & 0xc0) == 0x80) length++;
  }
  return length;
}

// A word is known in any letter case, and in the plural.
static bool spells(const char *run, size_t length, const char *typed, bool in_any_case) {
  const size_t own = strlen(typed);
  const bool is_word = own >= LEAST_WORD_LETTERS && isalpha((unsigned char)*typed);
  const bool is_plural = is_word && length == own + 1 && tolower((unsigned char)run[own]) == 's';
  if (length != own && !is_plural) return false;
  return in_any_case || is_word ? !strncasecmp(run, typed, own) : !strncmp(run, typed, own);
}

// Lists the readings of a run, and returns how many there are.
static int read_run(const char *run, size_t length, bool in_any_case, RunReading readings[MOST_READINGS]) {
  int count = 0;
  for (int k = 0; k < COUNT_OF(others); k++) {
    if (!spells(run, length, others[k].typed, in_any_case)) continue;
    readings[count++] = (RunReading){"", others[k].symbol};
  }
  for (const Spelling *prefix = prefixes; prefix < prefixes + COUNT_OF(prefixes); prefix++) {
    const size_t skipped = strlen(prefix->typed);
    if (skipped >= length || !spells(run, skipped, prefix->typed, in_any_case)) continue;
    for (int k = 0; k < COUNT_OF(bases) && count < MOST_READINGS; k++) {
      if (!spells(run + skipped, length - skipped, bases[k].typed, in_any_case)) continue;
      readings[count++] = (RunReading){prefix->symbol, bases[k].symbol};
    }
  }
  return count;
}

bool unit_words_match(const char *text, bool in_any_case) {
  RunReading readings[MOST_READINGS];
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
} Readings; // of a whole unit, each once

// Appends each reading of the rest to the part that is read already, and keeps the whole units that fit.
static void collect(Readings *found, const char *done, const char *rest) {
  RunReading readings[MOST_READINGS];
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
    collect(found, arena_format(found->arena, "%s%s%s", done, readings[k].prefix, readings[k].base), rest + length);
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
