// Turns the columns that column_choice.c has chosen into admittances Y = G + iB, with Z = R + iX:
//
//   an impedance            Y = 1/Z
//   a reflection            Y = (1 − S₁₁)/(1 + S₁₁)/Z_reference
//   a meter, in parallel    B = ωC_p = −1/(ωL_p)      G = 1/R_p = D |B| = |B|/Q
//   a meter, in series      X = ωL_s = −1/(ωC_s)      R = D |X| = |X|/Q
//
// A magnitude in decibels is 20 log₁₀ of its value in SI. What the headings leave open is refused, or noted.
#include "solver/fit/columns.h"

#include "solver/fit/column_choice.h"
#include "solver/input/heading_unit.h"
#include "solver/input/preamble.h"

#include <math.h>
#include <string.h>
#include <strings.h>

static const double REFERENCE_IMPEDANCE = 50; // ohm, of a reflection unless the preamble gives another
static const char advice[] = "name them in order with --columns, such as \"f[kHz],Z,phase[deg]\", \"f,G,B\" or "
                             "\"f,Cp,D\", and \"-\" for one to skip";

// The SI unit of a role's values. A velocity is per volt if its heading says so.
static const char *unit_of(const Columns *columns, ColumnRole role) {
  static const char *const of_quantities[] = {[IMPEDANCE] = "ohm", [ADMITTANCE] = "S", [REFLECTION] = "1"};
  static const char *const of_others[ROLE_COUNT] = {
      [FREQUENCY_ROLE] = "Hz", [PARALLEL_C] = "F", [PARALLEL_L] = "H",   [SERIES_C] = "F",    [SERIES_L] = "H",
      [PLAIN_C] = "F",         [PLAIN_L] = "H",    [PARALLEL_R] = "ohm", [DISSIPATION] = "1", [QUALITY] = "1"};
  const Table *table = columns->table;
  if (role >= FREQUENCY_ROLE) return of_others[role];
  if (role_is_piece(role, PHASE)) return "rad";
  if (!role_is_of(role, VELOCITY)) return of_quantities[role / PIECE_COUNT];
  const Heading *speed = &table->headings[columns->of[columns->velocity.first] - 1];
  return heading_has_dimension(table->arena, speed, "m/(s V)") ? "m/(s V)" : "m/s";
}

// In SI, and a frequency in Hz.
static Status read_cell(const Columns *columns, int row, ColumnRole role, double *value) {
  TRY(table_number(columns->table, row, columns->of[role] - 1, columns->dimensions[role], value));
  if (columns->in_decibels[role]) *value = pow(10, *value / 20);
  if (role == FREQUENCY_ROLE && columns->is_angular) *value /= 2 * M_PI;
  return 0;
}

// A phase without a unit is in degrees if it exceeds 2π anywhere.
static void settle_phase_unit(Table *table, int column, Notes *notes) {
  double largest = 0;
  for (int r = 0; r < table->row_count; r++) {
    double value = 0;
    if (!table_number(table, r, column, NULL, &value)) largest = fmax(largest, fabs(value)); // reading refuses others
  }
  table->units[column] = largest > 2 * M_PI ? "deg" : "rad";
  buffer_format(&notes->lines,
                "Note: column %d has no unit; it reaches %.3g, so it is taken in %s. --columns settles that, as in "
                "\"phase[deg]\".\n",
                column + 1, largest, largest > 2 * M_PI ? "degrees" : "radians");
}

// An analyser repeats a value in each trace that shows it. Two columns that differ are two measurements.
static Status require_same_values(const Table *table, int first, int second) {
  for (const TableRow *row = table->rows; row < table->rows + table->row_count; row++)
    REQUIRE(second < row->count && !strcmp(row->cells[first], row->cells[second]), BAD_INPUT,
            "%s: columns %d and %d seem to hold the same quantity, but differ in line %d; %s", table->file, first + 1,
            second + 1, row->line, advice);
  return 0;
}

// Only decibels against the SI unit count, which may follow as in dBΩ.
static bool is_in_decibels(const Heading *heading, const char *dimension) {
  if (!heading->unit) return heading_has_word(heading, "db");
  if (strncasecmp(heading->unit, "dB", 2) != 0) return false;
  const char *base = heading->unit + 2 + strspn(heading->unit + 2, " ");
  const bool is_omega = !strcmp(base, "\u03a9") || !strcmp(base, "\u2126");
  return !*base || !strcasecmp(is_omega ? "ohm" : base, dimension);
}

// An angular frequency is in rad/s or 1/s. One in Hz contradicts itself.
static Status prepare_angular_frequency(Columns *columns, int column, Notes *notes) {
  Table *table = columns->table;
  const Heading *heading = &table->headings[column];
  REQUIRE(!strcasestr(heading->text, "hz"), BAD_INPUT,
          "%s: column %d, \"%s\", is named as an angular frequency, but has the unit of a frequency; say which it is "
          "with --columns, as \"f[Hz]\" or \"omega[rad/s]\"",
          table->file, column + 1, heading->text);
  columns->is_angular = true;
  columns->dimensions[FREQUENCY_ROLE] = strcasestr(heading->text, "rad") ? "rad/s" : "1/s";
  TRY(table_set_unit(table, column, columns->dimensions[FREQUENCY_ROLE], ""));
  if (!table->units[column])
    buffer_format(&notes->lines, "Note: the angular frequency has no unit, so it is taken in rad/s.\n");
  return 0;
}

