// Finds the role of a column. The words of its name decide, and where they do not, its unit. The vocabulary is that of
// impedance analysers, network analysers and LCR meters. A word may tell both quantity and piece, as "reactance" does.
#include "solver/fit/column_roles.h"

#include "solver/input/heading_unit.h"

#include <string.h>

static const char *const quantity_words[UNSAID] = {
    [IMPEDANCE] = "z|z'|z''|zreal|zimag|zre|zim|zmod|zphz|rez|imz|impedance|r|rs|esr|resistance|x|xs|reactance",
    [ADMITTANCE] = "y|y'|y''|yreal|yimag|ymod|admittance|g|gp|conductance|b|bp|susceptance",
    [REFLECTION] = "s11|s22|reflection",
    [VELOCITY] = "v|velocity"};

static const char *const piece_words[PIECE_COUNT] = {
    [SIZE] = "", // what a column holds unless it says otherwise
    [PHASE] = "phase|theta|phi|angle|ang|arg|zphz|θ|φ|Θ|Φ|θz|θy|θd|θr",
    [REAL_PART] = "re|real|z'|y'|zreal|zre|rez|yreal|r|rs|esr|resistance|g|gp|conductance",
    [IMAGINARY_PART] = "im|imag|imaginary|z''|y''|zimag|zim|imz|yimag|x|xs|reactance|b|bp|susceptance"};

static const struct {
  ColumnRole role;
  const char *words;
} meter_words[] = {{PARALLEL_C, "cp|c p|parallel capacitance|capacitance parallel"},
                   {PARALLEL_L, "lp|l p|parallel inductance|inductance parallel"},
                   {SERIES_C, "cs|c s|series capacitance|capacitance series"},
                   {SERIES_L, "ls|l s|series inductance|inductance series"},
                   {PARALLEL_R, "rp|r p|parallel resistance|resistance parallel"},
                   {PLAIN_C, "capacitance"},
                   {PLAIN_L, "inductance"},
                   {DISSIPATION, "dissipation|df|tan|tand|tanδ|tandelta|loss tangent|loss factor"},
                   {QUALITY, "quality"}};

// These mark a column that is no part of the curve, whatever else its name says.
static const char other_words[] =
    "mem|memory|time|delay|tg|voltage|current|displacement|charge|transmit|receive|friction|"
    "pressure|gain|s21|s12";

static bool starts_with(const Heading *heading, const char *word) {
  return !strncmp(heading->words + 1, word, strlen(word)) && heading->words[strlen(word) + 1] == ' ';
}

// A single letter counts at the start of a name, or after a colon as in "Trace 2: Impedance: Q".
static bool is_symbol(const Heading *heading, const char *letter) {
  const size_t length = strlen(heading->words);
  return starts_with(heading, letter) ||
         (strchr(heading->name, ':') && heading->words[length - 3] == ' ' && heading->words[length - 2] == *letter);
}

static ColumnRole meter_role(const Heading *heading) {
  for (int k = 0; k < COUNT_OF(meter_words); k++)
    if (heading_has_word(heading, meter_words[k].words)) return meter_words[k].role;
  if (is_symbol(heading, "c")) return PLAIN_C;
  if (is_symbol(heading, "l")) return PLAIN_L;
  if (is_symbol(heading, "d") && !heading->unit) return DISSIPATION;
  if (is_symbol(heading, "q") && !heading->unit) return QUALITY;
  return starts_with(heading, "d") && !strcmp(heading->unit, "%") ? DISSIPATION : NO_ROLE;
}

bool column_is_angular_frequency(const Heading *heading) {
  return starts_with(heading, "omega") || starts_with(heading, "ω") ||
         heading_has_word(heading, "angular frequency|angular freq|kreisfrequenz");
}

// The first quantity that the words name. "Velocity" goes before any letter, which may be an axis.
static Quantity quantity_by_name(const Heading *heading) {
  if (heading_has_word(heading, "velocity")) return VELOCITY;
  Quantity quantity = IMPEDANCE;
  while (quantity < UNSAID && !heading_has_word(heading, quantity_words[quantity])) quantity++;
  return quantity;
}

static Quantity quantity_by_unit(Arena *arena, const Heading *heading) {
  if (heading_has_dimension(arena, heading, "ohm")) return IMPEDANCE;
  if (heading_has_dimension(arena, heading, "S")) return ADMITTANCE;
  return heading_has_dimension(arena, heading, "m/s") ? VELOCITY : UNSAID;
}

// The last piece that the words name. Without one, the unit of an angle makes it the phase, as in S11(DEG). Percent has
// the same dimension, but is none.
static Piece find_piece(Arena *arena, const Heading *heading, Quantity named) {
  for (Piece piece = IMAGINARY_PART; piece > SIZE; piece--)
    if (heading_has_word(heading, piece_words[piece])) return piece;
  const bool names_other_quantity = named == UNSAID && heading_quantity(heading);
  const bool is_percent = heading->unit && strchr(heading->unit, '%');
  return heading_has_dimension(arena, heading, "rad") && !names_other_quantity && !is_percent ? PHASE : SIZE;
}

static ColumnRole complex_role(Arena *arena, const Heading *heading) {
  const Quantity named = quantity_by_name(heading);
  const Piece piece = find_piece(arena, heading, named);
  const Quantity quantity = named == UNSAID ? quantity_by_unit(arena, heading) : named;
  if (quantity == VELOCITY && !heading_has_word(heading, "velocity") && heading_has_dimension(arena, heading, "V"))
    return NO_ROLE; // a voltage
  return quantity == UNSAID && piece == SIZE ? NO_ROLE : role_of(quantity, piece);
}

ColumnRole column_role(const Table *table, int column) {
  Arena *arena = table->arena;
  const Heading *heading = &table->headings[column];
  if (!heading->words[strspn(heading->words, " ")]) return NO_ROLE;
  const ColumnRole of_meter = meter_role(heading);
  const char *frequency_words = of_meter == NO_ROLE ? "f|freq|frequency|frequenz" : "freq|frequency"; // F may be farad
  if (heading_has_word(heading, frequency_words) ||
      (heading_has_dimension(arena, heading, "Hz") && !heading_has_word(heading, "omega|w|ω")))
    return FREQUENCY_ROLE;
  if (heading_has_word(heading, other_words)) return NO_ROLE;
  return of_meter != NO_ROLE ? of_meter : complex_role(arena, heading);
}
