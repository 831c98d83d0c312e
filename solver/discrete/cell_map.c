// Forms Tᵀ K T as two products of the sparse Tᵀ with a dense matrix: H = Tᵀ K, and then Tᵀ Hᵀ.
#include "solver/discrete/cell_map.h"

#include <string.h>

CellMap *cell_map_create(Arena *arena, const Unknowns *columns) {
  CellMap *map = NEW(arena, CellMap, 1);
  map->arena = arena;
  map->column_of = NEW(arena, int, columns->count + 1) - NO_UNKNOWN;
  return map;
}

void cell_map_clear(CellMap *map) {
  map->row_count = 0;
  map->column_count = 0;
}

// Returns the array, or a larger copy, with room for `needed` items.
static void *reserve(Arena *arena, void *array, size_t *room, size_t needed, size_t size) {
  if (array && needed <= *room) return array;
  void *larger = arena_allocate(arena, 2 * needed, size);
  if (array) memcpy(larger, array, *room * size);
  *room = 2 * needed;
  return larger;
}

int cell_map_add_column(CellMap *map, int unknown) {
  const int column = map->column_count++;
  map->columns = reserve(map->arena, map->columns, &map->column_room, (size_t)column + 1, sizeof *map->columns);
  map->columns[column] = unknown;
  map->column_of[unknown] = column;
  return column;
}

// `column_of` is never cleared: a column counts only if `columns` confirms it.
int cell_map_find_column(const CellMap *map, int unknown) {
  const int column = map->column_of[unknown];
  return column < map->column_count && map->columns[column] == unknown ? column : -1;
}

void cell_map_add_row(CellMap *map) {
  map->row_count++;
  map->first[map->row_count] = map->first[map->row_count - 1];
}

void cell_map_add_term(CellMap *map, int column, double weight) {
  const int term = map->first[map->row_count]++;
  map->terms = reserve(map->arena, map->terms, &map->term_room, (size_t)term + 1, sizeof *map->terms);
  map->terms[term] = (Summand){column, weight};
}

const double *cell_map_project(CellMap *map, double factor, const double *matrix) {
  const int rows = map->row_count;
  const int columns = map->column_count;
  const size_t size = (size_t)columns * (size_t)(rows + columns);
  map->work = reserve(map->arena, map->work, &map->work_room, size, sizeof *map->work);
  memset(map->work, 0, size * sizeof *map->work);
  double *half = map->work;
  double *projected = half + columns * rows;
  for (int row = 0; row < rows; row++)
    for (int t = map->first[row]; t < map->first[row + 1]; t++) {
      double *sum = half + map->terms[t].index * rows;
      const double weight = factor * map->terms[t].weight;
      for (int j = 0; j < rows; j++) sum[j] += weight * matrix[row * rows + j];
    }
  for (int row = 0; row < rows; row++)
    for (int t = map->first[row]; t < map->first[row + 1]; t++) {
      double *sum = projected + map->terms[t].index * columns;
      const double weight = map->terms[t].weight;
      for (int j = 0; j < columns; j++) sum[j] += weight * half[j * rows + row];
    }
  return projected;
}
