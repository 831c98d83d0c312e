// Finds the unit of a column whose dimension is known. It is, in this order:
//
//   the marked unit                  "time [ms]", "t/ms", "time in ms"
//   a unit glued to the quantity     "timeMs", "fkHz"
//   a word of the name               "time_ms", "Drive mV"
//
// A column without a unit is read in SI, so a unit that is overlooked would be a silent error of some powers of ten. A
// last word that may be a misspelled unit is therefore refused, and so is anything else that can be read in two ways.
#include "solver/input/heading_unit.h"

#include "solver/input/heading_vocabulary.h"
#include "solver/input/unit_words.h"
#include "solver/input/units.h"
#include "support/text.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

// A word with fewer letters may be the abbreviation of a unit.
enum { LEAST_NAME_LETTERS = 6 };

static const char LONE_PREFIXES[] = "mMkKun"; // that may have been parted from their unit, as in "K Hz"

// Those that have one dimension when a unit follows them without a gap, as in "tms".
static const struct {
  char symbol;
  const char *unit;
} glued_symbols[] = {{'t', "s"}, {'f', "Hz"}, {'U', "V"}, {'V', "V"}, {'I', "A"}, {'Z', "ohm"}, {'Y', "S"}};

// Restores the letter case of a typed unit, unless it fits as it is and its case can be trusted. Sets the unit to NULL
// if no reading has the dimension, and fails if several have.
static Status spell_unit(Arena *arena, const Heading *heading, const char *typed, const char *expected,
                         const char **unit) {
  bool has_small = false;
  for (const char *at = typed; *at; at++)
    if (islower((unsigned char)*at)) has_small = true;
  const bool fits = units_fit(arena, typed, expected);
  const bool is_plain = strlen(typed) == 1 && !expected; // such as S or H, of which no other case is likelier
  *unit = typed;
  if (fits && (has_small || is_plain || heading->letter_case == CASE_KEPT)) return 0;
  const Status status = unit_words_restore_case(arena, typed, expected, unit);
  const bool has_no_reading = !status && !*unit;
  const bool typed_case_decides = status && heading->letter_case == CASE_DOUBTFUL;
  if (fits && (has_no_reading || typed_case_decides)) {
    *unit = typed;
    return 0;
  }
  return status;
}

// Whether a typed unit has the dimension, though its letter case may leave open which unit it is.
static bool may_have_dimension(Arena *arena, const Heading *heading, const char *typed, const char *expected) {
  const char *unit = NULL;
  const bool is_ambiguous = spell_unit(arena, heading, typed, expected, &unit) != 0;
  return is_ambiguous || unit;
}

Status heading_marked_unit(Arena *arena, const Heading *heading, const char *expected, const char **unit) {
  *unit = NULL;
  if (!heading->unit) return 0;
  REQUIRE(!heading->other_unit, BAD_INPUT, "it has two units, %s and %s", heading->unit, heading->other_unit);
  TRY(spell_unit(arena, heading, heading->unit, expected, unit));
  if (!*unit && heading->unit[1] == ' ' && strchr(LONE_PREFIXES, *heading->unit))
    TRY(unit_words_restore_case(arena, arena_format(arena, "%c%s", *heading->unit, heading->unit + 2), expected, unit));
  if (!*unit) *unit = heading->unit;
  return 0;
}

// In "E kV/cm" the slash stands inside the unit. A single letter before it may as well be a symbol, as in "C/nF".
static Heading with_whole_unit(Arena *arena, const Heading *heading, const char *expected) {
  Heading wider = *heading;
  const char *word = heading_last_word(heading->name);
  if (!heading->has_slash || !unit_words_match(word, heading->letter_case != CASE_KEPT) ||
      !heading_shorten(arena, &wider))
    return *heading;
  const bool fits = may_have_dimension(arena, heading, wider.unit, expected);
  return fits || (strlen(word) > 1 && unit_words_match(word, false)) ? wider : *heading;
}

// An oscilloscope's CH1 and C2 are no powers of centihenry and coulomb.
static bool names_channel(const char *word) {
  const size_t letters = strcspn(word, "0123456789");
  return word[letters] && (letters == 1 || letters == 2) && !strncasecmp(word, "ch", letters);
}

// Whether a word of the name stands for a unit of the dimension. A single letter does so only in its proper case.
static bool is_unit_word(Arena *arena, const Heading *heading, const char *word, const char *expected) {
  const bool is_subscript = strlen(word) == 1 && !unit_words_match(word, false);
  return !is_subscript && !names_channel(word) && unit_words_match(word, true) &&
         may_have_dimension(arena, heading, word, expected);
}

