// Finds the curve in a file. That is a Touchstone file, or else holds tables. Of those, one has the whole curve, or two
// are *traces*: each has one value over the same frequencies, such as the magnitude and the phase, and they are joined.
#include "solver/fit/curve.h"

#include "solver/fit/column_choice.h"
#include "solver/fit/columns.h"
#include "solver/fit/touchstone.h"
#include "support/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LEAST_ROWS = 3 };                   // of a table that is more than a part of the preamble
enum { MOST_ROWS = 2 * MAX_CURVE_POINTS }; // of a file, which may have two traces
enum { JOINED_COLUMNS = 3 };               // the frequency, and a value of each trace

// An Agilent 4294A names its two traces only in a line such as MEASURE PARAMETER: IMPEDANCE MAG PHASE (DEG). Returns
// the names of the frequency and of both, or NULL.
static const char *name_traces(Arena *arena, const char *text) {
  static const char *const known[][2] = {{"IMPEDANCE MAG PHASE (DEG", "f[Hz],Z,phase[deg]"},
                                         {"IMPEDANCE MAG PHASE (RAD", "f[Hz],Z,phase[rad]"},
                                         {"ADMITTANCE MAG PHASE (DEG", "f[Hz],Y,phase[deg]"},
                                         {"ADMITTANCE MAG PHASE (RAD", "f[Hz],Y,phase[rad]"},
                                         {"R-X", "f[Hz],R,X"},
                                         {"G-B", "f[Hz],G,B"}};
  static const char *const stores[] = {"Cp", "Cs", "Lp", "Ls"};
  static const char *const losses[] = {"Rp", "Rs", "G", "D", "Q"};
  const char *start = strcasestr(text, "MEASURE PARAMETER");
  const char *line = start ? arena_text(arena, start, strcspn(start, "\n")) : "";
  for (int k = 0; k < COUNT_OF(known); k++)
    if (strcasestr(line, known[k][0])) return known[k][1];
  for (int s = 0; s < COUNT_OF(stores); s++)
    for (int l = 0; l < COUNT_OF(losses); l++)
      if (strcasestr(line, arena_format(arena, "%s-%s", stores[s], losses[l])))
        return arena_format(arena, "f[Hz],%s,%s", stores[s], losses[l]);
  return NULL;
}

static bool share_frequencies(const Table *first, const Table *second) {
  if (first->row_count != second->row_count) return false;
  for (int r = 0; r < first->row_count; r++) {
    const TableRow *one = &first->rows[r];
    const TableRow *other = &second->rows[r];
    if (one->count < 2 || other->count < 2 || strcmp(one->cells[0], other->cells[0]) != 0) return false;
  }
  return true;
}

// A trace has one value for each frequency. An analyser may pad it with zeros and with its memory.
static bool is_trace(const Table *table) {
  return table->column_count == 2 || (table->column_count > 2 && heading_has_word(&table->headings[1], "data trace"));
}

// The frequency, and the first value of each trace.
static Table *join_traces(const Table *first, const Table *second) {
  Arena *arena = first->arena;
  Table *table = NEW(arena, Table, 1);
  *table = *first;
  table->column_count = JOINED_COLUMNS;
  table->headings = NEW(arena, Heading, JOINED_COLUMNS);
  table->units = NEW(arena, const char *, JOINED_COLUMNS);
  table->rows = NEW(arena, TableRow, table->row_count);
  memcpy(table->headings, first->headings, 2 * sizeof *table->headings);
  table->headings[2] = second->headings[1];
  for (int r = 0; r < table->row_count; r++) {
    char **cells = memcpy(NEW(arena, char *, JOINED_COLUMNS), first->rows[r].cells, 2 * sizeof *cells);
    cells[2] = second->rows[r].cells[1];
    table->rows[r] = (TableRow){cells, JOINED_COLUMNS, first->rows[r].line};
  }
  return table;
}

