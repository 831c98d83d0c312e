// UDUNITS-2 parses a unit and gives its dimension, its factor and its offset. Before it, the spellings of physicists
// are put into its own, and texts that it would misread are refused.
#include "solver/input/units.h"

#include "support/text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <udunits2.h>

enum { MAX_UNIT_LENGTH = 80 }; // in bytes; far more than any unit needs

bool units_split(const char *text, double *number, const char **unit) {
  const char *rest = text_number(text, number);
  if (rest == text) return false;
  rest += strspn(rest, " \t");
  *unit = *rest ? rest : NULL;
  return !*rest || isalpha((unsigned char)*rest) || *rest == '%' || (unsigned char)*rest >= 0x80 ||
         !strncmp(rest, "1/", 2);
}

static Status unit_system(ut_system **result) {
  static ut_system *system;
  if (!system) {
    ut_set_error_message_handler(ut_ignore);
    system = ut_read_xml(NULL);
  }
  REQUIRE(system, IO_FAILED, "cannot read the unit database of UDUNITS-2; set UDUNITS2_XML_PATH to its udunits2.xml");
  *result = system;
  return 0;
}

// Spellings that physicists use and UDUNITS does not know.
static const char *respelled(Arena *arena, const char *unit) {
  static const char *const pairs[][2] = {
      {"μ", "u"},       {"µ", "u"},     {"\u2126", "ohm"}, {"\u03a9", "ohm"}, {"KOhm", "kohm"}, {"Kohm", "kohm"},
      {"KOHM", "kohm"}, {"Ohm", "ohm"}, {"°C", "degC"},    {"℃", "degC"},     {"º", "°"},       {"·", " "},
      {"⋅", " "},       {"⁻", "-"},     {"¹", "1"},        {"²", "2"},        {"³", "3"},       {"⁴", "4"},
      {"KHZ", "kHz"},   {"KHz", "kHz"}, {"khz", "kHz"},    {"MHZ", "MHz"},    {"GHZ", "GHz"},   {"HZ", "Hz"}};
  if (!strcmp(unit, "deg") || !strcmp(unit, "°")) return "degree";
  Buffer out = buffer_create(arena);
  while (*unit) {
    int k = 0;
    while (k < COUNT_OF(pairs) && strncmp(unit, pairs[k][0], strlen(pairs[k][0])) != 0) k++;
    if (k < COUNT_OF(pairs))
      buffer_format(&out, "%s", pairs[k][1]);
    else
      buffer_append(&out, unit, 1);
    unit += k < COUNT_OF(pairs) ? strlen(pairs[k][0]) : 1;
  }
  return out.text;
}

static void release_unit(void *unit) { ut_free(unit); }

// UDUNITS would read a sum as a product, a second number as a factor or a time origin, "10²" as 10 × 2, and "m2.5" as
// m² × 5.
static bool is_only_a_unit(const char *unit) {
  bool has_letter = !strcmp(unit, "1");
  if (strlen(unit) > MAX_UNIT_LENGTH || strpbrk(unit, "+@,\n") || strstr(unit, " -")) return false;
  if (strchr("0123456789 -.", *unit) && strcmp(unit, "1") != 0 && strncmp(unit, "1/", 2) != 0) return false;
  for (const char *at = unit; *at; at++) {
    if (strchr(" .", *at) && isdigit((unsigned char)at[1])) return false;
    has_letter |= isalpha((unsigned char)*at) || *at == '%' || *at & 0x80;
  }
  return has_letter;
}

// "1.5d-3" and "1.5 e-3" would be powers of a day and of the elementary charge.
static bool is_exponent(const char *unit) {
  return *unit && strchr("eEdD", *unit) && (isdigit((unsigned char)unit[1]) || unit[1] == '-' || unit[1] == '+');
}

static Status parse_unit(Arena *arena, const char *text, ut_unit **unit) {
  ut_system *system = NULL;
  TRY(unit_system(&system));
  const char *plain = respelled(arena, text);
  REQUIRE(!is_exponent(plain), BAD_INPUT, "\"%s\" is not a known unit; write a power of ten as in 1.5e-3", text);
  *unit = is_only_a_unit(plain) ? ut_parse(system, plain, UT_UTF8) : NULL;
  REQUIRE(*unit, BAD_INPUT, "\"%s\" is not a known unit%s", text,
          strpbrk(text, "*+(")
              ? "; an expression cannot hold a unit, so give the value with its unit to a parameter and use that"
              : "");
  arena_defer(arena, release_unit, *unit);
  return 0;
}

// A unit is scale × (number + offset) of a product of SI base units; the visitor finds scale and offset.
typedef struct {
  double scale, offset;
} Affine;

#define UNUSED __attribute__((unused))

static ut_status accept_basic(UNUSED const ut_unit *unit, UNUSED void *result) { return UT_SUCCESS; }

static ut_status accept_product(UNUSED const ut_unit *unit, UNUSED int count, UNUSED const ut_unit *const *bases,
                                UNUSED const int *powers, UNUSED void *result) {
  return UT_SUCCESS;
}

