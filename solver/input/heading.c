// A unit in brackets, after a slash or after "in" is marked as one. A unit after an underscore or a space looks like
// any other word, so it is sought only when the column is used and its dimension is known.
#include "solver/input/heading.h"

#include "solver/input/unit_words.h"
#include "solver/input/units.h"
#include "support/text.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

static const char WORD_GAPS[] = " _,:";

static const char LONE_PREFIXES[] = "mMkKun"; // that may have been parted from their unit, as in "K Hz"

static const struct {
  const char *words, *unit;
} quantities[] = {{"index|point|points|sample|no|nr|number|row|cycle|cycles", "1"},
                  {"time|times|zeit|temps|tiempo", "s"},
                  {"freq|frequency|frequenz", "Hz"},
                  {"voltage|volts|potential|spannung", "V"},
                  {"current|strom", "A"},
                  {"charge", "C"},
                  {"polarization|polarisation", "C/m2"},
                  {"field", "V/m"},
                  {"force", "N"},
                  {"pressure|stress|traction", "Pa"},
                  {"displacement", "m"},
                  {"velocity", "m/s"},
                  {"acceleration", "m/s2"},
                  {"temperature|temp", "K"},
                  {"impedance|resistance|reactance", "ohm"},
                  {"admittance|conductance|susceptance", "S"},
                  {"capacitance", "F"},
                  {"inductance", "H"},
                  {"phase|angle|theta", "rad"}};

// Names of quantities that do not tell the dimension.
static const char symbols[] = "t|f|u|v|e|i|p|q|z|y|r|x|g|b|c|l|d|cp|cs|lp|ls|rp|rs|phi|strain|value|signal|amplitude";

// Those that have one dimension when a unit follows them without a gap, as in "tms".
static const struct {
  char symbol;
  const char *unit;
} glued_symbols[] = {{'t', "s"}, {'f', "Hz"}, {'U', "V"}, {'V', "V"}, {'I', "A"}, {'Z', "ohm"}, {'Y', "S"}};

// Words that tell which part of a quantity a column holds. In brackets they are no unit either.
static const char parts[] = "re|im|real|imag|imaginary|mag|magnitude|abs|mod|modulus|arg|phase|lin|linear|data|mem|"
                            "memory|out|z|y|cp|cs|lp|ls|rp|rs|d|q|tg";

// Words that commonly follow the name of a quantity and are no unit.
static const char qualifiers[] =
    "in|input|output|top|bottom|left|right|front|back|upper|lower|tip|base|drive|drv|driving|applied|source|src|"
    "supply|gate|drain|bias|load|pulse|ramp|wave|waveform|sweep|step|steps|stamp|axis|set|setpoint|target|ref|"
    "reference|measured|meas|monitor|sense|probe|raw|filtered|smooth|smoothed|corrected|fit|sim|mean|avg|average|"
    "min|max|peak|pp|rms|ac|dc|rel|relative|elapsed|total|values|level|offset|part|series|parallel|s|p|pos|neg|plus|"
    "minus|high|low|ext|external|dut|device|film|piezo|electrode|cap|ch|channel|trace|amp|gen|generator|scope|xx|yy|"
    "zz|xy|xz|yz|anode|cathode|emitter|collector|plate|pad|contact|terminal|node|ground|gnd|sample|specimen|"
    "capacitor|actuator|sensor|stack|substrate|layer|cell|ferro|fe|pzt|inner|outer|center|centre|middle|side|across|"
    "app|appl|command|cmd|control|ctrl|demand|desired|nominal|actual|ideal|programmed|requested|excitation|stimulus|"
    "forcing|profile|shape|pattern|sequence|program|protocol|history|curve|list|array|vector|column|col|table|"
    "poling|write|read|preset|reset|switching|hold|test|pund|sine|sinus|triangle|triangular|square|sawtooth|train|"
    "up|down|forward|reverse|positive|negative|first|last|start|end|initial|final|new|old|original|measurement|"
    "experiment|experimental|exp|simulated|simulation|model|calculated|calc|computed|recorded|interpolated|interp|"
    "scaled|normalized|normalised|norm|shifted|averaged|clean|absolute|drop|difference|diff|awg|smu|daq|amplifier|"
    "prog|filt|vec|arr|val|vals|hv|lv|tot|sum|net|eff|stim|exc|trig|mon|bot|sig|run|oben|unten|soll|ist";

