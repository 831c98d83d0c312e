// Tables as spreadsheets and instruments save them: commas, semicolons, tabs or spaces between the columns, decimal
// commas, a title above the header, units in the header, and empty rows.
#pragma once

#include "support/arena.h"

#include <stdbool.h>

enum { MAX_TABLE_COLUMNS = 1000 };

typedef struct {
  char **cells;
  int count, line;
} TableRow;

typedef struct {
  Arena *arena;
  const char *file;
  int column_count, row_count, header_line; // the line is 0 without a header
  const char **names, **units;              // NULL where a column has none
  TableRow *rows;
  char decimal_mark; // 0 until a number has shown which one the table uses
  bool comma_separated;
} Table;

Status table_parse(Arena *arena, const char *file, char *text, int most_rows, Table **table); // uses up the text
Status table_read(Arena *arena, const char *path, int most_rows, Table **table);

Status table_find_column(const Table *table, const char *name_or_number, int *column); // numbers count from 1
bool table_heads_remarks(const char *heading);

// A cell as a case file would spell it: with a decimal point, and with the column's unit if it has none itself.
Status table_value(Table *table, int row, int column, const char **text);
Status table_number(Table *table, int row, int column, const char *expected_unit, double *value); // in SI
