// Chooses the table of a waveform, and in it the columns of the times and the values.
//
// What the case does not name is chosen only where nothing else could be meant: the table that has times, and the
// column that is left when those of other quantities are set aside.
#include "solver/input/waveform_table.h"

#include "solver/input/heading_unit.h"
#include "solver/input/units.h"
#include "support/text.h"

#include <limits.h>
#include <string.h>
#include <strings.h>

typedef struct {
  const Setting *group; // of the waveform in the case
  const char *unit;     // of its values
} Wanted;

// By its name, or else by its unit. A lone "T" counts only in the first column, and the "s" of "V_s" is a subscript.
static bool holds_times(const Table *table, int column) {
  const Heading *heading = &table->headings[column];
  const char *quantity = heading_quantity(heading);
  const bool is_t = heading->name[0] == 't' && (!heading->name[1] || strchr(" _", heading->name[1]));
  if (quantity && strcmp(quantity, "1") != 0) return !strcmp(quantity, "s");
  return is_t || (!strcmp(heading->name, "T") && !heading->unit && column == 0) ||
         (strcasecmp(heading->words, " v s ") != 0 && heading_has_dimension(table->arena, heading, "s"));
}

// Returns -1 if no column holds times. Tables may stand side by side, each with its own times, so of those with one
// name the nearest to the left of the values counts.
static int find_times(const Table *table, int value_column) {
  int found = -1;
  bool is_plain = false; // just "t" or "time", which goes before "rise time"
  for (int c = 0; c < table->column_count; c++) {
    if (c == value_column || !holds_times(table, c)) continue;
    const char *name = table->headings[c].name;
    const bool is_repeat = found >= 0 && c < value_column && !strcmp(name, table->headings[found].name);
    const bool is_plain_too = !strcmp(name, "t") || !strcasecmp(name, "time");
    if (found >= 0 && !is_repeat && (is_plain || !is_plain_too)) continue;
    found = c;
    is_plain = is_plain_too;
  }
  return found;
}

typedef enum { HOLDS_OTHER, HOLDS_UNKNOWN, HOLDS_WANTED } Content;

// Whether the heading says that a column has the dimension of `unit`, or says that it has not, or neither.
static Content content_of(const Table *table, int column, const char *unit) {
  Arena *arena = table->arena;
  const Heading *heading = &table->headings[column];
  const char *quantity = heading_quantity(heading);
  const bool counts = quantity && !strcmp(quantity, "1");
  if (table_column_is_blank(table, column) || table_heads_remarks(heading->name) || holds_times(table, column))
    return HOLDS_OTHER;
  if (quantity && !counts && units_fit(arena, quantity, unit)) return HOLDS_WANTED;
  if (heading_has_dimension(arena, heading, unit)) return HOLDS_WANTED;
  const bool is_voltage_symbol = !heading->unit && (!strcmp(heading->name, "U") || !strcmp(heading->name, "V"));
  if (is_voltage_symbol && !strcmp(unit, "V")) return HOLDS_WANTED;
  if (!column && table->header_line && !*heading->text) return HOLDS_OTHER; // pandas and R number the rows so
  if (quantity) return HOLDS_OTHER;
  const bool has_unit = (heading->unit || strlen(heading->name) > 2) && heading_has_dimension(arena, heading, NULL);
  const bool ends_in_letter =
      !heading->unit && strlen(heading->words) > 3 && strchr(" _", heading->name[strlen(heading->name) - 2]);
  return has_unit && !ends_in_letter ? HOLDS_OTHER : HOLDS_UNKNOWN; // in "U_A", A may be an electrode
}

// The only column besides the times, or else the only one that may be wanted, provided that its heading says it is.
static Status find_values(const Table *table, const char *unit, int time_column, int *column) {
  Buffer names = buffer_create(table->arena);
  int count = 0;
  int filled = 0;
  for (int c = 0; c < table->column_count; c++) {
    if (c == time_column || table_column_is_blank(table, c)) continue;
    *column = c;
    filled++;
  }
  if (filled == 1) return 0;
  REQUIRE(!table->has_stray_names, BAD_INPUT,
          "%s:%d: the header has more words than the table has columns; separate the columns by tabs or commas",
          table->file, table->header_line);
  for (int c = 0; c < table->column_count; c++) {
    if (c == time_column || content_of(table, c, unit) == HOLDS_OTHER) continue;
    buffer_format(&names, "%s %d \"%s\"", count ? "," : ":", c + 1, table->headings[c].name);
    count++;
    *column = c;
  }
  REQUIRE(count == 1 && content_of(table, *column, unit) == HOLDS_WANTED, BAD_INPUT,
          "%s has %d columns; choose one with column = \"...\", by its name or number%s", table->file,
          table->column_count, table->header_line ? names.text : "");
  return 0;
}

// The keywords of a preamble, as in "Record Length,500", are a column without any.
static bool has_numbers(const Table *table, int column) {
  for (const TableRow *row = table->rows; row < table->rows + table->row_count; row++)
    if (column < row->count && table_cell_starts_with_number(row->cells[column])) return true;
  return false;
}

