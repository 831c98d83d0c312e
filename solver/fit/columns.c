// Tells from their names and units which columns hold the frequency, the impedance or admittance, and a velocity.
#include "solver/fit/curve.h"
#include "solver/input/units.h"
#include "support/text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

typedef enum { IMPEDANCE, ADMITTANCE, VELOCITY, UNSAID, QUANTITY_COUNT } Quantity;
typedef enum { SIZE, PHASE, REAL_PART, IMAGINARY_PART, PIECE_COUNT } Piece;

static const char *const units_of[UNSAID] = {"ohm", "S", "m/s"};
static const char advice[] =
    "name them in order with --columns, such as \"f[kHz],Z,phase[deg]\" or \"f,G,B\", and \"-\" for one to skip";

typedef struct {
  Table *table;
  int frequency, of[QUANTITY_COUNT][PIECE_COUNT]; // 1 + the column, or 0
  bool in_decibels[QUANTITY_COUNT];
} Columns;

Status curve_name_columns(Table *table, const char *names) {
  char *rest = text_plain(table->arena, names), *name = NULL;
  for (int c = 0; c < table->column_count; c++) {
    name = strsep(&rest, ",");
    table->names[c] = name ? name : "-";
    if (name && strpbrk(name, "[(")) table->units[c] = NULL;
  }
  REQUIRE(!rest, BAD_INPUT, "--columns names more than the %d columns of %s", table->column_count, table->file);
  return 0;
}

// Of the words after the first, one that is a unit of frequency, impedance, admittance or angle.
static const char *find_unit_word(Arena *arena, const char *words) {
  static const char *const dimensions[] = {"Hz", "ohm", "S"}, *const plain[] = {"deg", "degrees", "rad",
                                                                                "dB",  "hz",      "ohms"};
  char *rest = text_plain(arena, words);
  strsep(&rest, " ");
  for (const char *word = NULL; (word = strsep(&rest, " "));) {
    for (int k = 0; k < COUNT_OF(plain); k++)
      if (!strcasecmp(word, plain[k])) return word;
    if (strcasestr(word, "ohm") || strcasestr(word, "hz")) return word; // if it is misspelled, reading says so
    for (int k = 0; k < COUNT_OF(dimensions) && *word; k++)
      if (!units_to_si(arena, 1, word, dimensions[k], &(double){0})) return word;
  }
  return NULL;
}

// A unit may stand in brackets anywhere in a name, or be one of its later words. What is left is kept in small letters,
// with a space around each word.
static char *split_heading(Table *table, int column) {
  Arena *arena = table->arena;
  const char *name = table->names[column] ? table->names[column] : "", **unit = &table->units[column];
  if (*unit && strlen(*unit) == 1 && strchr("zZyYvV", **unit) && strlen(name) > 1 &&
      strcasestr(" real imag abs arg mag phase", name))
    name = arena_format(arena, "%s %s", name, *unit), *unit = NULL; // as in Re(Z)
  char *words = arena_format(arena, " %s ", name),
       *open = strrchr(words, '[') ? strrchr(words, '[') : strrchr(words, '('),
       *close = open ? strpbrk(open, "])") : NULL;
  if (close && !(*open == '(' && close == open + 2 && strchr("zZyYvV", open[1])))
    *unit = text_plain(arena, arena_text(arena, open + 1, (size_t)(close - open) - 1)),
    memset(open, ' ', (size_t)(close - open));
  for (char *at = words; *at; at++) *at = (char)(isalnum((unsigned char)*at) || *at & 0x80 || *at == '\'' ? *at : ' ');
  if (!*unit) *unit = find_unit_word(arena, words);
  for (char *at = words; *at; at++) *at = (char)tolower((unsigned char)*at);
  if (*unit && (!strcasecmp(*unit, "hz") || !strcasecmp(*unit, "khz"))) *unit = (*unit)[2] ? "kHz" : "Hz";
  if (*unit && (!strcasecmp(*unit, "ohm") || !strcasecmp(*unit, "ohms"))) *unit = "ohm";
  if (*unit && !strncasecmp(*unit, "deg", 3)) *unit = "deg";
  return words;
}

