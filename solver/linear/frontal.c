#include "solver/linear/frontal.h"

#include "solver/linear/panel.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  int first, length;
} Run;

// Rows go by their position in the order of elimination.
typedef struct {
  Panel panel;
  int first_pivot;
  int *rest; // the rows after the pivots, ascending
  int run_count;
  const Run *runs;  // the same rows, in runs of neighbours
  int *parent_rows; // where those lie in the parent's front
  int cell;         // of a leaf; otherwise -1, and the children are the front before this one and `left`
  int left;
  int cell_size, *cell_rows; // where the rows of the cell's matrix lie in the front, or -1
} Front;

struct Frontal {
  Arena *arena;
  const Unknowns *unknowns;
  Front *fronts; // children before parents
  int front_count, eliminated;
  int *position, *unknown_at;
  int interface_count, *interface;
  size_t chunk_count, front_size, work_size, stack_size;
  double operations, unit;
  double *front, *work, *stack;
  float *inverse_pivots, *values;
  Chunk *chunks, *row_values;
  unsigned char *masks;
};

typedef struct {
  Frontal *frontal;
  const int *cuts;
  int *first_cell, *last_cell; // per unknown
  int *mark, *list;
  Arena *scratch;
} Analysis;

static int rest_count(const Front *front) { return front->panel.size - front->panel.pivots; }
static size_t triangle_size(int rows) { return (size_t)rows * (size_t)(rows + 1) / 2; }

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
  int count = 0, list[MAX_CELL_UNKNOWNS];
  if (end - begin == 1) {
    front.cell = begin;
    front.cell_size = unknowns_of_cell(frontal->unknowns, begin, list);
    count = add_distinct(analysis, 0, list, front.cell_size);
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

static void find_runs(Frontal *frontal) {
  Run *next = NULL;
  for (int pass = 0, total = 0; pass < 2; next = pass++ ? NULL : NEW(frontal->arena, Run, total))
    for (Front *front = frontal->fronts; front < frontal->fronts + frontal->front_count; front++) {
      front->runs = next, front->run_count = 0;
      for (int k = 0; k < rest_count(front); k++) {
        const bool starts = !k || front->rest[k] != front->rest[k - 1] + 1;
        front->run_count += starts, total += starts;
        if (next && starts) *next++ = (Run){front->rest[k], 0};
        if (next) next[-1].length++;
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
                       scratch};
  for (int k = 0; k < count; k++) frontal->position[k] = -1, analysis.first_cell[k] = cells;
  for (int c = 0, list[MAX_CELL_UNKNOWNS]; c < cells; c++)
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

static void allocate_storage(Frontal *frontal) {
  Arena *arena = frontal->arena;
  frontal->chunks = NEW(arena, Chunk, frontal->chunk_count);
  int largest = 0;
  for (Front *front = frontal->fronts; front < frontal->fronts + frontal->front_count; front++)
    largest = PetscMax(largest, front->panel.size);
  frontal->front = NEW(arena, double, frontal->front_size + LANES);
  frontal->work = NEW(arena, double, frontal->work_size);
  frontal->stack = NEW(arena, double, frontal->stack_size + LANES);
  frontal->inverse_pivots = NEW(arena, float, frontal->eliminated);
  frontal->values = NEW(arena, float, frontal->unknowns->count + CHUNK_ROWS);
  frontal->masks = NEW(arena, unsigned char, 2 * front_stride(largest));
  frontal->row_values = NEW(arena, Chunk, largest / CHUNK_ROWS + 2);
}

static void add_cell(const Front *leaf, const double *matrix, double *front) {
  const int *rows = leaf->cell_rows, size = leaf->cell_size;
  for (int j = 0; j < size; j++) { // the upper triangle is not read, so it needs no test
    if (rows[j] < 0) continue;
    double *column = front + (size_t)rows[j] * front_stride(leaf->panel.size);
    for (int i = 0; i < size; i++)
      if (rows[i] >= 0) column[rows[i]] += matrix[j * size + i];
  }
}

// A child's complement on its way into the parent. Its rows keep their order there, so a vector of the parent's rows
// takes its next few entries, in the lanes of a mask.
typedef struct {
  const double *entries;
  unsigned char *masks;
} Complement;

static Complement take_complement(const Front *child, size_t stride, unsigned char *masks, double **top) {
  memset(masks, 0, stride / LANES);
  for (int k = 0; k < rest_count(child); k++)
    masks[child->parent_rows[k] / LANES] |= (unsigned char)(1U << child->parent_rows[k] % LANES);
  *top -= triangle_size(rest_count(child));
  return (Complement){*top, masks};
}

ALWAYS_INLINE Lanes next_entries(Complement *child, size_t vector) {
  const Lanes entries = lanes_expand(child->entries, child->masks[vector]);
  child->entries += count_bits(child->masks[vector]);
  return entries;
}

// Sets the front's lower triangle to the sum of two complements. A finished column's row leaves the masks.
static void join_children(Complement a, Complement b, size_t stride, double *front) {
  const size_t vectors = stride / LANES;
  for (size_t j = 0; j < stride; j++) {
    Lanes *column = (Lanes *)(front + j * stride);
    const size_t first = j / CHUNK_ROWS * CHUNK_ROWS / LANES;
    const unsigned char row = (unsigned char)(1U << j % LANES);
    const bool in_a = a.masks[j / LANES] & row, in_b = b.masks[j / LANES] & row;
    if (in_a && in_b)
      for (size_t v = first; v < vectors; v++) column[v] = next_entries(&a, v) + next_entries(&b, v);
    else if (in_a)
      for (size_t v = first; v < vectors; v++) column[v] = next_entries(&a, v);
    else if (in_b)
      for (size_t v = first; v < vectors; v++) column[v] = next_entries(&b, v);
    else
      memset(column + first, 0, (vectors - first) * sizeof *column);
    a.masks[j / LANES] &= (unsigned char)~row, b.masks[j / LANES] &= (unsigned char)~row;
  }
}

// Copies whole vectors, and so up to LANES − 1 values too many.
static void copy_ahead(size_t count, const double *from, double *to) {
  for (size_t k = 0; k < count; k += LANES) memcpy(to + k, from + k, sizeof(Lanes));
}

int frontal_factor(Frontal *frontal, CellMatrices *matrices, bool compact) {
  if (!frontal->front) allocate_storage(frontal);
  double *top = frontal->stack, *dense = frontal->front;
  char *chunks = (char *)frontal->chunks;
  int negative = 0;
  for (Front *front = frontal->fronts; front < frontal->fronts + frontal->front_count; front++) {
    const size_t size = (size_t)front->panel.size, stride = front_stride(front->panel.size);
    if (front->cell >= 0) {
      memset(dense, 0, stride * stride * sizeof *dense);
      add_cell(front, cell_matrices_get(matrices, front->cell), dense);
    } else {
      const Complement right = take_complement(front - 1, stride, frontal->masks, &top);
      const Complement left = take_complement(&frontal->fronts[front->left], stride, frontal->masks + stride, &top);
      join_children(left, right, stride, dense);
    }
    front->panel.compact = compact, front->panel.chunks = chunks;
    chunks += panel_chunk_count(front->panel.size, front->panel.pivots) * chunk_bytes(compact);
    const int found = panel_factor(&front->panel, dense, frontal->work, frontal->inverse_pivots + front->first_pivot);
    if (found < 0) return -1;
    negative += found;
    for (size_t j = (size_t)front->panel.pivots; j < size; top += size - j++)
      copy_ahead(size - j, dense + j * (stride + 1), top);
  }
  return negative;
}

int frontal_interface(const Frontal *frontal, const int **unknowns, const double **complement) {
  *unknowns = frontal->interface;
  *complement = frontal->stack;
  return frontal->interface_count;
}

// Runs are short, so this copies whole chunks: a scalar remainder would cost most of the time.
static float *append_run(int length, const float *from, float *to) {
  for (int k = 0; k < length; k += CHUNK_ROWS) memcpy(to + k, from + k, sizeof(Chunk));
  return to + length;
}

void frontal_forward(Frontal *frontal, double *values) {
  const int count = frontal->unknowns->count;
  float *x = frontal->values, *rows = (float *)frontal->row_values;
  frontal->unit = panel_unit(values, count);
  const double inverse_unit = frontal->unit > 0 ? 1 / frontal->unit : 0;
  for (int p = 0; p < count; p++) x[p] = (float)(inverse_unit * values[frontal->unknown_at[p]]);
  for (const Front *front = frontal->fronts; front < frontal->fronts + frontal->front_count; front++) {
    const int pivots = front->panel.pivots, first = front->first_pivot;
    if (!pivots) continue;
    panel_multiply(&front->panel, x + first, frontal->row_values);
    for (int k = 0; k < pivots; k++) x[first + k] = rows[k] * frontal->inverse_pivots[first + k];
    for (int k = 0, rest = rest_count(front); k < rest; k++) x[front->rest[k]] += rows[pivots + k];
  }
  for (int p = frontal->eliminated; p < count; p++) values[frontal->unknown_at[p]] = frontal->unit * x[p];
}

void frontal_backward(Frontal *frontal, double *values) {
  const int count = frontal->unknowns->count;
  float *x = frontal->values, *rows = (float *)frontal->row_values;
  double unit = frontal->unit; // other ranks may have brought far larger values
  for (int p = frontal->eliminated; p < count; p++) unit = fmax(unit, 1e-6 * fabs(values[frontal->unknown_at[p]]));
  for (int p = 0; p < frontal->eliminated && unit > frontal->unit; p++) x[p] *= (float)(frontal->unit / unit);
  for (int p = frontal->eliminated; p < count; p++)
    x[p] = unit > 0 ? (float)(values[frontal->unknown_at[p]] / unit) : 0;
  for (int f = frontal->front_count - 1; f >= 0; f--) {
    const Front *front = &frontal->fronts[f];
    const int pivots = front->panel.pivots, first = front->first_pivot;
    if (!pivots) continue;
    __builtin_prefetch(front->runs - 64); // these lists are read backwards
    __builtin_prefetch(front - 8);
    float *end = append_run(pivots, x + first, rows);
    for (const Run *run = front->runs; run < front->runs + front->run_count; run++)
      end = append_run(run->length, x + run->first, end);
    memset(end, 0, sizeof(Chunk));
    panel_multiply_transposed(&front->panel, frontal->row_values, x + first);
  }
  for (int p = 0; p < frontal->eliminated; p++) values[frontal->unknown_at[p]] = unit * x[p];
}
