// A small sparse matrix T that gives the slots of one cell (its rows) in terms of some unknowns (its columns), and the
// projection Tᵀ K T of the cell's matrix. T is a cell's part of the constraints, or of a multigrid's prolongation.
#pragma once

#include "solver/discrete/unknowns.h"

typedef struct {
  int row_count, column_count;
  int *columns;                  // the unknown of each, or NO_UNKNOWN
  int first[MAX_CELL_SLOTS + 1]; // as in SumTable
  Summand *terms;                // over columns

  Arena *arena;
  int *column_of; // per unknown, after one for NO_UNKNOWN
  double *work;
  size_t column_room, term_room, work_room;
} CellMap;

// One map serves cell after cell, and grows in the arena as they need.
CellMap *cell_map_create(Arena *arena, const Unknowns *columns);
void cell_map_clear(CellMap *map);

int cell_map_add_column(CellMap *map, int unknown);        // returns the new column; an unknown may have several
int cell_map_find_column(const CellMap *map, int unknown); // its last, or −1

void cell_map_add_row(CellMap *map);
void cell_map_add_term(CellMap *map, int column, double weight); // to the last row

// factor × Tᵀ K T for a symmetric K, both dense. The result is valid until the next call.
const double *cell_map_project(CellMap *map, double factor, const double *matrix);
