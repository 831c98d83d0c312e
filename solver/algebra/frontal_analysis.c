// Finds the order of elimination, and the rows and the cost of each front.
//
// The order is a nested dissection (George, 1973) that needs no graph. The cells lie in the order of their recursive
// bisection, so each piece is a range of cells, and an unknown belongs to the smallest piece that holds both the first
// and the last cell that have it. That is as true of an unknown that joins distant cells, by a key or a weighted sum.
#include "solver/algebra/fronts.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  Frontal *frontal;
  const int *cuts;             // the next of MeshPart.cuts
  int *first_cell, *last_cell; // per unknown
  int *mark;                   // per unknown: 1 + the last front that has listed it
  int *list;                   // the unknowns of the front at hand
  int *cell_list;              // room for unknowns_of_cell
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

// Adds the fronts of a range of cells, and returns the last, which is the range's own. Until link_front, `rest` lists
// unknowns instead of positions.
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
    const Front *left = &frontal->fronts[front.left];
    const Front *right = &frontal->fronts[build_fronts(analysis, cut, end)];
    count = add_distinct(analysis, 0, left->rest, rest_count(left));
    count = add_distinct(analysis, count, right->rest, rest_count(right));
  }
  front.first_pivot = frontal->eliminated;
  front.rest = NEW(analysis->scratch, int, count);
  int kept = 0;
  for (int k = 0; k < count; k++) {
    const int unknown = analysis->list[k];
    const bool inside = !frontal->unknowns->shared[unknown] && analysis->first_cell[unknown] >= begin &&
                        analysis->last_cell[unknown] < end;
    if (inside)
      frontal->position[unknown] = frontal->eliminated++;
    else
      front.rest[kept++] = unknown;
  }
  front.panel = (Panel){.size = count, .pivots = frontal->eliminated - front.first_pivot};
  frontal->fronts[frontal->front_count] = front;
  return frontal->front_count++;
}

static int compare_integers(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

// Moves the lists of rows into one array, since the solves read them one after the other.
static void gather_rows(Frontal *frontal) {
  size_t total = 0;
  for (int f = 0; f < frontal->front_count; f++) total += (size_t)rest_count(&frontal->fronts[f]);
  int *rest = NEW(frontal->arena, int, total);
  int *parent_rows = NEW(frontal->arena, int, total);
  for (Front *front = frontal->fronts; front < frontal->fronts + frontal->front_count; front++) {
    front->rest = memcpy(rest, front->rest, (size_t)rest_count(front) * sizeof *rest);
    front->parent_rows = parent_rows;
    rest += rest_count(front);
    parent_rows += rest_count(front);
  }
}

static void link_child(Front *child, const int *row_at) {
  for (int k = 0; k < rest_count(child); k++) child->parent_rows[k] = row_at[child->rest[k]];
}

// Sorts a front's rows by position, and finds where its children's or its cell's rows lie in it. `row_at` is work
// space.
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
  int *rows = NEW(frontal->arena, int, front->cell_size);
  front->cell_rows = rows;
  unknowns_of_cell(frontal->unknowns, front->cell, rows);
  for (int k = 0; k < front->cell_size; k++) rows[k] = rows[k] < 0 ? -1 : row_at[frontal->position[rows[k]]];
}

static bool starts_run(const Front *front, int k) { return !k || front->rest[k] != front->rest[k - 1] + 1; }

static void find_runs(Frontal *frontal) {
  size_t total = 0;
  for (const Front *front = frontal->fronts; front < frontal->fronts + frontal->front_count; front++)
    for (int k = 0; k < rest_count(front); k++)
      if (starts_run(front, k)) total++;
  Run *runs = NEW(frontal->arena, Run, total);
  for (Front *front = frontal->fronts; front < frontal->fronts + frontal->front_count; front++) {
    front->runs = runs;
    for (int k = 0; k < rest_count(front); k++) {
      if (starts_run(front, k)) runs[front->run_count++].first = front->rest[k];
      runs[front->run_count - 1].length++;
    }
    runs += front->run_count;
  }
}

static void measure_storage(Frontal *frontal) {
  size_t stack = 0;
  for (const Front *front = frontal->fronts; front < frontal->fronts + frontal->front_count; front++) {
    const int size = front->panel.size;
    const int pivots = front->panel.pivots;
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

static void find_cell_ranges(Analysis *analysis, int cells) {
  const Unknowns *unknowns = analysis->frontal->unknowns;
  for (int k = 0; k < unknowns->count; k++) analysis->first_cell[k] = cells;
  for (int c = 0; c < cells; c++) {
    const int count = unknowns_of_cell(unknowns, c, analysis->cell_list);
    for (const int *unknown = analysis->cell_list; unknown < analysis->cell_list + count; unknown++) {
      if (*unknown == NO_UNKNOWN) continue;
      analysis->first_cell[*unknown] = PetscMin(analysis->first_cell[*unknown], c);
      analysis->last_cell[*unknown] = c;
    }
  }
}

static void order_unknowns(Arena *scratch, Frontal *frontal) {
  const MeshPart *part = frontal->unknowns->space->assembly->part;
  const int cells = part->mesh->cell_count;
  const int count = frontal->unknowns->count;
  Analysis analysis = {.frontal = frontal,
                       .cuts = part->cuts,
                       .first_cell = NEW(scratch, int, count),
                       .last_cell = NEW(scratch, int, count),
                       .mark = NEW(scratch, int, count),
                       .list = NEW(scratch, int, count),
                       .cell_list = NEW(scratch, int, frontal->unknowns->cell_room),
                       .scratch = scratch};
  find_cell_ranges(&analysis, cells);
  for (int k = 0; k < count; k++) frontal->position[k] = -1;
  if (cells) build_fronts(&analysis, 0, cells);
  int next = frontal->eliminated;
  for (int k = 0; k < count; k++) {
    if (frontal->position[k] < 0) frontal->position[k] = next++;
    frontal->unknown_at[frontal->position[k]] = k;
  }
  gather_rows(frontal);
  for (int f = 0; f < frontal->front_count; f++) link_front(frontal, &frontal->fronts[f], analysis.mark);
}

Frontal *frontal_create(Arena *arena, const Unknowns *unknowns) {
  const int cells = unknowns->space->assembly->part->mesh->cell_count;
  Frontal *frontal = NEW(arena, Frontal, 1);
  *frontal = (Frontal){.arena = arena,
                       .unknowns = unknowns,
                       .fronts = NEW(arena, Front, 2 * cells),
                       .position = NEW(arena, int, unknowns->count),
                       .unknown_at = NEW(arena, int, unknowns->count)};
  Arena *scratch = arena_create();
  order_unknowns(scratch, frontal);
  arena_destroy(scratch);
  find_runs(frontal);
  measure_storage(frontal);
  if (!cells) return frontal;
  const Front *root = &frontal->fronts[frontal->front_count - 1];
  for (int k = 0; k < rest_count(root); k++)
    APPEND(arena, frontal->interface, frontal->interface_count, frontal->unknown_at[root->rest[k]]);
  return frontal;
}

FrontalCost frontal_cost(const Frontal *frontal) {
  return (FrontalCost){(double)(frontal->chunk_count * sizeof(Chunk)),
                       (double)((frontal->front_size + frontal->work_size + frontal->stack_size) * sizeof(double)),
                       frontal->operations};
}
