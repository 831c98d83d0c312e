// Chooses one of a file's tables, and reads its columns and values. The file comes here in these stages:
//
//   table_lines     text → lines → rows of cells, at the separator that its numbers use
//   table_layout    runs of rows with numbers → tables
//   table_header    the text above each run → its header
//   heading         each cell of the header → a name and a unit
//
// Cells stay text until they are asked for, so a column that nobody uses may hold anything.
#include "solver/input/table.h"

#include "solver/input/heading_unit.h"
#include "solver/input/preamble.h"
#include "solver/input/table_decimals.h"
#include "solver/input/unit_words.h"
#include "solver/input/units.h"
#include "support/suggestion.h"
#include "support/text.h"

#include <math.h>
#include <string.h>
#include <strings.h>

// A message lists so many tables, and gives the titles that are shorter than this, so that it stays readable.
enum { MOST_LISTED = 12, LONG_TITLE = 60 };

// Instruments that follow SCPI write ±9.9e37 for infinity, and 9.91e37 for what is not a number. These enclose both.
static const double LEAST_OVERLOAD = 9.89e37;
static const double LARGEST_OVERLOAD = 9.92e37;

// Lists the tables that fit best, and returns their number. One that may be the rest of another fits as well as that,
// so that a line of text amid the numbers cannot cut them short without a word.
static int find_candidates(const TableFile *file, const TableChoice *choice, Table **candidates) {
  TableFitness best = TABLE_MAY_FIT;
  TableFitness before = TABLE_UNFIT;
  int count = 0;
  for (Table *table = file->tables; table < file->tables + file->count; table++) {
    TableFitness fitness = choice->judge(table, choice->context);
    if (file->kind == TABLE_OF_NUMBERS && table->may_continue && before > fitness) fitness = before;
    if (fitness > best) {
      best = fitness;
      count = 0;
    }
    if (fitness == best) candidates[count++] = table;
    before = fitness;
  }
  return count;
}

static double count_cells(const Table *table) { return table->row_count * (double)table->column_count; }

// Where none fits, the user may choose among all, and else the largest is taken.
static int find_unfit_candidates(const TableFile *file, bool user_chooses, Table **candidates) {
  for (int k = 0; k < file->count; k++) candidates[k] = &file->tables[k];
  if (user_chooses) return file->count;
  for (Table *other = file->tables; other < file->tables + file->count; other++)
    if (count_cells(other) > count_cells(candidates[0])) candidates[0] = other;
  return 1;
}

static const char *list_tables(Table *const *tables, int count) {
  Buffer list = buffer_create(tables[0]->arena);
  for (int k = 0; k < count && k < MOST_LISTED; k++) {
    buffer_format(&list, "%s%d at line %d", k ? ", " : "", k + 1, table_first_line(tables[k]));
    if (*tables[k]->title && strlen(tables[k]->title) < LONG_TITLE) buffer_format(&list, " (\"%s\")", tables[k]->title);
  }
  if (count > MOST_LISTED) buffer_format(&list, ", and so on to %d", count);
  return list.text;
}

static Status take_users_choice(Table *const *candidates, int count, const char *block, int *chosen) {
  Arena *arena = candidates[0]->arena;
  int matches = 0;
  for (int k = 0; k < count; k++) {
    if (strcmp(block, arena_format(arena, "%d", k + 1)) != 0 && strcasecmp(block, candidates[k]->title) != 0) continue;
    *chosen = k;
    matches++;
  }
  REQUIRE(matches == 1, BAD_INPUT, "%s has %s block \"%s\"; choose from %s", candidates[0]->file,
          matches ? "more than one" : "no", block, list_tables(candidates, count));
  return 0;
}

// Rows of words go on up to the title or header of the next table that fits, or to the end of the file.
static void take_rows_of_words(const TableFile *file, const Table *next, Table *table) {
  const TableRow *present_end = table->rows + table->row_count;
  const TableRow *end = file->end;
  if (next) {
    end = next->rows;
    while (end[-1].line >= table_first_line(next)) end--;                   // its header
    while (end > present_end && end[-1].count < table->column_count) end--; // its title
  }
  if (end > present_end) table->row_count = (int)(end - table->rows);
}

