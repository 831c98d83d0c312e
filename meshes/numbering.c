// The items are the leaves of a PETSc star forest, and the entries of the blocks its roots. Values pass through it one
// column at a time. A single rank does the same by indexing.
#include "meshes/numbering.h"

#include "support/parallel.h"

#include <math.h>
#include <string.h>

static void release_graph(void *numbering) { (void)PetscSFDestroy(&((Numbering *)numbering)->graph); }

static Status link_to_homes(Arena *arena, MPI_Comm comm, const int *numbers, Numbering *numbering) {
  PetscLayout layout = NULL;
  PetscInt start = 0;
  PetscInt end = 0;
  PetscInt *wide = NULL; // the numbers, in PETSc's type
  TRY(PetscLayoutCreateFromSizes(comm, PETSC_DECIDE, numbering->total, 1, &layout));
  TRY(PetscLayoutGetRange(layout, &start, &end));
  TRY(PetscMalloc1(numbering->item_count + 1, &wide));
  for (int k = 0; k < numbering->item_count; k++) wide[k] = numbers[k];
  TRY(PetscSFCreate(comm, &numbering->graph));
  arena_defer(arena, release_graph, numbering);
  TRY(PetscSFSetGraphLayout(numbering->graph, layout, numbering->item_count, NULL, PETSC_COPY_VALUES, wide));
  TRY(PetscFree(wide));
  numbering->block_start = (int)start;
  numbering->block_size = (int)(end - start);
  return PetscLayoutDestroy(&layout);
}

Status numbering_create(Arena *arena, MPI_Comm comm, int total, int item_count, const int *numbers,
                        Numbering *numbering) {
  int ranks = 0;
  *numbering = (Numbering){.comm = comm, .total = total, .item_count = item_count, .block_size = total};
  TRY_MPI(MPI_Comm_size(comm, &ranks));
  if (ranks == 1 && item_count) {
    numbering->own_numbers = NEW(arena, int, item_count);
    memcpy(numbering->own_numbers, numbers, (size_t)item_count * sizeof *numbers);
  } else {
    TRY(link_to_homes(arena, comm, numbers, numbering));
  }
  numbering->item_column = NEW(arena, double, item_count + 1);
  numbering->block_column = NEW(arena, double, numbering->block_size + 1);
  return 0;
}

static double joined(MPI_Op operation, double so_far, double copy) {
  if (operation == MPI_SUM) return so_far + copy;
  if (operation == MPI_MAX && so_far > copy) return so_far;
  return copy;
}

// Into the block's column.
static Status collect_column(const Numbering *numbering, MPI_Op operation, const double *items) {
  double *block = numbering->block_column;
  const int *numbers = numbering->own_numbers;
  for (int k = 0; k < numbering->block_size; k++) block[k] = operation == MPI_MAX ? -INFINITY : 0;
  if (numbers) {
    for (int k = 0; k < numbering->item_count; k++) block[numbers[k]] = joined(operation, block[numbers[k]], items[k]);
    return 0;
  }
  TRY(PetscSFReduceBegin(numbering->graph, MPI_DOUBLE, items, block, operation));
  return PetscSFReduceEnd(numbering->graph, MPI_DOUBLE, items, block, operation);
}

// From the block's column.
static Status spread_column(const Numbering *numbering, double *items) {
  const int *numbers = numbering->own_numbers;
  if (numbers) {
    for (int k = 0; k < numbering->item_count; k++) items[k] = numbering->block_column[numbers[k]];
    return 0;
  }
  TRY(PetscSFBcastBegin(numbering->graph, MPI_DOUBLE, numbering->block_column, items, MPI_REPLACE));
  return PetscSFBcastEnd(numbering->graph, MPI_DOUBLE, numbering->block_column, items, MPI_REPLACE);
}

