// Joins the ranks' copies of numbered items (nodes, cells, unknowns). Each number has a home: the ranks hold
// consecutive blocks of numbers, which is also how files are read and written.
#pragma once

#include "support/arena.h"

#include <petscsf.h>

typedef struct {
  PetscSF graph;
  int total, item_count, block_start, block_size;
  int *own_numbers; // of the items on a single rank, which needs no graph
  double *item_column, *block_column;
} Numbering;

Status numbering_create(Arena *arena, MPI_Comm comm, int total, int item_count, const int *numbers,
                        Numbering *numbering);

// Both arrays have `width` values per item. `operation` joins the copies: MPI_SUM, MPI_MAX or MPI_REPLACE.
Status numbering_collect(const Numbering *numbering, MPI_Op operation, int width, const double *items, double *block);
Status numbering_spread(const Numbering *numbering, int width, const double *block, double *items);
Status numbering_join(const Numbering *numbering, MPI_Op operation, double *items); // every copy gets the result