static ut_status accept_scaled(UNUSED const ut_unit *unit, double scale, UNUSED const ut_unit *base, double offset,
                               void *result) {
  *(Affine *)result = (Affine){scale, offset};
  return UT_SUCCESS;
}

static ut_status refuse_date(UNUSED const ut_unit *unit, UNUSED const ut_unit *base, UNUSED double origin,
                             UNUSED void *result) {
  return UT_VISIT_ERROR;
}

static ut_status refuse_logarithm(UNUSED const ut_unit *unit, UNUSED double base, UNUSED const ut_unit *reference,
                                  UNUSED void *result) {
  return UT_VISIT_ERROR;
}

static Status find_conversion(Arena *arena, const char *text, ut_unit **unit, Affine *conversion) {
  static const ut_visitor visitor = {accept_basic, accept_product, accept_scaled, refuse_date, refuse_logarithm};
  TRY(parse_unit(arena, text, unit));
  *conversion = (Affine){1, 0};
  REQUIRE(ut_accept_visitor(*unit, &visitor, conversion) == UT_SUCCESS, BAD_INPUT,
          "\"%s\" is not a multiple of an SI unit", text);
  return 0;
}

// UDUNITS also calls a unit and its reciprocal convertible, such as Hz and s.
static bool have_one_dimension(const ut_unit *first, const ut_unit *second) {
  ut_unit *ratio = ut_divide(first, second);
  const bool same = ratio && ut_is_dimensionless(ratio);
  ut_free(ratio);
  return same;
}

static bool has_angle(const ut_unit *unit) {
  char definition[4 * MAX_UNIT_LENGTH] = "";
  return ut_format(unit, definition, sizeof definition - 1, UT_ASCII | UT_DEFINITION) > 0 && strstr(definition, "rad");
}

Status units_to_si(Arena *arena, double number, const char *unit, const char *expected, double *value) {
  *value = number;
  if (!unit) return 0;
  ut_unit *given = NULL;
  ut_unit *wanted = NULL;
  Affine conversion;
  TRY(find_conversion(arena, unit, &given, &conversion));
  if (expected) {
    TRY(parse_unit(arena, expected, &wanted));
    if (!have_one_dimension(given, wanted)) {
      REQUIRE(strcmp(expected, "1") != 0, BAD_INPUT, "a pure number is expected, not one in %s", unit);
      FAIL(BAD_INPUT, "the unit \"%s\" cannot be converted to %s", unit, expected);
    }
    REQUIRE(strcmp(expected, "Hz") != 0 || !has_angle(given), BAD_INPUT,
            "\"%s\" is an angular frequency; give the frequency in Hz", unit);
  }
  // Fifteen digits undo the rounding of the factor, so that "100 nm" is the same number as 1e-7.
  text_number(arena_format(arena, "%.15g", conversion.scale * (number + conversion.offset)), value);
  REQUIRE(isfinite(conversion.scale * number), BAD_INPUT, "%g %s is too large a number", number, unit);
  return 0;
}

Status units_from_si(Arena *arena, double value, const char *unit, double *number) {
  ut_unit *parsed = NULL;
  Affine conversion = {1, 0};
  if (unit) TRY(find_conversion(arena, unit, &parsed, &conversion));
  *number = value / conversion.scale - conversion.offset;
  return 0;
}

bool units_fit(Arena *arena, const char *unit, const char *expected) {
  double value = 0;
  return units_to_si(arena, 1, unit, expected, &value) == 0;
}

bool units_is_known(Arena *arena, const char *unit) { return units_fit(arena, unit, NULL); }

Status units_read(Arena *arena, const char *text, const char *expected, double *value) {
  double number = 0;
  const char *unit = NULL;
  REQUIRE(units_split(text_plain(arena, text), &number, &unit), BAD_INPUT, "\"%s\" is not a number", text);
  return units_to_si(arena, number, unit, expected, value);
}

// Reads hours:minutes:seconds, each a number without a sign.
static bool read_clock_time(const char *text, double *seconds) {
  *seconds = 0;
  for (int part = 0; part < 3; part++) {
    double number = 0;
    if (!isdigit((unsigned char)*text)) return false;
    text = text_number(text, &number);
    if (*text != (part < 2 ? ':' : 0)) return false;
    text++;
    *seconds = 60 * *seconds + number;
  }
  return true;
}

Status units_read_duration(Arena *arena, const char *text, double *seconds) {
  if (!read_clock_time(text, seconds) && units_read(arena, text, "s", seconds)) *seconds = 0;
  REQUIRE(*seconds > 0, BAD_INPUT, "\"%s\" is not a length of time such as 2h, 30min, 45s or 01:30:00", text);
  return 0;
}

const char *units_si_name(Arena *arena, const char *unit) {
  static const char *const names[] = {"1",   "m",       "s",     "V",      "K",   "C", "A", "Pa", "V/m", "C/m2", "C/m3",
                                      "S/m", "m/(V s)", "ohm m", "V m3/C", "ohm", "F", "H", "Hz", "N",   "J"};
  double factor = 0;
  for (int k = 0; k < COUNT_OF(names); k++)
    if (!units_to_si(arena, 1, unit, names[k], &factor)) return k ? names[k] : "";
  return arena_format(arena, "SI of %s", unit);
}
