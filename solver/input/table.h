// The one reader of tables, as spreadsheets and instruments save them: commas, semicolons, tabs or spaces between the
// columns, decimal commas, a preamble and a trailer, units in the header, and several tables in one file.
//
// A caller reads the file, chooses one of its tables, sets the unit of each column that it uses, and takes the values.
#pragma once

#include "solver/input/heading.h"

enum { MAX_TABLE_COLUMNS = 1000 };

typedef struct {
  char **cells;
  int count, line;
} TableRow;

typedef struct {
  Arena *arena;
  const char *file;
  const char *title;                        // the line that opens its preamble, or ""
  const char *preamble;                     // the start of the file, for preamble.h; or NULL
  int column_count, row_count, header_line; // the line is 0 without a header
  Heading *headings;
  const char **units; // that the values are taken in; NULL for SI
  TableRow *rows;
  int clash_line, clash_column; // where a row of units contradicts the names, or 0
  bool may_continue;            // nothing shows that it is not the rest of the table before it
  bool has_stray_names;         // spaces separate the columns, and the header has more words than they
  char decimal_mark;            // 0 until a number has shown which one the table uses
  bool comma_separated;
} Table;

// Numbers end at a row of text. Where words are values too, only the header of another table that fits ends a table.
typedef enum { TABLE_OF_NUMBERS, TABLE_WITH_WORDS } TableKind;

typedef struct {
  TableKind kind;
  int count; // at least 1
  Table *tables;
  const TableRow *end; // of the rows of the file
} TableFile;

// In table_layout.c. Parsing uses up the text.
Status table_file_parse(Arena *arena, const char *name, char *text, TableKind kind, int most_rows, TableFile *file);
Status table_file_read(Arena *arena, const char *path, TableKind kind, int most_rows, TableFile *file);

bool table_cell_starts_with_number(const char *cell);

typedef enum { TABLE_UNFIT, TABLE_MAY_FIT, TABLE_FITS } TableFitness;

typedef struct {
  TableFitness (*judge)(const Table *table, const void *context);
  const void *context;
  const char *block;  // the user's choice, a title or a number among the tables that fit best; or NULL
  const char *advice; // how to give it, such as "--block 2"
} TableChoice;

// Takes the only table that fits best, or the user's; several are refused with a list. If none fits it takes the
// largest, so that the caller can say what that lacks.
Status table_choose(const TableFile *file, const TableChoice *choice, Table **table);

Status table_find_column(const Table *table, const char *name_or_number, int *column); // numbers count from 1
bool table_column_is_blank(const Table *table, int column); // without heading and values, as a spreadsheet's spacer
bool table_heads_remarks(const char *heading);

// Sets the unit of a column from its heading, as heading_unit() finds it.
Status table_set_unit(Table *table, int column, const char *expected, const char *labels);

// Sets it from a heading that has been shortened to a known name. `expected` may be NULL.
Status table_set_marked_unit(Table *table, int column, const Heading *heading, const char *expected);

// A cell as a case file would spell it: with a decimal point, and with the column's unit if it has none itself.
Status table_value(Table *table, int row, int column, const char **text);
Status table_number(Table *table, int row, int column, const char *expected_unit, double *value); // in SI
