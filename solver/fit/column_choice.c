// Chooses the columns that give a curve.
#include "solver/fit/column_choice.h"

#include "solver/input/heading_unit.h"
#include "support/text.h"

#include <string.h>

Status curve_name_columns(Table *table, const char *names) {
  char *rest = text_plain(table->arena, names);
  const LetterCase letter_case = heading_letter_case(names);
  int count = 0;
  for (; count < table->column_count && rest; count++) {
    const Heading own = table->headings[count];
    Heading *heading = &table->headings[count];
    *heading = heading_read(table->arena, strsep(&rest, ","), letter_case);
    if (table->has_stray_names || strpbrk(heading->text, "[(") || heading_has_dimension(table->arena, heading, NULL))
      continue;
    // The file's unit stays with a name that brings none.
    Heading shorter = own;
    if (own.has_slash || !own.unit) {
      const bool ends_in_unit = heading_shorten(table->arena, &shorter) &&
                                heading_has_dimension(table->arena, &shorter, NULL) && strlen(shorter.unit) > 1;
      if (!ends_in_unit) shorter = own;
    }
    if (shorter.unit && !heading->unit) {
      heading->unit = shorter.unit;
      heading->letter_case = own.letter_case;
    }
  }
  REQUIRE(!rest, BAD_INPUT, "--columns names more than the %d columns of %s", table->column_count, table->file);
  for (; count < table->column_count; count++) table->headings[count] = heading_read(table->arena, "-", CASE_KEPT);
  table->has_stray_names = false;
  return 0;
}

bool columns_have(const Columns *columns, Pair pair) { return columns->of[pair.first] && columns->of[pair.second]; }

static Pair find_complex_pair(const Columns *columns, Quantity quantity) {
  const Pair cartesian = {role_of(quantity, REAL_PART), role_of(quantity, IMAGINARY_PART)};
  const Pair polar = {role_of(quantity, SIZE), role_of(quantity, PHASE)};
  if (columns_have(columns, cartesian)) return cartesian;
  return columns_have(columns, polar) ? polar : (Pair){NO_ROLE, NO_ROLE};
}

// A plain C or L is in series beside R_s, and in parallel beside G or R_p. Beside D it could be either.
static Pair find_meter_pair(const Columns *columns) {
  const ColumnRole series_r = role_of(IMPEDANCE, REAL_PART);
  const ColumnRole conductance = role_of(ADMITTANCE, REAL_PART);
  const bool r_is_series = columns->of[series_r] &&
                           heading_has_word(&columns->table->headings[columns->of[series_r] - 1], "rs|r s|esr|series");
  const ColumnRole losses[] = {conductance, PARALLEL_R, series_r, DISSIPATION, QUALITY};
  for (ColumnRole store = PARALLEL_C; store <= PLAIN_L; store++)
    for (int k = 0; k < COUNT_OF(losses); k++) {
      const ColumnRole loss = losses[k];
      const bool is_series = store == SERIES_C || store == SERIES_L;
      const bool match = loss >= DISSIPATION ? store < PLAIN_C
                         : loss == series_r  ? is_series || (store >= PLAIN_C && r_is_series)
                                             : !is_series;
      if (match && columns_have(columns, (Pair){store, loss})) return (Pair){store, loss};
    }
  return (Pair){NO_ROLE, NO_ROLE};
}

static Pair find_electric_pair(Columns *columns) {
  int *of = columns->of;
  const ColumnRole z = role_of(IMPEDANCE, SIZE);
  const ColumnRole y = role_of(ADMITTANCE, SIZE);
  const ColumnRole any_phase = role_of(UNSAID, PHASE);
  // A phase without a name of its own goes with the only magnitude.
  const ColumnRole phase = role_of(of[z] && of[y] ? UNSAID
                                   : of[z]        ? IMPEDANCE
                                   : of[y]        ? ADMITTANCE
                                                  : REFLECTION,
                                   PHASE);
  if (!of[phase]) {
    of[phase] = of[any_phase];
    columns->repeat[phase] = columns->repeat[any_phase];
  }
  for (Quantity quantity = IMPEDANCE; quantity <= REFLECTION; quantity++)
    if (columns_have(columns, find_complex_pair(columns, quantity))) return find_complex_pair(columns, quantity);
  if (columns_have(columns, find_meter_pair(columns))) return find_meter_pair(columns);
  const bool has_stray_phase = of[any_phase] || of[role_of(IMPEDANCE, PHASE)] || of[role_of(ADMITTANCE, PHASE)];
  return (Pair){has_stray_phase ? NO_ROLE : of[z] ? z : of[y] ? y : NO_ROLE, NO_ROLE};
}

Columns columns_choose(Table *table) {
  Columns columns = {table};
  for (int c = 0; c < table->column_count; c++) {
    const ColumnRole role = column_role(table, c);
    if (role != NO_ROLE) (columns.of[role] ? columns.repeat : columns.of)[role] = c + 1;
  }
  for (int c = 0; c < table->column_count && !columns.of[FREQUENCY_ROLE]; c++)
    if (column_is_angular_frequency(&table->headings[c])) columns.of[FREQUENCY_ROLE] = c + 1;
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