// The longest end of the name that is a unit of the dimension, or else any later word that is one; or NULL. A name of
// one word may be a unit itself, as in the header "ms,mV".
static const char *find_unit_word(Arena *arena, const Heading *heading, const char *expected) {
  char *name = text_plain(arena, heading->name);
  for (char *at = name; *at; at++)
    if (strchr(WORD_GAPS, *at) || (*at == '-' && isalpha((unsigned char)at[1]))) *at = ' ';
  if (!strchr(name, ' '))
    return strlen(name) > 1 && !word_is_one_of(name, QUANTITY_SYMBOLS) && is_unit_word(arena, heading, name, expected)
               ? name
               : NULL;
  for (const char *gap = strchr(name, ' '); gap; gap = strchr(gap + 1, ' '))
    if (is_unit_word(arena, heading, gap + 1, expected)) return gap + 1;
  strsep(&name, " ");
  for (const char *word = strsep(&name, " "); word; word = strsep(&name, " "))
    if (strlen(word) > 1 && is_unit_word(arena, heading, word, expected)) return word;
  return NULL;
}

// The unit that the text spells, if it has the dimension of a quantity and the expected one; or NULL.
static const char *read_glued_unit(Arena *arena, const char *text, const char *dimension, const char *expected) {
  text += strspn(text, ".");
  const char *typed = arena_text(arena, text, strcspn(text, "."));
  const char *unit = NULL;
  if (strlen(typed) < 2 || !units_fit(arena, dimension, expected)) return NULL;
  return unit_words_restore_case(arena, typed, dimension, &unit) ? typed : unit;
}

// Programs join a quantity and its unit without a gap, as in "timeMs" and "fkHz", or by points as R does in
// "Time..ms.".
static const char *find_glued_unit(Arena *arena, const Heading *heading, const char *expected) {
  const char *unit = NULL;
  for (int k = FIRST_PHYSICAL_QUANTITY; k < NAMED_QUANTITY_COUNT && !unit; k++) {
    for (const char *choice = NAMED_QUANTITIES[k].words; *choice && !unit; choice = word_after(choice)) {
      const char *word = arena_text(arena, choice, strcspn(choice, "|"));
      const char *found = strcasestr(heading_last_word(heading->name), word);
      if (found) unit = read_glued_unit(arena, found + strlen(word), NAMED_QUANTITIES[k].unit, expected);
    }
  }
  // After a symbol, only the letter case tells the unit of "VmV" from the subscript of "Vpv".
  for (int k = 0; k < COUNT_OF(glued_symbols) && !unit; k++) {
    if (*heading->name != glued_symbols[k].symbol) continue;
    const char *rest = heading->name + 1;
    if (*rest == '.' || unit_words_match(rest, false))
      unit = read_glued_unit(arena, rest, glued_symbols[k].unit, expected);
  }
  return unit;
}

// Whether the name holds a power of ten, as in "time x1e-3". People mean by it both what the numbers have been
// multiplied by and what they are to be multiplied by.
static bool has_factor(const char *name) {
  for (const char *one = strchr(name, '1'); one; one = strchr(one + 1, '1')) {
    const char *before = one;
    while (before > name && before[-1] == ' ') before--;
    const bool follows_times = before > name && strchr("xX*\x97", before[-1]); // the last byte of ×
    const bool starts_word = one == name || strchr(WORD_GAPS, one[-1]);
    const bool has_exponent = tolower((unsigned char)one[1]) == 'e' && one[2] && strchr("+-0123456789", one[2]);
    if ((starts_word || follows_times) && (has_exponent || !strncmp(one, "10^", 3))) return true;
    if (follows_times && (!strncmp(one, "1000", 4) || !strncmp(one, "10-", 3))) return true;
  }
  return false;
}

bool heading_has_dimension(Arena *arena, const Heading *heading, const char *expected) {
  const Heading whole = with_whole_unit(arena, heading, expected);
  const char *typed = whole.unit ? whole.unit : find_unit_word(arena, &whole, expected);
  if (!typed) return find_glued_unit(arena, &whole, expected) != NULL;
  if (heading->letter_case == CASE_KEPT && unit_words_match(typed, false) && units_is_known(arena, typed))
    return units_fit(arena, typed, expected); // seconds are not siemens
  return may_have_dimension(arena, heading, typed, expected);
}

// The symbol of a voltage, a field or a current takes any subscript, as in "V_app", unless that might be a misspelled
// unit.
static bool is_subscript_of_load(const Heading *heading, const char *word, const char *expected) {
  return word == heading->name + 2 && word[-1] == '_' && strchr("UVEI", toupper((unsigned char)*heading->name)) &&
         !strchr(word, toupper((unsigned char)*expected)) && !strchr(word, tolower((unsigned char)*expected));
}

// A voltage has only one unit, so a long word that shares nothing with volt or a prefix is a name, as in "Voltage
// Reading". Other quantities have units in many languages and trades.
static bool is_name_of_voltage(const char *word, const char *expected) {
  static const char *const stems[] = {"v",    "olt", "mil",   "mic",   "mik",    "nano",
                                      "kilo", "meg", "count", "digit", "percent"};
  for (int k = 0; k < COUNT_OF(stems); k++)
    if (strcasestr(word, stems[k])) return false;
  int letters = 0;
  while (isalpha((unsigned char)word[letters])) letters++;
  return !strcmp(expected, "V") && letters >= LEAST_NAME_LETTERS && !word[letters];
}