static bool has_word(const char *words, const char *choices) {
  for (const char *choice = choices; *choice; choice += strcspn(choice + 1, " ") + 1) {
    const size_t length = strcspn(choice + 1, " ") + 1;
    for (const char *at = words; (at = strchr(at, ' ')); at++)
      if (!strncmp(at, choice, length) && at[length] == ' ') return true;
  }
  return false;
}

static bool has_dimension(const Table *table, int column, const char *unit) {
  return table->units[column] && !units_to_si(table->arena, 1, table->units[column], unit, &(double){0});
}

static Status classify(Columns *columns, int c) {
  static const char *const quantities[UNSAID] = {
      " z z' z'' zreal zimag zmod zphz impedance r rs resistance x xs reactance",
      " y y' y'' yreal yimag ymod admittance g gp conductance b bp susceptance", " v velocity"};
  static const char *const pieces[PIECE_COUNT] = {
      "", " phase theta phi angle arg zphz θ φ", " re real z' y' zreal yreal r rs resistance g gp conductance",
      " im imag imaginary z'' y'' zimag yimag x xs reactance b bp susceptance"};
  Table *table = columns->table;
  const char *raw = table->names[c] ? table->names[c] : "", *words = split_heading(table, c);
  Quantity quantity = IMPEDANCE;
  Piece piece = IMAGINARY_PART;
  if (has_word(words, " f freq frequency frequenz") ||
      (has_dimension(table, c, "Hz") && !has_word(words, " omega w ω")))
    return columns->frequency = columns->frequency ? columns->frequency : c + 1, 0;
  while (quantity < UNSAID && !has_word(words, quantities[quantity])) quantity++;
  while (piece > SIZE && !has_word(words, pieces[piece])) piece--;
  for (Quantity other = IMPEDANCE; other < UNSAID && quantity == UNSAID; other++)
    if (has_dimension(table, c, units_of[other])) quantity = other;
  if (quantity == VELOCITY && !has_word(words, " velocity") && has_dimension(table, c, "V")) return 0; // a voltage
  if (has_word(words, " mem memory voltage current displacement charge transmit receive friction pressure") ||
      (quantity == UNSAID && piece == SIZE))
    return 0;
  REQUIRE(!has_word(words, " log log10 lg ln logmag"), BAD_INPUT,
          "%s: column %d, \"%s\", seems to be a logarithm; if it is 20 log10, name it with --columns, as in "
          "\"f,Z[dB],phase\"",
          table->file, c + 1, raw);
  if (piece == SIZE && table->units[c] && !strcasecmp(table->units[c], "dB"))
    columns->in_decibels[quantity] = true, table->units[c] = NULL;
  REQUIRE(*raw != '-', BAD_INPUT, "%s: column %d, \"%s\", seems to be negated; %s, and use --phase negated",
          table->file, c + 1, raw, advice);
  REQUIRE(!columns->of[quantity][piece] || quantity == VELOCITY, BAD_INPUT,
          "%s: columns %d and %d seem to hold the same; %s", table->file, columns->of[quantity][piece], c + 1, advice);
  if (!columns->of[quantity][piece]) columns->of[quantity][piece] = c + 1;
  return 0;
}

static Status settle_phase_unit(Table *table, int column, Buffer *notes) {
  double largest = 0, value = 0;
  if (table->units[column]) return 0;
  for (int r = 0; r < table->row_count; r++) {
    TRY(table_number(table, r, column, NULL, &value));
    largest = fmax(largest, fabs(value));
  }
  table->units[column] = largest > 2 * M_PI ? "deg" : "rad";
  buffer_format(notes,
                "Note: column %d has no unit; it reaches %.3g, so it is taken in %s. --columns settles that, as in "
                "\"phase[deg]\".\n",
                column + 1, largest, largest > 2 * M_PI ? "degrees" : "radians");
  return 0;
}

