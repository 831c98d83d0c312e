// Joins the ranks' copies of numbered things, such as nodes, cells or unknowns.
//
//   item   one rank's copy of a thing. Several items, on one rank or on many, may have the same number
//   block  a range of consecutive numbers. Each rank is the home of one, which is also how files are read and written
//
// Every function is collective.
#pragma once

#include "support/arena.h"

#include <petscsf.h>

typedef struct {
  MPI_Comm comm;
  PetscSF graph;                      // from this rank's items to the homes of their numbers
  int total;                          // the numbers are 0 to total − 1
  int item_count;                     // on this rank
  int block_start, block_size;        // this rank's
  int *own_numbers;                   // of the items on a single rank, which needs no graph; else NULL
  double *item_column, *block_column; // room for one value each
} Numbering;

// `numbers` has that of each item. `numbering` must stay in its place as long as the arena lives.
Status numbering_create(Arena *arena, MPI_Comm comm, int total, int item_count, const int *numbers,
                        Numbering *numbering);

// Brings the items' values home. Both arrays have `width` values in a row for each entry. `operation` joins the copies:
// MPI_SUM, MPI_MAX, or MPI_REPLACE to take any one.
Status numbering_collect(const Numbering *numbering, MPI_Op operation, int width, const double *items, double *block);

// Gives each item the values from the home of its number.
Status numbering_spread(const Numbering *numbering, int width, const double *block, double *items);

// The same two with the values of all numbers on rank 0, in `whole`. The other ranks may pass NULL for that.
Status numbering_gather(const Numbering *numbering, MPI_Op operation, int width, const double *items, double *whole);
Status numbering_scatter(const Numbering *numbering, int width, const double *whole, double *items);

// Joins one value per item in place, so that every copy gets the result.
Status numbering_join(const Numbering *numbering, MPI_Op operation, double *items);