static Status check_shape(const Table *table) {
  const Heading *clash = &table->headings[table->clash_column];
  REQUIRE(!table->clash_line, BAD_INPUT, "%s:%d: column %d has two units, %s and %s", table->file, table->clash_line,
          table->clash_column + 1, clash->unit, clash->other_unit);
  for (const TableRow *row = table->rows; row < table->rows + table->row_count; row++)
    REQUIRE(row->count <= table->column_count, BAD_INPUT,
            "%s:%d: this row has more values than the table has columns%s", table->file, row->line,
            table->comma_separated ? "; with decimal commas, separate the columns by semicolons" : "");
  return 0;
}

Status table_choose(const TableFile *file, const TableChoice *choice, Table **table) {
  Table **candidates = NEW(file->tables->arena, Table *, file->count + 1);
  int count = find_candidates(file, choice, candidates);
  int chosen = 0;
  if (!count) count = find_unfit_candidates(file, choice->block != NULL, candidates);
  candidates[count] = NULL;
  if (choice->block) TRY(take_users_choice(candidates, count, choice->block, &chosen));
  REQUIRE(choice->block || count == 1, BAD_INPUT,
          "%s:%d: a second block of values begins. Choose one, as with %s: %s. If they are one table, remove the text "
          "between them",
          file->tables->file, table_first_line(candidates[1]), choice->advice, list_tables(candidates, count));
  *table = candidates[chosen];
  if (file->kind == TABLE_WITH_WORDS) take_rows_of_words(file, candidates[chosen + 1], *table);
  return check_shape(*table);
}

// A column goes by its whole heading, or by that without its marked unit. If `without_unit_word`, "time" also finds
// "time_ms".
static bool has_name(Arena *arena, Heading heading, const char *name, bool without_unit_word) {
  if (!strcasecmp(name, heading.text) || !strcasecmp(name, heading.name)) return true;
  if (!without_unit_word) return false;
  while (heading_shorten(arena, &heading))
    if (!strcasecmp(name, heading.name)) return unit_words_match(heading.unit, true);
  return false;
}

// Counts the columns of this name or number, and sets the last.
static int count_matches(const Table *table, const char *wanted, bool without_unit_word, int *column) {
  int matches = 0;
  for (int c = 0; c < table->column_count; c++) {
    const bool has_number = !strcmp(wanted, arena_format(table->arena, "%d", c + 1));
    if (!has_number && !has_name(table->arena, table->headings[c], wanted, without_unit_word)) continue;
    *column = c;
    matches++;
  }
  return matches;
}

static const char *suggest_column(const Table *table, const char *wrong) {
  Suggestion suggestion = suggestion_create(table->arena, wrong);
  for (int c = 0; c < table->column_count; c++) {
    const char *name = table->headings[c].name;
    suggestion_offer(&suggestion, *name ? name : arena_format(table->arena, "%d", c + 1));
  }
  return suggestion_text(&suggestion);
}

Status table_find_column(const Table *table, const char *name_or_number, int *column) {
  char *wanted = text_plain(table->arena, name_or_number);
  text_make_narrow(wanted);
  int matches = count_matches(table, wanted, false, column);
  if (!matches) matches = count_matches(table, wanted, true, column);
  REQUIRE(matches, BAD_INPUT, "%s has no column \"%s\"; %s", table->file, name_or_number,
          suggest_column(table, name_or_number));
  REQUIRE(matches == 1, BAD_INPUT, "%s has %d columns \"%s\"; choose one by its number", table->file, matches,
          name_or_number);
  return 0;
}

// Passes a status on, and puts the column's place before the message of a failure.
static Status locate_heading(const Table *table, int column, Status status) {
  if (status)
    status_prefix("%s:%d: column %d, \"%s\": ", table->file, table_first_line(table), column + 1,
                  table->headings[column].text);
  return status;
}

// As in "5 ms". The last row stands for all.
static bool has_units_in_cells(const Table *table, int column) {
  const TableRow *last = &table->rows[table->row_count - 1];
  const char *unit = NULL;
  return column < last->count && units_split(last->cells[column], &(double){0}, &unit) && unit && *unit != ',';
}