static TableFitness judge_table(const Table *table, const void *context) {
  const Wanted *wanted = context;
  const char *name = setting_text(wanted->group, "column");
  const char *time_name = setting_text(wanted->group, "time_column");
  int time_column = find_times(table, -1);
  int values = 0;
  if (table->column_count < 2 || (name && table_find_column(table, name, &(int){0}))) return TABLE_UNFIT;
  if (time_name && table_find_column(table, time_name, &time_column)) return TABLE_UNFIT;
  const int first = time_column < 0 ? 0 : time_column;
  if (first >= table->rows->count || !table_cell_starts_with_number(table->rows->cells[first])) return TABLE_UNFIT;
  for (int c = 0; c < table->column_count; c++)
    if (c != first && content_of(table, c, wanted->unit) != HOLDS_OTHER && has_numbers(table, c)) values++;
  if (!values && !name) return TABLE_UNFIT;
  // A tester's summary has columns such as "Pulse Rise Time" far to the right.
  const Heading *times = &table->headings[first];
  const bool leads_with_time =
      first <= 1 || time_name || !strncmp(times->words, " t ", 3) || !strncmp(times->words, " time ", 6);
  const bool has_times = time_column >= 0 ? leads_with_time : !heading_is_telling(table->arena, times);
  return has_times && table->row_count > 1 ? TABLE_FITS : TABLE_MAY_FIT;
}

// The names of the case that a heading may end in, as "voltage_gate" does: those above the group, and the electrodes.
static const char *list_labels(Arena *arena, const Setting *group) {
  Buffer labels = buffer_create(arena);
  for (const Setting *owner = group; owner; owner = owner->parent) {
    if (owner->name) buffer_format(&labels, "%s|", owner->name);
    FOR_EACH_SETTING(electrode, setting_member(owner, "electrodes")) {
      if (electrode->text) buffer_format(&labels, "%s|", electrode->text);
    }
  }
  return labels.text;
}

// Who names a column with its last word has seen that word, so it may be any that is no unit.
static Status set_unit(const Setting *group, const char *key, Table *table, int column, const char *unit) {
  const char *name = setting_text(group, key);
  const bool is_named = name && !strcasecmp(name, table->headings[column].name);
  return table_set_unit(table, column, unit,
                        arena_format(table->arena, "%s%s", list_labels(table->arena, group), is_named ? "*" : ""));
}

// A Rigol oscilloscope numbers its samples, and ends its header with the time of the first and that between two:
//
//   X,CH1,Start,Increment
//   Sequence,Volt,-3e-3,5e-6
static void turn_sequence_into_times(Table *table) {
  Arena *arena = table->arena;
  const int count = table->column_count - 2;
  double start = 0;
  double increment = 0;
  if (count < 2 || strcasecmp(table->headings[0].text, "Sequence") != 0) return;
  const bool ends_in_numbers =
      !*text_number(table->headings[count].text, &start) && !*text_number(table->headings[count + 1].text, &increment);
  if (!ends_in_numbers || !(increment > 0)) return;
  table->column_count = count;
  table->headings[0] = heading_read(arena, "time [s]", CASE_KEPT);
  for (TableRow *row = table->rows; row < table->rows + table->row_count; row++) {
    double sample = 0;
    if (*row->cells[0] && !*text_number(row->cells[0], &sample))
      row->cells[0] = arena_format(arena, "%.15e", start + sample * increment);
  }
}

Status waveform_table_read(Arena *arena, const Setting *group, const char *unit, WaveformTable *waveform) {
  const Wanted wanted = {group, unit};
  const TableChoice choice = {
      .judge = judge_table, .context = &wanted, .block = setting_text(group, "block"), .advice = "block = 2"};
  const char *name = setting_text(group, "column");
  const char *time_name = setting_text(group, "time_column");
  TableFile file;
  Table *table = NULL;
  TRY(table_file_read(arena, setting_file_path(setting_member(group, "table")), TABLE_OF_NUMBERS, INT_MAX, &file));
  TRY(table_choose(&file, &choice, &table));
  turn_sequence_into_times(table);
  REQUIRE(table->column_count >= 2, BAD_INPUT, "%s needs a column of times and one of values", table->file);
  int values = -1;
  if (name) TRY(table_find_column(table, name, &values));
  int times = find_times(table, values);
  if (time_name) TRY(table_find_column(table, time_name, &times));
  const char *first = heading_quantity(&table->headings[0]);
  REQUIRE(times >= 0 || !first || table->column_count == 2 || strcmp(first, "1") != 0, BAD_INPUT,
          "%s: the first column only counts the rows; name that of the times with time_column", table->file);
  if (times < 0) times = 0;
  if (!name) TRY(find_values(table, unit, times, &values));
  REQUIRE(values != times, BAD_INPUT, "%s: the column of values is that of the times; name the other with time_column",
          table->file);
  *waveform = (WaveformTable){table, times, values};
  TRY(set_unit(group, "time_column", table, times, "s"));
  return set_unit(group, "column", table, values, unit);
}
