// history.csv: one header line, then a row of numbers per step, which begins with the step's number. Only one rank
// calls these.
#pragma once

#include "support/arena.h"

typedef struct {
  int count;
  const char **names;
  double *at_rest; // what the rows of an earlier run get in a column that they lack
} Columns;

typedef struct {
  const char *path;
  int descriptor;
  long length; // of the whole rows and the header, in bytes
  Buffer line; // room for the next row
} History;

// Checks the file of an earlier run without changing it. Fails with IO_FAILED unless it begins with that many whole
// rows, for the steps from 0 on, and has only columns of these, in their order. `last_row` gets the last of those rows.
Status history_check(const char *path, const Columns *columns, long rows, double *last_row);

// Keeps that many rows of an earlier run, or starts anew for 0. The file stays open as long as the arena lives, and the
// path must live as long.
Status history_open(Arena *arena, const char *path, const Columns *columns, long rows, History *history);

// Writes all of the row or nothing, with 14 digits to a number.
Status history_append(History *history, const double *row, int count);

// Flushes the rows to disk.
Status history_secure(History *history);
