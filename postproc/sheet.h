// A table of numbers that is filled row by row, and written as a CSV file. It starts empty, with only its arena
// set. Nothing here is collective.
#pragma once

#include "support/json.h"

typedef struct {
  Arena *arena;
  int column_count, row_count; // the latter counts the rows that were ended
  int filled;                  // how many values were put
  const char **names;          // of the columns
  double *values;              // row by row
} Sheet;

// Adds the next value of the present row. The first row names the columns, and every later one must have as many
// values.
void sheet_put(Sheet *sheet, double value, const char *name_format, ...) PRINTF_LIKE(3, 4);
void sheet_end_row(Sheet *sheet);

// The column of that name, or −1.
int sheet_find(const Sheet *sheet, const char *name);

static inline double sheet_at(const Sheet *sheet, int row, int column) {
  return sheet->values[row * sheet->column_count + column];
}

// One row as an object by the columns' names, and all rows as an array of those. What is not finite is null. The caller
// owns the result.
json_t *sheet_row(const Sheet *sheet, int row);
json_t *sheet_rows(const Sheet *sheet);

// A line of names, and then the rows with 14 digits. What is not finite stays empty.
// The file appears whole or not at all.
Status sheet_write(const Sheet *sheet, const char *path);
