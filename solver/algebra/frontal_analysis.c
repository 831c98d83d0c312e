// Finds the order of elimination, and the rows and the cost of each front.
#include "solver/algebra/fronts.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  Frontal *frontal;
  const int *cuts;
  int *first_cell, *last_cell; // per unknown
  int *mark, *list;
  int *cell_list; // room for unknowns_of_cell
  Arena *scratch;
} Analysis;

static int add_distinct(Analysis *analysis, int count, const int *unknowns, int more) {
  const int stamp = analysis->frontal->front_count + 1;
  for (int k = 0; k < more; k++)
    if (unknowns[k] >= 0 && analysis->mark[unknowns[k]] != stamp) {
      analysis->mark[unknowns[k]] = stamp;
      analysis->list[count++] = unknowns[k];
    }
  return count;
}

// An unknown is eliminated in the smallest range of cells that holds all of its own. `rest` lists unknowns for now.
static int build_fronts(Analysis *analysis, int begin, int end) {
  Frontal *frontal = analysis->frontal;
  Front front = {.cell = -1};
  int count = 0;
  if (end - begin == 1) {
    front.cell = begin;
    front.cell_size = unknowns_of_cell(frontal->unknowns, begin, analysis->cell_list);
    count = add_distinct(analysis, 0, analysis->cell_list, front.cell_size);
  } else {
    const int cut = *analysis->cuts++;
    front.left = build_fronts(analysis, begin, cut);
    const Front *left = &frontal->fronts[front.left], *right = &frontal->fronts[build_fronts(analysis, cut, end)];
    count =
        add_distinct(analysis, add_distinct(analysis, 0, left->rest, rest_count(left)), right->rest, rest_count(right));
  }
  front.first_pivot = frontal->eliminated;
  front.rest = NEW(analysis->scratch, int, count);
  for (int k = 0, kept = 0; k < count; k++) {
    const int unknown = analysis->list[k];
    const bool inside = !frontal->unknowns->shared[unknown] && analysis->first_cell[unknown] >= begin &&
                        analysis->last_cell[unknown] < end;
    if (inside)
      frontal->position[unknown] = frontal->eliminated++;
    else
      front.rest[kept++] = unknown;
  }
  front.panel = (Panel){count, frontal->eliminated - front.first_pivot};
  frontal->fronts[frontal->front_count] = front;
  return frontal->front_count++;
}

