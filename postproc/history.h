// history.csv: one header line, then a row of numbers per step. Only one rank calls these.
#pragma once

#include "support/arena.h"

#include <stdio.h>

typedef struct {
  const char *path;
  FILE *file;
} History;

// Keeps the first `length` bytes of an earlier run, or starts with the header if that is 0.
Status history_open(Arena *arena, const char *path, const char *const *columns, int count, long length,
                    History *history);
Status history_append(History *history, const double *row, int count);
Status history_secure(History *history, long *length); // flushes to disk