static bool is_among(const char *word, const char *choices) {
  const size_t length = strlen(word);
  for (const char *at = choices; *at; at += *at == '|') {
    const size_t own = strcspn(at, "|");
    if (own == length && !strncasecmp(at, word, length)) return true;
    at += own;
  }
  return false;
}

bool heading_has_word(const Heading *heading, const char *choices) {
  for (const char *choice = choices; *choice; choice += *choice == '|') {
    const size_t length = strcspn(choice, "|");
    for (const char *at = strchr(heading->words, ' '); at; at = strchr(at + 1, ' '))
      if (!strncmp(at + 1, choice, length) && at[length + 1] == ' ') return true;
    choice += length;
  }
  return false;
}

// The last of the list wins, so that "sample voltage" is a voltage and "impedance phase" an angle.
const char *heading_quantity(const Heading *heading) {
  for (int k = COUNT_OF(quantities) - 1; k >= 0; k--)
    if (heading_has_word(heading, quantities[k].words)) return quantities[k].unit;
  return NULL;
}

static bool names_quantity(const char *word) {
  for (int k = 1; k < COUNT_OF(quantities); k++)
    if (is_among(word, quantities[k].words)) return true;
  return is_among(word, symbols);
}

LetterCase heading_letter_case(const char *header) {
  enum { LEAST_WORD = 3 }; // shorter runs of capitals are symbols
  static const char *const miswritten[] = {"HZ", "KHZ", "MHZ", "GHZ", "MS", "US", "NS", "OHM", "OHMS", "KOHM", "MOHM"};
  bool has_small = false;
  bool has_word = false;
  for (const char *at = header; *at; at++) {
    size_t length = 0;
    for (; isalpha((unsigned char)at[length]); length++) has_small |= islower((unsigned char)at[length]) != 0;
    for (int k = 0; k < COUNT_OF(miswritten); k++)
      if (length == strlen(miswritten[k]) && !strncmp(at, miswritten[k], length)) return CASE_LOST;
    has_word |= length >= LEAST_WORD;
    if (length) at += length - 1;
  }
  return has_small ? CASE_KEPT : has_word ? CASE_LOST : CASE_DOUBTFUL;
}

static char *closing_bracket(char *open) {
  int depth = 0;
  for (char *at = open; *at; at++) {
    depth += (strchr("([{<", *at) != NULL) - (strchr(")]}>", *at) != NULL);
    if (!depth) return at;
  }
  return NULL;
}

static void mark_unit(Arena *arena, Heading *heading, const char *typed) {
  char *unit = text_plain(arena, typed);
  if (!strncasecmp(unit, "in ", 3) && unit_words_match(unit + 3, true)) unit += 3;
  const size_t length = strlen(unit);
  if (length > 1 && strchr(unit, '.') == unit + length - 1) unit[length - 1] = 0; // as in "sec."
  if (!*unit || !strcmp(unit, "-") || !strcmp(unit, "1")) return;
  *(heading->unit ? &heading->other_unit : &heading->unit) = unit;
}

// Whether brackets hold a remark as in "voltage (measured)", or an argument as in "U(t)" and in SPICE's "V(n001)".
static bool is_part_of_name(const char *before, const char *open, const char *content) {
  const bool is_call = *open == '(' && strlen(before) == 1 && open[-1] == *before;
  const bool is_node =
      tolower((unsigned char)*content) == 'n' && content[1] && !content[1 + strspn(content + 1, "0123456789")];
  if (is_call && !strcmp(content, "t")) return true;
  if (is_call && strchr("VvIi", *before) && (is_node || is_among(content, "in|vin|vout"))) return true;
  return strlen(content) > 2 && is_among(content, qualifiers) && !unit_words_match(content, true);
}