// Checks the heading of a column that is used, and sets its unit. A role without a column needs nothing.
static Status prepare_column(Columns *columns, ColumnRole role, Notes *notes) {
  Table *table = columns->table;
  const int column = columns->of[role] - 1;
  if (column < 0) return 0;
  const Heading *heading = &table->headings[column];
  const bool is_velocity = role_is_of(role, VELOCITY);
  columns->dimensions[role] = unit_of(columns, role);
  if (columns->repeat[role] && !is_velocity && role != FREQUENCY_ROLE)
    TRY(require_same_values(table, column, columns->repeat[role] - 1));
  REQUIRE(*heading->text != '-', BAD_INPUT, "%s: column %d, \"%s\", seems to be negated; %s, and use --phase negated",
          table->file, column + 1, heading->text, advice);
  columns->in_decibels[role] = role_is_piece(role, SIZE) && is_in_decibels(heading, columns->dimensions[role]);
  if (columns->in_decibels[role]) return 0;
  REQUIRE(!heading_has_word(heading, "log|log10|lg|ln|logmag"), BAD_INPUT,
          "%s: column %d, \"%s\", seems to be a logarithm; if it is 20 log10, name it with --columns, as in "
          "\"f,Z[dB],phase\"",
          table->file, column + 1, heading->text);
  if (role_is_of(role, REFLECTION) && heading->unit && !strcmp(heading->unit, "U")) return 0; // Keysight's "none"
  if (role == FREQUENCY_ROLE && column_is_angular_frequency(heading))
    return prepare_angular_frequency(columns, column, notes);
  TRY(table_set_unit(table, column, columns->dimensions[role], is_velocity ? "*" : ""));
  if (role == FREQUENCY_ROLE && !table->units[column])
    buffer_format(&notes->lines,
                  "Note: the frequency has no unit, so it is taken in Hz. --columns settles that, as in \"f[kHz]\".\n");
  if (role_is_piece(role, PHASE) && !table->units[column]) settle_phase_unit(table, column, notes);
  return 0;
}

// Past a resonance C or L turns negative. Some meters then turn D and Q too, and others do not, so most points decide.
static void find_loss_signs(Columns *columns) {
  int votes[2] = {0};
  for (int r = 0; r < columns->table->row_count; r++) {
    double store = 0;
    double loss = 0;
    if (read_cell(columns, r, columns->electric.first, &store)) continue; // reading the row refuses it later
    if (read_cell(columns, r, columns->electric.second, &loss)) continue;
    votes[store < 0 ? 1 : 0] += loss < 0 ? -1 : 1;
  }
  for (int k = 0; k < 2; k++) columns->loss_signs[k] = votes[k] < 0 ? -1 : 1;
}

static double complex admittance_of_meter(const Columns *columns, double omega, double store, double loss) {
  const ColumnRole kind = columns->electric.first;
  const ColumnRole loss_kind = columns->electric.second;
  const bool is_series = kind == SERIES_C || kind == SERIES_L || loss_kind == role_of(IMPEDANCE, REAL_PART);
  const bool is_capacitance = kind == PARALLEL_C || kind == SERIES_C || kind == PLAIN_C;
  // These are X and R in series, and B and G in parallel.
  const double imaginary = is_series == is_capacitance ? -1 / (omega * store) : omega * store;
  double real = loss_kind == PARALLEL_R || loss_kind == QUALITY ? 1 / loss : loss;
  if (loss_kind == DISSIPATION || loss_kind == QUALITY)
    real *= columns->loss_signs[store < 0 ? 1 : 0] * fabs(imaginary);
  return is_series ? 1 / (real + I * imaginary) : real + I * imaginary;
}

// The admittance or the velocity that a pair of columns gives in one row.
static Status read_pair(const Columns *columns, int row, Pair pair, double omega, double complex *value) {
  double first = 0;
  double second = 0;
  TRY(read_cell(columns, row, pair.first, &first));
  if (pair.second != NO_ROLE) TRY(read_cell(columns, row, pair.second, &second));
  const bool is_of_meter = pair.first > FREQUENCY_ROLE;
  if (is_of_meter) {
    *value = admittance_of_meter(columns, omega, first, second);
    return 0;
  }
  REQUIRE(!role_is_piece(pair.first, SIZE) || first >= 0, BAD_INPUT, "%s:%d: a magnitude cannot be negative; %s",
          columns->table->file, columns->table->rows[row].line, advice);
  *value = role_is_piece(pair.first, SIZE) ? first * cexp(I * second) : first + I * second;
  if (role_is_of(pair.first, IMPEDANCE)) *value = 1 / *value;
  if (role_is_of(pair.first, REFLECTION)) *value = (1 - *value) / (1 + *value) / columns->reference_impedance;
  return 0;
}

