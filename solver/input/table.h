// The one reader of tables, as spreadsheets and instruments save them: commas, semicolons, tabs or spaces between the
// columns, decimal commas, a preamble and a trailer, units in the header, and several tables in one file.
//
// A caller reads the file, chooses one of its tables, sets the unit of each column that it uses, and takes the values.
// Everything lives in the arena that the file is read with. Rows and columns count from 0 here, and from 1 in messages.
// A refusal is BAD_INPUT, and names the file and, where there is one, the line.
#pragma once

#include "solver/input/heading.h"

enum { MAX_TABLE_COLUMNS = 1000 }; // a generous limit

typedef struct {
  char **cells; // without quotes and the spaces around them
  int count;    // up to the last cell that is not empty, so it may be below the table's column_count
  int line;     // in the file, from 1
} TableRow;

typedef struct {
  Arena *arena;
  const char *file;
  const char *title;                        // the line that opens its preamble, or ""
  const char *preamble;                     // the start of the file, for preamble.h; or NULL
  int column_count, row_count, header_line; // the line is 0 without a header
  Heading *headings;                        // per column
  const char **units;                       // per column, that its values are taken in; NULL for SI
  TableRow *rows;                           // at least one
  int clash_line, clash_column;             // where a row of units contradicts the names, or 0
  bool may_continue;                        // nothing shows that it is not the rest of the table before it
  bool has_stray_names;                     // spaces separate the columns, and the header has more words than they
  char decimal_mark;                        // 0 until a number has shown which one the table uses
  bool comma_separated;
} Table;

// The line of its header, or else of its first row.
static inline int table_first_line(const Table *table) {
  return table->header_line ? table->header_line : table->rows->line;
}

// Numbers end at a row of text. Where words are values too, only the header of another table that fits ends a table.
typedef enum { TABLE_OF_NUMBERS, TABLE_WITH_WORDS } TableKind;

typedef struct {
  TableKind kind;
  int count; // at least 1
  Table *tables;
  const TableRow *end; // of the rows of the file
} TableFile;

// Finds the tables in a text, which is used up, or in a file. Refuses one without a row of values, and one with far
// more than `most_rows` lines. These two are in table_layout.c.
Status table_file_parse(Arena *arena, const char *name, char *text, TableKind kind, int most_rows, TableFile *file);
Status table_file_read(Arena *arena, const char *path, TableKind kind, int most_rows, TableFile *file);

// Whether a digit comes first, perhaps after a quote, a sign and a decimal mark. In table_lines.c.
bool table_cell_starts_with_number(const char *cell);

typedef enum { TABLE_UNFIT, TABLE_MAY_FIT, TABLE_FITS } TableFitness;

typedef struct {
  TableFitness (*judge)(const Table *table, const void *context); // how well a table suits the caller
  const void *context;
  const char *block;  // the user's choice, a title or a number among the tables that fit best; or NULL
  const char *advice; // how to give it, such as "--block 2"
} TableChoice;

// Takes the only table that fits best, or the user's; several are refused with a list. If none fits it takes the
// largest, so that the caller can say what that lacks.
Status table_choose(const TableFile *file, const TableChoice *choice, Table **table);

// Finds a column by its number from 1, or by its heading in any letter case, with or without the unit. Refuses a name
// that no column has, or several.
Status table_find_column(const Table *table, const char *name_or_number, int *column);

bool table_column_is_blank(const Table *table, int column); // without heading and values, as a spreadsheet's spacer
bool table_heads_remarks(const char *heading);              // such as "Comment" or "notes"

// Sets the unit of a column from its heading, as heading_unit() finds it. A column without one is refused if the
// preamble speaks of another unit than that of SI.
Status table_set_unit(Table *table, int column, const char *expected, const char *labels);

// Sets it from a heading that has been shortened to a known name. `expected` may be NULL.
Status table_set_marked_unit(Table *table, int column, const Heading *heading, const char *expected);

// A cell as a case file would spell it: with a decimal point, and with the column's unit if it has none itself. Refuses
// an empty cell, a number that can be read in two ways, and an instrument's mark for an overload.
Status table_value(Table *table, int row, int column, const char **text);

// The same as a finite number in SI, of the dimension of `expected_unit`.
Status table_number(Table *table, int row, int column, const char *expected_unit, double *value);
