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
  long length;
  Buffer line;
} History;

// Fails with IO_FAILED unless the file has that many whole rows, and only columns of these. Sets the last of them.
Status history_check(const char *path, const Columns *columns, long rows, double *last_row);

// Keeps that many rows of an earlier run.
Status history_open(Arena *arena, const char *path, const Columns *columns, long rows, History *history);
Status history_append(History *history, const double *row, int count); // all of the row or nothing
Status history_secure(History *history);                               // flushes to disk