static Status read_value(const Columns *columns, int row, Quantity quantity, const char *unit, double complex *value) {
  const int *of = columns->of[quantity], cartesian = of[REAL_PART] && of[IMAGINARY_PART];
  double parts[2] = {0};
  for (int k = 0; k < 2; k++)
    if (of[2 * cartesian + k])
      TRY(table_number(columns->table, row, of[2 * cartesian + k] - 1, k && !cartesian ? "rad" : unit, &parts[k]));
  if (!cartesian && columns->in_decibels[quantity]) parts[0] = pow(10, parts[0] / 20);
  REQUIRE(cartesian || parts[0] >= 0, BAD_INPUT, "%s:%d: a magnitude cannot be negative; %s", columns->table->file,
          columns->table->rows[row].line, advice);
  *value = cartesian ? parts[0] + I * parts[1] : parts[0] * cexp(I * parts[1]);
  return 0;
}

static bool is_whole(const int *of) { return (of[SIZE] && of[PHASE]) || (of[REAL_PART] && of[IMAGINARY_PART]); }

// A phase without a name of its own goes with the only magnitude.
static Status choose_quantity(Columns *columns, Quantity *quantity) {
  const int phase = columns->of[UNSAID][PHASE], *z = columns->of[IMPEDANCE], *y = columns->of[ADMITTANCE];
  const Quantity owner = z[SIZE] && y[SIZE] ? UNSAID : z[SIZE] ? IMPEDANCE : ADMITTANCE;
  if (!columns->of[owner][PHASE]) columns->of[owner][PHASE] = phase;
  *quantity = is_whole(z) ? IMPEDANCE : ADMITTANCE;
  REQUIRE(columns->frequency && is_whole(columns->of[*quantity]), BAD_INPUT,
          "%s: it is not clear which columns hold %s; %s", columns->table->file,
          columns->frequency ? "Z or Y, as magnitude and phase or as real and imaginary part"
                             : "the frequency and Z or Y",
          advice);
  return 0;
}

Status curve_read_columns(Table *table, const CurveOptions *options, Curve *curve) {
  Columns columns = {table};
  Quantity quantity = IMPEDANCE;
  for (int c = 0; c < table->column_count; c++)
    if (!table->names[c] || strcmp(text_plain(table->arena, table->names[c]), "-") != 0) TRY(classify(&columns, c));
  TRY(choose_quantity(&columns, &quantity));
  if (!table->units[columns.frequency - 1])
    buffer_format(&curve->notes,
                  "Note: the frequency has no unit, so it is taken in Hz. --columns settles that, as in \"f[kHz]\".\n");
  const int *velocity = columns.of[VELOCITY], speed = velocity[REAL_PART] ? velocity[REAL_PART] : velocity[SIZE];
  const bool per_volt = speed && has_dimension(table, speed - 1, "m/(s V)");
  curve->has_velocity_phase = is_whole(velocity), curve->has_velocity = curve->has_velocity_phase || velocity[SIZE];
  if (curve->has_velocity && !per_volt && options->voltage == 0) {
    buffer_format(&curve->notes, "Warning: the velocity is left out, since it is not in m/(s V) and --voltage does not "
                                 "say at which voltage it was measured.\n");
    curve->has_velocity = false;
  }
  for (int k = 0; k < 2; k++) {
    const int *of = columns.of[k ? VELOCITY : quantity];
    if (of[PHASE] && !(of[REAL_PART] && of[IMAGINARY_PART]))
      TRY(settle_phase_unit(table, of[PHASE] - 1, &curve->notes));
  }
  for (int r = 0; r < table->row_count; r++) {
    CurvePoint point = {0};
    TRY(table_number(table, r, columns.frequency - 1, "Hz", &point.frequency));
    TRY(read_value(&columns, r, quantity, units_of[quantity], &point.admittance));
    if (curve->has_velocity) TRY(read_value(&columns, r, VELOCITY, per_volt ? "m/(s V)" : "m/s", &point.velocity));
    if (curve->has_velocity && !per_volt) point.velocity /= options->voltage;
    if (quantity == IMPEDANCE) point.admittance = 1 / point.admittance;
    REQUIRE(point.frequency > 0 && isfinite(log(cabs(point.admittance))) &&
                (!curve->has_velocity || point.velocity != 0),
            BAD_INPUT, "%s:%d: the frequency and the values must be finite, and not zero", table->file,
            table->rows[r].line);
    APPEND(table->arena, curve->points, curve->count, point);
  }
  return 0;
}