static int compare_integers(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

// The solves read these lists one after the other.
static void gather_rows(Frontal *frontal) {
  size_t total = 0;
  for (int f = 0; f < frontal->front_count; f++) total += (size_t)rest_count(&frontal->fronts[f]);
  int *rest = NEW(frontal->arena, int, total), *parent_rows = NEW(frontal->arena, int, total);
  for (Front *front = frontal->fronts; front < frontal->fronts + frontal->front_count; front++) {
    front->rest = memcpy(rest, front->rest, (size_t)rest_count(front) * sizeof *rest);
    front->parent_rows = parent_rows;
    rest += rest_count(front), parent_rows += rest_count(front);
  }
}

static void link_child(Front *child, const int *row_at) {
  for (int k = 0; k < rest_count(child); k++) child->parent_rows[k] = row_at[child->rest[k]];
}

static void link_front(Frontal *frontal, Front *front, int *row_at) {
  const int pivots = front->panel.pivots;
  for (int k = 0; k < rest_count(front); k++) front->rest[k] = frontal->position[front->rest[k]];
  qsort(front->rest, (size_t)rest_count(front), sizeof *front->rest, compare_integers);
  for (int k = 0; k < front->panel.size; k++) row_at[k < pivots ? front->first_pivot + k : front->rest[k - pivots]] = k;
  if (front->cell < 0) {
    link_child(&frontal->fronts[front->left], row_at);
    link_child(front - 1, row_at);
    return;
  }
  int *rows = front->cell_rows = NEW(frontal->arena, int, front->cell_size);
  unknowns_of_cell(frontal->unknowns, front->cell, rows);
  for (int k = 0; k < front->cell_size; k++) rows[k] = rows[k] < 0 ? -1 : row_at[frontal->position[rows[k]]];
}

static bool starts_run(const Front *front, int k) { return !k || front->rest[k] != front->rest[k - 1] + 1; }

static void find_runs(Frontal *frontal) {
  size_t total = 0;
  for (const Front *front = frontal->fronts; front < frontal->fronts + frontal->front_count; front++)
    for (int k = 0; k < rest_count(front); k++) total += starts_run(front, k);
  Run *runs = NEW(frontal->arena, Run, total);
  for (Front *front = frontal->fronts; front < frontal->fronts + frontal->front_count; runs += front++->run_count) {
    front->runs = runs;
    for (int k = 0; k < rest_count(front); k++) {
      if (starts_run(front, k)) runs[front->run_count++].first = front->rest[k];
      runs[front->run_count - 1].length++;
    }
  }
}

static void measure_storage(Frontal *frontal) {
  size_t stack = 0;
  for (const Front *front = frontal->fronts; front < frontal->fronts + frontal->front_count; front++) {
    const int size = front->panel.size, pivots = front->panel.pivots;
    if (front->cell < 0)
      stack -= triangle_size(rest_count(front - 1)) + triangle_size(rest_count(&frontal->fronts[front->left]));
    stack += triangle_size(size - pivots);
    frontal->stack_size = PetscMax(frontal->stack_size, stack);
    frontal->front_size = PetscMax(frontal->front_size, front_stride(size) * front_stride(size));
    frontal->work_size = PetscMax(frontal->work_size, panel_work_size(size, pivots));
    frontal->chunk_count += panel_chunk_count(size, pivots);
    frontal->operations += pivots * ((double)size * size - (double)pivots * pivots / 3);
  }
}

Frontal *frontal_create(Arena *arena, const Unknowns *unknowns) {
  const MeshPart *part = unknowns->space->assembly->part;
  const int cells = part->mesh->cell_count, count = unknowns->count;
  Frontal *frontal = NEW(arena, Frontal, 1);
  *frontal = (Frontal){arena, unknowns, NEW(arena, Front, 2 * cells), .position = NEW(arena, int, count),
                       .unknown_at = NEW(arena, int, count)};
  Arena *scratch = arena_create();
  Analysis analysis = {frontal,
                       part->cuts,
                       NEW(scratch, int, count),
                       NEW(scratch, int, count),
                       NEW(scratch, int, count),
                       NEW(scratch, int, count),
                       NEW(scratch, int, unknowns->cell_room),
                       scratch};
  for (int k = 0; k < count; k++) frontal->position[k] = -1, analysis.first_cell[k] = cells;
  int *list = analysis.cell_list;
  for (int c = 0; c < cells; c++)
    for (int k = unknowns_of_cell(unknowns, c, list) - 1; k >= 0; k--)
      if (list[k] >= 0)
        analysis.first_cell[list[k]] = PetscMin(analysis.first_cell[list[k]], c), analysis.last_cell[list[k]] = c;
  if (cells) build_fronts(&analysis, 0, cells);
  for (int k = 0, next = frontal->eliminated; k < count; k++) {
    if (frontal->position[k] < 0) frontal->position[k] = next++;
    frontal->unknown_at[frontal->position[k]] = k;
  }
  gather_rows(frontal);
  for (int f = 0; f < frontal->front_count; f++) link_front(frontal, &frontal->fronts[f], analysis.mark);
  arena_destroy(scratch);
  find_runs(frontal);
  measure_storage(frontal);
  const Front *root = cells ? &frontal->fronts[frontal->front_count - 1] : NULL;
  for (int k = 0; root && k < rest_count(root); k++)
    APPEND(arena, frontal->interface, frontal->interface_count, frontal->unknown_at[root->rest[k]]);
  return frontal;
}

FrontalCost frontal_cost(const Frontal *frontal) {
  return (FrontalCost){(double)(frontal->chunk_count * sizeof(Chunk)),
                       (double)((frontal->front_size + frontal->work_size + frontal->stack_size) * sizeof(double)),
                       frontal->operations};
}
