// Chooses the columns that give the admittance, in the first of these forms that is whole:
//
//   Z, Y or the reflection S₁₁, as real and imaginary part or else as magnitude and phase;
//   an LCR meter's pair of a *store*, C or L, and a *loss*, G, R, D or Q;
//   the magnitude of Z or Y alone, if no column is a phase.
#include "solver/fit/column_choice.h"

#include "solver/input/heading_unit.h"
#include "support/text.h"

#include <string.h>

static const Pair NO_PAIR = {NO_ROLE, NO_ROLE};

// Gives a new heading the unit of the file's own, which may be the last word of that, as in "freq_kHz".
static void inherit_unit(Arena *arena, const Heading *own, Heading *heading) {
  const char *unit = own->unit;
  if (own->has_slash || !own->unit) {
    Heading shorter = *own;
    if (heading_shorten(arena, &shorter) && heading_has_dimension(arena, &shorter, NULL) && strlen(shorter.unit) > 1)
      unit = shorter.unit;
  }
  if (!unit || heading->unit) return;
  heading->unit = unit;
  heading->letter_case = own->letter_case;
}

Status curve_name_columns(Table *table, const char *names) {
  Arena *arena = table->arena;
  char *rest = text_plain(arena, names);
  const LetterCase letter_case = heading_letter_case(names);
  int count = 0;
  for (; count < table->column_count && rest; count++) {
    const Heading own = table->headings[count];
    Heading *heading = &table->headings[count];
    *heading = heading_read(arena, strsep(&rest, ","), letter_case);
    if (table->has_stray_names) continue; // its headings may belong to other columns
    const bool brings_unit = strpbrk(heading->text, "[(") || heading_has_dimension(arena, heading, NULL);
    if (!brings_unit) inherit_unit(arena, &own, heading);
  }
  REQUIRE(!rest, BAD_INPUT, "--columns names more than the %d columns of %s", table->column_count, table->file);
  for (; count < table->column_count; count++) table->headings[count] = heading_read(arena, "-", CASE_KEPT);
  table->has_stray_names = false;
  return 0;
}

bool columns_have(const Columns *columns, Pair pair) { return columns->of[pair.first] && columns->of[pair.second]; }

static Pair find_complex_pair(const Columns *columns, Quantity quantity) {
  const Pair cartesian = {role_of(quantity, REAL_PART), role_of(quantity, IMAGINARY_PART)};
  const Pair polar = {role_of(quantity, SIZE), role_of(quantity, PHASE)};
  if (columns_have(columns, cartesian)) return cartesian;
  return columns_have(columns, polar) ? polar : NO_PAIR;
}

// Whether a meter shows these two together. A plain C or L is in series beside an R that says so, and in parallel
// beside G or R_p. Beside D or Q it could be either.
static bool go_together(ColumnRole store, ColumnRole loss, bool resistance_says_series) {
  const bool is_plain = store == PLAIN_C || store == PLAIN_L;
  const bool is_series = store == SERIES_C || store == SERIES_L;
  if (loss == DISSIPATION || loss == QUALITY) return !is_plain;
  if (loss == role_of(IMPEDANCE, REAL_PART)) return is_series || (is_plain && resistance_says_series);
  return !is_series;
}

static Pair find_meter_pair(const Columns *columns) {
  const ColumnRole resistance = role_of(IMPEDANCE, REAL_PART);
  const ColumnRole losses[] = {role_of(ADMITTANCE, REAL_PART), PARALLEL_R, resistance, DISSIPATION, QUALITY};
  const bool says_series =
      columns->of[resistance] &&
      heading_has_word(&columns->table->headings[columns->of[resistance] - 1], "rs|r s|esr|series");
  for (ColumnRole store = PARALLEL_C; store <= PLAIN_L; store++)
    for (int k = 0; k < COUNT_OF(losses); k++) {
      const Pair pair = {store, losses[k]};
      if (go_together(store, losses[k], says_series) && columns_have(columns, pair)) return pair;
    }
  return NO_PAIR;
}

// A phase that names no quantity goes with the only magnitude, unless that has a phase of its own.
static void assign_unnamed_phase(Columns *columns) {
  const bool has_impedance = columns->of[role_of(IMPEDANCE, SIZE)];
  const bool has_admittance = columns->of[role_of(ADMITTANCE, SIZE)];
  if (has_impedance && has_admittance) return;
  Quantity owner = REFLECTION;
  if (has_impedance) owner = IMPEDANCE;
  if (has_admittance) owner = ADMITTANCE;
  const ColumnRole phase = role_of(owner, PHASE);
  if (columns->of[phase]) return;
  columns->of[phase] = columns->of[role_of(UNSAID, PHASE)];
  columns->repeat[phase] = columns->repeat[role_of(UNSAID, PHASE)];
}

static Pair find_electric_pair(const Columns *columns) {
  const int *of = columns->of;
  for (Quantity quantity = IMPEDANCE; quantity <= REFLECTION; quantity++) {
    const Pair pair = find_complex_pair(columns, quantity);
    if (columns_have(columns, pair)) return pair;
  }
  const Pair of_meter = find_meter_pair(columns);
  if (columns_have(columns, of_meter)) return of_meter;
  const bool has_stray_phase =
      of[role_of(UNSAID, PHASE)] || of[role_of(IMPEDANCE, PHASE)] || of[role_of(ADMITTANCE, PHASE)];
  if (has_stray_phase) return NO_PAIR;
  for (Quantity quantity = IMPEDANCE; quantity <= ADMITTANCE; quantity++)
    if (of[role_of(quantity, SIZE)]) return (Pair){role_of(quantity, SIZE), NO_ROLE};
  return NO_PAIR;
}

Columns columns_choose(Table *table) {
  Columns columns = {table};
  for (int c = 0; c < table->column_count; c++) {
    const ColumnRole role = column_role(table, c);
    if (role == NO_ROLE) continue;
    if (columns.of[role])
      columns.repeat[role] = c + 1;
    else
      columns.of[role] = c + 1;
  }
  for (int c = 0; c < table->column_count && !columns.of[FREQUENCY_ROLE]; c++)
    if (column_is_angular_frequency(&table->headings[c])) columns.of[FREQUENCY_ROLE] = c + 1;
  assign_unnamed_phase(&columns);
  columns.electric = find_electric_pair(&columns);
  columns.velocity = find_complex_pair(&columns, VELOCITY);
  if (columns.velocity.first == NO_ROLE) columns.velocity.first = role_of(VELOCITY, SIZE);
  return columns;
}

CurveContent curve_content(const Table *table) {
  Table copy = *table;
  const Columns columns = columns_choose(&copy);
  if (!columns.of[FREQUENCY_ROLE] || columns.electric.first == NO_ROLE) return HOLDS_NO_CURVE;
  return columns.electric.second == NO_ROLE ? HOLDS_MAGNITUDE : HOLDS_CURVE;
}