Status table_set_unit(Table *table, int column, const char *expected, const char *labels) {
  const char **unit = &table->units[column];
  Status status = heading_unit(table->arena, &table->headings[column], expected, labels, unit);
  const bool is_angle = !strcmp(expected, "rad"); // whose size tells its unit
  if (!status && !*unit && !is_angle && !has_units_in_cells(table, column))
    status = preamble_require_no_unit(table, expected);
  return locate_heading(table, column, status);
}

Status table_set_marked_unit(Table *table, int column, const Heading *heading, const char *expected) {
  const char **unit = &table->units[column];
  Status status = heading_marked_unit(table->arena, heading, expected, unit);
  if (!status && *unit) status = units_to_si(table->arena, 1, *unit, expected, &(double){0});
  return locate_heading(table, column, status);
}

bool table_column_is_blank(const Table *table, int column) {
  for (const TableRow *row = table->rows; row < table->rows + table->row_count; row++)
    if (column < row->count && *row->cells[column]) return false;
  return !*table->headings[column].text;
}

bool table_heads_remarks(const char *heading) {
  static const char *const words[] = {"remark", "remarks", "comment", "comments", "note", "notes"};
  for (int k = 0; k < COUNT_OF(words); k++)
    if (!strcasecmp(heading, words[k])) return true;
  return false;
}

static bool marks_overload(double number) { return fabs(number) > LEAST_OVERLOAD && fabs(number) < LARGEST_OVERLOAD; }

Status table_value(Table *table, int row, int column, const char **text) {
  const TableRow *source = &table->rows[row];
  REQUIRE(column < source->count && *source->cells[column], BAD_INPUT, "%s:%d: column %d is empty", table->file,
          source->line, column + 1);
  char *cell = arena_format(table->arena, "%s", source->cells[column]);
  if (!table->decimal_mark) table->decimal_mark = table_find_decimal_mark(table);
  (void)cell_remove_grouping(cell);
  const char *digits = NULL;
  const char *mark = cell_find_mark(cell, &digits);
  REQUIRE(!mark || *mark == table->decimal_mark, BAD_INPUT,
          "%s:%d: is the \"%c\" in %s a decimal mark or does it separate thousands? Use one decimal mark throughout, "
          "and no separators",
          table->file, source->line, *mark, cell);
  if (mark) cell[mark - cell] = '.';
  double number = 0;
  REQUIRE(*cell != '(' || strcmp(text_number(cell + 1, &number), ")") != 0, BAD_INPUT,
          "%s:%d: column %d: is %s negative? Write it with a minus, or without brackets", table->file, source->line,
          column + 1, cell);
  const char *unit = NULL;
  const bool is_quantity = units_split(cell, &number, &unit);
  REQUIRE(is_quantity || !table->units[column] || !table_cell_starts_with_number(cell), BAD_INPUT,
          "%s:%d: column %d: \"%s\" is not a number, so it cannot take the column's unit %s", table->file, source->line,
          column + 1, cell, table->units[column]);
  REQUIRE(!is_quantity || !marks_overload(number), BAD_INPUT,
          "%s:%d: column %d: %s is what an instrument writes for an overload or a missing value; remove this row",
          table->file, source->line, column + 1, cell);
  const bool bare = is_quantity && !unit;
  *text = bare && table->units[column] ? arena_format(table->arena, "%s %s", cell, table->units[column]) : cell;
  return 0;
}

static Status read_finite(Arena *arena, const char *text, const char *expected_unit, double *value) {
  TRY(units_read(arena, text, expected_unit, value));
  REQUIRE(isfinite(*value), BAD_INPUT, "%s is too large a number", text);
  return 0;
}

// It works in an arena of its own, so that the texts of a long table do not pile up.
Status table_number(Table *table, int row, int column, const char *expected_unit, double *value) {
  Table scratch = *table;
  scratch.arena = arena_create();
  const char *text = NULL;
  Status status = table_value(&scratch, row, column, &text);
  table->decimal_mark = scratch.decimal_mark;
  if (!status) {
    status = read_finite(scratch.arena, text, expected_unit, value);
    if (status) status_prefix("%s:%d: column %d: ", table->file, table->rows[row].line, column + 1);
  }
  arena_destroy(scratch.arena);
  return status;
}