Status numbering_collect(const Numbering *numbering, MPI_Op operation, int width, const double *items, double *block) {
  if (numbering->own_numbers && operation == MPI_REPLACE) { // all columns in one pass
    for (int k = 0; k < numbering->item_count; k++)
      for (int c = 0; c < width; c++)
        block[(size_t)numbering->own_numbers[k] * width + c] = items[(size_t)k * width + c];
    return 0;
  }
  for (int c = 0; c < width; c++) {
    for (int k = 0; k < numbering->item_count; k++) numbering->item_column[k] = items[k * width + c];
    TRY(collect_column(numbering, operation, numbering->item_column));
    for (int k = 0; k < numbering->block_size; k++) block[k * width + c] = numbering->block_column[k];
  }
  return 0;
}

Status numbering_spread(const Numbering *numbering, int width, const double *block, double *items) {
  if (numbering->own_numbers) { // all columns in one pass
    for (int k = 0; k < numbering->item_count; k++)
      for (int c = 0; c < width; c++)
        items[(size_t)k * width + c] = block[(size_t)numbering->own_numbers[k] * width + c];
    return 0;
  }
  for (int c = 0; c < width; c++) {
    for (int k = 0; k < numbering->block_size; k++) numbering->block_column[k] = block[k * width + c];
    TRY(spread_column(numbering, numbering->item_column));
    for (int k = 0; k < numbering->item_count; k++) items[k * width + c] = numbering->item_column[k];
  }
  return 0;
}

// This rank's block, and on rank 0 where the blocks of all ranks lie in the whole array.
typedef struct {
  double *values;
  int count, *counts, *starts;
} Blocks;

static Status find_blocks(Arena *scratch, const Numbering *numbering, int width, Blocks *blocks) {
  const int ranks = parallel_size(numbering->comm);
  *blocks = (Blocks){.values = NEW(scratch, double, (size_t)numbering->block_size *width),
                     .count = numbering->block_size * width,
                     .counts = NEW(scratch, int, ranks),
                     .starts = NEW(scratch, int, ranks)};
  TRY_MPI(MPI_Gather(&blocks->count, 1, MPI_INT, blocks->counts, 1, MPI_INT, 0, numbering->comm));
  for (int rank = 1; rank < ranks; rank++) blocks->starts[rank] = blocks->starts[rank - 1] + blocks->counts[rank - 1];
  return 0;
}

static Status gather(Arena *scratch, const Numbering *numbering, MPI_Op operation, int width, const double *items,
                     double *whole) {
  Blocks blocks;
  TRY(find_blocks(scratch, numbering, width, &blocks));
  TRY(numbering_collect(numbering, operation, width, items, blocks.values));
  TRY_MPI(MPI_Gatherv(blocks.values, blocks.count, MPI_DOUBLE, whole, blocks.counts, blocks.starts, MPI_DOUBLE, 0,
                      numbering->comm));
  return 0;
}

Status numbering_gather(const Numbering *numbering, MPI_Op operation, int width, const double *items, double *whole) {
  if (numbering->own_numbers) return numbering_collect(numbering, operation, width, items, whole);
  WITH_SCRATCH(gather(scratch, numbering, operation, width, items, whole));
}

static Status scatter(Arena *scratch, const Numbering *numbering, int width, const double *whole, double *items) {
  Blocks blocks;
  TRY(find_blocks(scratch, numbering, width, &blocks));
  TRY_MPI(MPI_Scatterv(whole, blocks.counts, blocks.starts, MPI_DOUBLE, blocks.values, blocks.count, MPI_DOUBLE, 0,
                       numbering->comm));
  return numbering_spread(numbering, width, blocks.values, items);
}

Status numbering_scatter(const Numbering *numbering, int width, const double *whole, double *items) {
  if (numbering->own_numbers) return numbering_spread(numbering, width, whole, items);
  WITH_SCRATCH(scatter(scratch, numbering, width, whole, items));
}

Status numbering_join(const Numbering *numbering, MPI_Op operation, double *items) {
  TRY(collect_column(numbering, operation, items));
  return spread_column(numbering, items);
}