static Status require_curve(const Columns *columns) {
  const Table *table = columns->table;
  REQUIRE(!table->has_stray_names, BAD_INPUT, "%s:%d: the header has more words than the table has columns; %s",
          table->file, table->header_line, advice);
  REQUIRE(columns->electric.first != NO_ROLE || !(columns->of[PLAIN_C] || columns->of[PLAIN_L]), BAD_INPUT,
          "%s: it is not clear whether the capacitance or inductance is that in series (Cs, Ls) or in parallel (Cp, "
          "Lp), or which column holds its loss; %s",
          table->file, advice);
  REQUIRE(columns->of[FREQUENCY_ROLE] && columns->electric.first != NO_ROLE, BAD_INPUT,
          "%s: it is not clear which columns hold %s; %s", table->file,
          columns->of[FREQUENCY_ROLE]
              ? "Z or Y, as magnitude and phase, as real and imaginary part, or as an LCR meter's pair"
              : "the frequency and Z or Y",
          advice);
  return 0;
}

// Sets the voltage that the velocities are to be divided by, or leaves them out.
static Status prepare_velocity(Columns *columns, const CurveOptions *options, Curve *curve, double *voltage) {
  const bool has_column = columns->of[columns->velocity.first];
  const bool per_volt = has_column && !strcmp(unit_of(columns, columns->velocity.first), "m/(s V)");
  *voltage = per_volt ? 1 : options->voltage;
  curve->has_velocity = has_column && *voltage != 0;
  curve->has_velocity_phase = columns_have(columns, columns->velocity);
  if (has_column && !curve->has_velocity)
    notes_warn(&curve->notes, "the velocity is left out, since it is not in m/(s V) and --voltage does not "
                              "say at which voltage it was measured.");
  if (options->voltage != 0 && (!has_column || per_volt))
    notes_warn(&curve->notes, "--voltage has no effect, since no column is a velocity in m/s.");
  if (!curve->has_velocity) return 0;
  TRY(prepare_column(columns, columns->velocity.first, &curve->notes));
  return prepare_column(columns, columns->velocity.second, &curve->notes);
}

// Tells the user how the admittance is read, where the file could be meant otherwise.
static void note_form(const Columns *columns, Curve *curve) {
  const Table *table = columns->table;
  const int first = columns->of[columns->electric.first] - 1;
  if (curve->lacks_phase)
    buffer_format(&curve->notes.lines,
                  "Only the magnitude in column %d is fitted, since no column is known as its phase. "
                  "A magnitude hardly tells a resistance in series from that of a resonance, so R and Q may include "
                  "it, whatever their deviations; --leads gives a known one.\n",
                  first + 1);
  if (role_is_of(columns->electric.first, REFLECTION))
    buffer_format(&curve->notes.lines, "The reflection is taken against %g ohm.\n", columns->reference_impedance);
  const char *typed = table->headings[first].unit;
  if (typed && table->units[first] && *typed == 'M' && *table->units[first] == 'm')
    buffer_format(&curve->notes.lines, "In this header of capitals, %s is taken as %s.\n", typed, table->units[first]);
}

// A sweep may begin or end at 0 Hz. Anywhere else, that is a fault of the file.
static Status add_row(const Columns *columns, int row, double voltage, Curve *curve) {
  const Table *table = columns->table;
  const int line = table->rows[row].line;
  CurvePoint point = {0};
  TRY(read_cell(columns, row, FREQUENCY_ROLE, &point.frequency));
  if (point.frequency == 0 && (row == 0 || row == table->row_count - 1)) {
    curve_note_zero_frequency(curve, line);
    return 0;
  }
  TRY(read_pair(columns, row, columns->electric, 2 * M_PI * point.frequency, &point.admittance));
  if (curve->has_velocity) {
    TRY(read_pair(columns, row, columns->velocity, 0, &point.velocity));
    point.velocity /= voltage;
  }
  if (curve_add_point(table->arena, curve, point)) FAIL(BAD_INPUT, "%s:%d: %s", table->file, line, status_message());
  return 0;
}

Status curve_read_columns(Table *table, const CurveOptions *options, Curve *curve) {
  Columns columns = columns_choose(table);
  double voltage = 0;
  TRY(require_curve(&columns));
  const double stated_impedance = preamble_reference_impedance(table);
  columns.reference_impedance = stated_impedance > 0 ? stated_impedance : REFERENCE_IMPEDANCE;
  TRY(prepare_column(&columns, FREQUENCY_ROLE, &curve->notes));
  TRY(prepare_column(&columns, columns.electric.first, &curve->notes));
  TRY(prepare_column(&columns, columns.electric.second, &curve->notes));
  TRY(prepare_velocity(&columns, options, curve, &voltage));
  curve->lacks_phase = columns.electric.second == NO_ROLE;
  note_form(&columns, curve);
  if (columns.electric.second == DISSIPATION || columns.electric.second == QUALITY) find_loss_signs(&columns);
  for (int r = 0; r < table->row_count; r++) TRY(add_row(&columns, r, voltage, curve));
  return 0;
}