// Sets the table if the file is two traces of one curve.
static Status find_traces(const TableFile *file, const char *names, Table **table) {
  const Table *traces[2] = {0};
  int count = 0;
  for (const Table *other = file->tables; other < file->tables + file->count; other++) {
    if (other->row_count < LEAST_ROWS || !table_cell_starts_with_number(other->rows->cells[0])) continue;
    if (count < 2) traces[count] = other;
    count++;
  }
  if (count != 2 || !is_trace(traces[0]) || !is_trace(traces[1])) return 0;
  const bool is_padded = traces[0]->column_count > 2;
  REQUIRE(!is_padded || share_frequencies(traces[0], traces[1]), BAD_INPUT,
          "%s:%d: a second block of numbers begins, and is no further trace over the same frequencies; is the file "
          "truncated?",
          traces[1]->file, traces[1]->rows->line);
  if (!share_frequencies(traces[0], traces[1])) return 0;
  Table *joined = join_traces(traces[0], traces[1]);
  if (names) TRY(curve_name_columns(joined, names));
  const bool are_two_curves =
      !names && curve_content(traces[0]) != HOLDS_NO_CURVE && curve_content(traces[1]) != HOLDS_NO_CURVE;
  REQUIRE(names || are_two_curves || curve_content(joined) == HOLDS_CURVE, BAD_INPUT,
          "%s has two traces; say what they are, such as --columns \"f[Hz],Z,phase[deg]\"", joined->file);
  if (!are_two_curves) *table = joined;
  return 0;
}

// Where no headings tell, or the user's `columns` replace them, any table fits whose second column begins with a
// number.
static TableFitness judge_table(const Table *table, const void *columns) {
  if (table->row_count < LEAST_ROWS || table->column_count < 2) return TABLE_UNFIT;
  if (!columns && table->header_line) return curve_content(table) != HOLDS_NO_CURVE ? TABLE_FITS : TABLE_UNFIT;
  const TableRow *first = table->rows;
  return table_cell_starts_with_number(first->cells[first->count > 1 ? 1 : 0]) ? TABLE_FITS : TABLE_UNFIT;
}

static Status read_tables(Arena *arena, const char *name, char *text, const CurveOptions *options, Curve *curve) {
  const TableChoice choice = {
      .judge = judge_table, .context = options->columns, .block = options->block, .advice = "--block 2"};
  const char *names = options->columns ? options->columns : name_traces(arena, text);
  TableFile file;
  Table *table = NULL;
  TRY(table_file_parse(arena, name, text, TABLE_OF_NUMBERS, MOST_ROWS, &file));
  if (!options->block) TRY(find_traces(&file, names, &table));
  if (!table) {
    TRY(table_choose(&file, &choice, &table));
    if (options->columns) TRY(curve_name_columns(table, options->columns));
  }
  return curve_read_columns(table, options, curve);
}

static int lower_frequency_first(const void *a, const void *b) {
  const double first = ((const CurvePoint *)a)->frequency;
  const double second = ((const CurvePoint *)b)->frequency;
  return (first > second) - (first < second);
}

Status curve_parse(Arena *arena, const char *file, char *text, const CurveOptions *options, Curve *curve) {
  *curve = (Curve){.notes = {.lines = buffer_create(arena)}};
  const bool touchstone = curve_is_touchstone(file, text, options);
  REQUIRE(!touchstone || !options->columns, BAD_INPUT, "%s is a Touchstone file, which names its own columns", file);
  REQUIRE(!touchstone || !options->block, BAD_INPUT, "%s is a Touchstone file, which has no blocks", file);
  TRY(touchstone ? curve_read_touchstone(arena, file, text, curve) : read_tables(arena, file, text, options, curve));
  REQUIRE(curve->count, BAD_INPUT, "%s has no row above 0 Hz", file);
  qsort(curve->points, (size_t)curve->count, sizeof *curve->points, lower_frequency_first);
  return 0;
}