// Whether the last word follows the name of a quantity or a magnitude such as |Z|, with only known words between them.
static bool follows_quantity(Arena *arena, const Heading *heading, const char *labels) {
  Heading before = *heading;
  while (heading_shorten(arena, &before)) {
    const char *word = heading_last_word(before.name);
    if (word_names_quantity(word) || *word == '|') return true;
    if (!word_is_one_of(word, QUALIFIER_WORDS) && !word_is_one_of(word, PART_WORDS) && !word_is_one_of(word, labels))
      break;
  }
  return false;
}

// Whether the last word of a name, which is no unit of the right dimension, was meant as a unit all the same.
static bool is_in_place_of_unit(Arena *arena, const Heading *heading, const char *expected, const char *labels) {
  const char *word = heading_last_word(heading->name);
  const char *quantity = heading_quantity(heading);
  if (word == heading->name || word_is_one_of(word, labels)) return false;
  if (!word[1] && strchr("ABCDabcd", *word)) // names a channel, unless it is the unit of "current_A"
    return quantity && strcmp(quantity, expected) != 0 && !strcmp(quantity, word);
  if (word_is_one_of(word, QUALIFIER_WORDS) || word_is_one_of(word, PART_WORDS))
    return !strcmp(word, "in") && !strcmp(expected, "m"); // inches
  if (strcasestr(word, "ohm") || strcasestr(word, "hz") || strstr(word, "\u03a9")) return true;
  if (word_names_quantity(word) && !unit_words_match(word, false)) return false;
  if (unit_words_match(word, false) && word[1]) return strcasecmp(word, "strain") != 0;
  if (word_is_one_of("*", labels) || strpbrk(word, "0123456789+|(") ||
      word_is_one_of(word, "θ|φ|z'|z''|y'|y''|theta-z|theta-y"))
    return false;
  if (is_subscript_of_load(heading, word, expected) || is_name_of_voltage(word, expected)) return false;
  return follows_quantity(arena, heading, labels);
}

// Refuses a name that holds another unit than the marked one, as "time_ms [s]" does.
static Status require_one_unit(Arena *arena, const Heading *heading, const char *expected, const char *marked) {
  const char *word = find_unit_word(arena, heading, expected);
  const char *unit = NULL;
  double factors[2] = {0};
  if (!word || !word[1] || word_is_one_of(word, QUALIFIER_WORDS) || word_names_quantity(word)) return 0;
  TRY(spell_unit(arena, heading, word, expected, &unit));
  TRY(units_to_si(arena, 1, unit, NULL, &factors[0]));
  REQUIRE(units_to_si(arena, 1, marked, NULL, &factors[1]) || factors[0] == factors[1], BAD_INPUT,
          "it has two units, %s and %s", word, marked);
  return 0;
}

// In "f k Hz", the letter before the unit's word may be its prefix.
static Status require_no_lone_prefix(const Heading *heading, const char *word) {
  const size_t start = strlen(heading->name) - strlen(word);
  if (start <= strlen(" k ") || strcmp(heading->name + start, word) != 0) return 0;
  const char *gap = heading->name + start - strlen(" k ");
  REQUIRE(!strchr(WORD_GAPS, gap[0]) || !strchr(LONE_PREFIXES, gap[1]), BAD_INPUT,
          "is \"%c\" part of the name, or a prefix of %s? Write the whole unit in brackets", gap[1], word);
  return 0;
}

Status heading_unit(Arena *arena, const Heading *heading, const char *expected, const char *labels, const char **unit) {
  const Heading whole = with_whole_unit(arena, heading, expected);
  REQUIRE(word_is_one_of("*", labels) || !has_factor(heading->name), BAD_INPUT,
          "it is not clear which way the factor in this name goes. Take it out, and give the unit with its prefix, as "
          "in \"time [ms]\"");
  TRY(heading_marked_unit(arena, &whole, expected, unit));
  if (*unit) return require_one_unit(arena, &whole, expected, *unit);
  const char *glued = find_glued_unit(arena, heading, expected);
  if (glued) return spell_unit(arena, heading, glued, expected, unit);
  const char *word = find_unit_word(arena, heading, expected);
  if (word) {
    TRY(require_no_lone_prefix(heading, word));
    if (!strcmp(word, "Ms")) word = "ms"; // "Time Ms" has a capital on each word, and is not in megaseconds
    return spell_unit(arena, heading, word, expected, unit);
  }
  REQUIRE(!is_in_place_of_unit(arena, heading, expected, labels), BAD_INPUT,
          "\"%s\" is not a known unit that can be converted to %s. Correct it, or if it is part of the name, add the "
          "unit in brackets, as in \"%s [%s]\"",
          heading_last_word(heading->name), expected, heading->name, expected);
  return 0;
}