// Takes the units in brackets out of the name. What tells a part stays in it, as in "Re(Z)" and "Impedance (Real)".
static void take_brackets(Arena *arena, Heading *heading, char *name) {
  for (char *open = strpbrk(name, "([{<"); open; open = strpbrk(open + 1, "([{<")) {
    char *close = closing_bracket(open);
    if (!close) return;
    const char *content = text_plain(arena, arena_text(arena, open + 1, (size_t)(close - open) - 1));
    const char *before = text_plain(arena, arena_text(arena, name, (size_t)(open - name)));
    const bool is_argument = !strcasecmp(content, "v") && is_among(before, parts) && *open == '(';
    if (is_argument || is_among(content, parts) || is_part_of_name(before, open, content)) continue;
    mark_unit(arena, heading, content);
    memset(open, ' ', (size_t)(close - open) + 1);
  }
}

static char *without_end_gaps(Arena *arena, const char *name) {
  char *trimmed = text_plain(arena, name);
  size_t length = strlen(trimmed);
  while (length && strchr(" _,:/", trimmed[length - 1])) trimmed[--length] = 0;
  return trimmed;
}

const char *heading_words(Arena *arena, const char *name) {
  Buffer words = buffer_create(arena);
  buffer_append(&words, " ", 1);
  for (const char *at = name; *at; at++) {
    const bool is_letter = isalnum((unsigned char)*at) || *at & 0x80 || *at == '\'';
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
  enum { LONGEST = 500 }; // longer text is no heading, and the search for its unit would take long
  char *name = text_plain(arena, text);
  text_make_narrow(name);
  Heading heading = {.text = text_plain(arena, name), .letter_case = letter_case};
  if (strlen(name) <= LONGEST) take_marked_unit(arena, &heading, name);
  heading.name = strlen(name) <= LONGEST ? without_end_gaps(arena, name) : "";
  heading.words = heading_words(arena, heading.name);
  return heading;
}

static const char *last_word(const char *name) {
  const char *start = name + strlen(name);
  while (start > name && !strchr(WORD_GAPS, start[-1])) start--;
  return start;
}

bool heading_shorten(Arena *arena, Heading *heading) {
  const char *word = last_word(heading->name);
  const bool is_shortened = heading->unit && strstr(heading->text, heading->unit) && !strpbrk(heading->text, "([{<");
  if (word == heading->name || (heading->unit && !heading->has_slash && !is_shortened)) return false;
  heading->unit = heading->unit ? arena_format(arena, "%s%c%s", word, heading->has_slash ? '/' : ' ', heading->unit)
                                : arena_format(arena, "%s", word);
  heading->has_slash = false;
  heading->name = without_end_gaps(arena, arena_text(arena, heading->name, (size_t)(word - heading->name)));
  heading->words = heading_words(arena, heading->name);
  return true;
}

// Sets the unit to NULL if no reading of the text has the dimension.
static Status spell(Arena *arena, const Heading *heading, const char *typed, const char *expected, const char **unit) {
  bool has_small = false;
  for (const char *at = typed; *at; at++) has_small |= islower((unsigned char)*at) != 0;
  const bool fits = units_fit(arena, typed, expected);
  const bool is_plain = strlen(typed) == 1 && !expected; // such as S or H, of which no other case is likelier
  *unit = typed;
  if (fits && (has_small || is_plain || heading->letter_case == CASE_KEPT)) return 0;
  const Status status = unit_words_restore_case(arena, typed, expected, unit);
  if (fits && (status ? heading->letter_case == CASE_DOUBTFUL : !*unit)) {
    *unit = typed;
    return 0;
  }
  return status;
}

Status heading_marked_unit(Arena *arena, const Heading *heading, const char *expected, const char **unit) {
  *unit = NULL;
  if (!heading->unit) return 0;
  REQUIRE(!heading->other_unit, BAD_INPUT, "it has two units, %s and %s", heading->unit, heading->other_unit);
  TRY(spell(arena, heading, heading->unit, expected, unit));
  if (!*unit && heading->unit[1] == ' ' && strchr(LONE_PREFIXES, *heading->unit))
    TRY(unit_words_restore_case(arena, arena_format(arena, "%c%s", *heading->unit, heading->unit + 2), expected, unit));
  if (!*unit) *unit = heading->unit;
  return 0;
}

// In "E kV/cm" the slash stands inside the unit. A single letter before it may as well be a symbol, as in "C/nF".
static Heading with_whole_unit(Arena *arena, const Heading *heading, const char *expected) {
  Heading wider = *heading;
  const char *word = last_word(heading->name);
  if (!heading->has_slash || !unit_words_match(word, heading->letter_case != CASE_KEPT) ||
      !heading_shorten(arena, &wider))
    return *heading;
  const char *unit = NULL;
  const bool fits = spell(arena, heading, wider.unit, expected, &unit) || unit;
  return fits || (strlen(word) > 1 && unit_words_match(word, false)) ? wider : *heading;
}

// An oscilloscope's CH1 and C2 are no powers of centihenry and coulomb.
static bool names_channel(const char *word) {
  const size_t letters = strcspn(word, "0123456789");
  return word[letters] && (letters == 1 || letters == 2) && !strncasecmp(word, "ch", letters);
}

// Whether a word stands for a unit of the dimension. It does so too if only its letter case is unclear.
static bool is_unit_word(Arena *arena, const Heading *heading, const char *word, const char *expected) {
  const char *unit = NULL;
  const bool is_subscript = strlen(word) == 1 && !unit_words_match(word, false);
  return !is_subscript && !names_channel(word) && unit_words_match(word, true) &&
         (spell(arena, heading, word, expected, &unit) || unit);
}

// The longest end of the name that is a unit of the dimension, or else any later word that is one; or NULL. A name of
// one word may be a unit itself, as in the header "ms,mV".
static const char *find_unit_word(Arena *arena, const Heading *heading, const char *expected) {
  char *name = text_plain(arena, heading->name);
  for (char *at = name; *at; at++)
    if (strchr(WORD_GAPS, *at) || (*at == '-' && isalpha((unsigned char)at[1]))) *at = ' ';
  if (!strchr(name, ' '))
    return strlen(name) > 1 && !is_among(name, symbols) && is_unit_word(arena, heading, name, expected) ? name : NULL;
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
  for (int k = 1; k < COUNT_OF(quantities) && !unit; k++) {
    for (const char *choice = quantities[k].words; *choice && !unit; choice += *choice == '|') {
      const char *word = arena_text(arena, choice, strcspn(choice, "|"));
      const char *found = strcasestr(last_word(heading->name), word);
      if (found) unit = read_glued_unit(arena, found + strlen(word), quantities[k].unit, expected);
      choice += strlen(word);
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
  const char *unit = NULL;
  if (!typed) return find_glued_unit(arena, &whole, expected) != NULL;
  if (heading->letter_case == CASE_KEPT && unit_words_match(typed, false) && units_is_known(arena, typed))
    return units_fit(arena, typed, expected); // seconds are not siemens
  return spell(arena, heading, typed, expected, &unit) || unit;
}

bool heading_is_telling(Arena *arena, const Heading *heading) {
  const char *word = last_word(heading->name);
  const bool is_symbol = !strchr(heading->text, '/') && is_among(heading->name, symbols);
  if (is_symbol || heading_quantity(heading)) return true;
  if (heading->has_slash) return word[0] && word[1] ? unit_words_match(heading->unit, true) : names_quantity(word);
  const char *first = arena_text(arena, heading->name, strcspn(heading->name, WORD_GAPS));
  return heading->unit || (unit_words_match(word, names_quantity(first)) && (word > heading->name || word[1]));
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
  enum { LEAST_LETTERS = 6 }; // shorter words may be abbreviations
  static const char *const stems[] = {"v",    "olt", "mil",   "mic",   "mik",    "nano",
                                      "kilo", "meg", "count", "digit", "percent"};
  for (int k = 0; k < COUNT_OF(stems); k++)
    if (strcasestr(word, stems[k])) return false;
  int letters = 0;
  while (isalpha((unsigned char)word[letters])) letters++;
  return !strcmp(expected, "V") && letters >= LEAST_LETTERS && !word[letters];
}

// Whether the last word of a name, which is no unit of the right dimension, was meant as a unit all the same.
static bool is_in_place_of_unit(Arena *arena, const Heading *heading, const char *expected, const char *labels) {
  const char *word = last_word(heading->name);
  const char *quantity = heading_quantity(heading);
  if (word == heading->name || is_among(word, labels)) return false;
  if (!word[1] && strchr("ABCDabcd", *word)) // names a channel, unless it is the unit of "current_A"
    return quantity && strcmp(quantity, expected) != 0 && !strcmp(quantity, word);
  if (is_among(word, qualifiers) || is_among(word, parts)) return !strcmp(word, "in") && !strcmp(expected, "m");
  if (strcasestr(word, "ohm") || strcasestr(word, "hz") || strstr(word, "\u03a9")) return true;
  if (names_quantity(word) && !unit_words_match(word, false)) return false;
  if (unit_words_match(word, false) && word[1]) return strcasecmp(word, "strain") != 0;
  if (is_among("*", labels) || strpbrk(word, "0123456789+|(") || is_among(word, "θ|φ|z'|z''|y'|y''|theta-z|theta-y"))
    return false;
  if (is_subscript_of_load(heading, word, expected) || is_name_of_voltage(word, expected)) return false;
  Heading before = *heading;
  while (heading_shorten(arena, &before)) {
    const char *other = last_word(before.name);
    if (names_quantity(other) || *other == '|') return true;
    if (!is_among(other, qualifiers) && !is_among(other, parts) && !is_among(other, labels)) break;
  }
  return false;
}

static Status require_one_unit(Arena *arena, const Heading *heading, const char *expected, const char *marked) {
  const char *word = find_unit_word(arena, heading, expected);
  const char *unit = NULL;
  double factors[2] = {0};
  if (!word || !word[1] || is_among(word, qualifiers) || names_quantity(word)) return 0;
  TRY(spell(arena, heading, word, expected, &unit));
  TRY(units_to_si(arena, 1, unit, NULL, &factors[0]));
  REQUIRE(units_to_si(arena, 1, marked, NULL, &factors[1]) || factors[0] == factors[1], BAD_INPUT,
          "it has two units, %s and %s", word, marked);
  return 0;
}

Status heading_unit(Arena *arena, const Heading *heading, const char *expected, const char *labels, const char **unit) {
  const Heading whole = with_whole_unit(arena, heading, expected);
  REQUIRE(is_among("*", labels) || !has_factor(heading->name), BAD_INPUT,
          "it is not clear which way the factor in this name goes. Take it out, and give the unit with its prefix, as "
          "in \"time [ms]\"");
  TRY(heading_marked_unit(arena, &whole, expected, unit));
  if (*unit) return require_one_unit(arena, &whole, expected, *unit);
  const char *glued = find_glued_unit(arena, heading, expected);
  if (glued) return spell(arena, heading, glued, expected, unit);
  const char *word = find_unit_word(arena, heading, expected);
  const size_t rest = word ? strlen(heading->name) - strlen(word) : 0;
  const char *before = rest > 3 && !strcmp(heading->name + rest, word) ? heading->name + rest - 3 : "";
  REQUIRE(!*before || !strchr(WORD_GAPS, before[0]) || !strchr(LONE_PREFIXES, before[1]), BAD_INPUT,
          "is \"%c\" part of the name, or a prefix of %s? Write the whole unit in brackets", before[1], word);
  if (word && !strcmp(word, "Ms")) word = "ms"; // "Time Ms" has a capital on each word, and is not in megaseconds
  if (word) return spell(arena, heading, word, expected, unit);
  REQUIRE(!is_in_place_of_unit(arena, heading, expected, labels), BAD_INPUT,
          "\"%s\" is not a known unit that can be converted to %s. Correct it, or if it is part of the name, add the "
          "unit in brackets, as in \"%s [%s]\"",
          last_word(heading->name), expected, heading->name, expected);
  return 0;
}
