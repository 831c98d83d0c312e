// A table of numbers that is filled row by row, and written as a CSV file.
#pragma once

#include "support/json.h"

typedef struct {
  Arena *arena;
  int column_count, row_count, filled; // the last counts all values
  const char **names;
  double *values;
} Sheet;

// The first row names the columns. What is not finite stays empty in the file.
void sheet_put(Sheet *sheet, double value, const char *name_format, ...) PRINTF_LIKE(3, 4);
void sheet_end_row(Sheet *sheet);

int sheet_find(const Sheet *sheet, const char *name); // or -1
static inline double sheet_at(const Sheet *sheet, int row, int column) {
  return sheet->values[row * sheet->column_count + column];
}

json_t *sheet_row(const Sheet *sheet, int row); // as an object
json_t *sheet_rows(const Sheet *sheet);
Status sheet_write(const Sheet *sheet, const char *path);
