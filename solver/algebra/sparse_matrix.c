#include "solver/algebra/sparse_matrix.h"

// Counts, for each unknown, the others that it shares a cell of this rank with, and how many of those are owned here.
static void count_neighbours(Arena *scratch, const Unknowns *unknowns, double *all, double *owned) {
  const int cells = unknowns->space->assembly->part->mesh->cell_count;
  size_t *end = NEW(scratch, size_t, unknowns->count + 1);
  int list[MAX_CELL_UNKNOWNS], *seen_by = NEW(scratch, int, unknowns->count);
  for (int c = 0; c < cells; c++)
    for (int k = unknowns_of_cell(unknowns, c, list) - 1; k >= 0; k--)
      if (list[k] >= 0) end[list[k]]++;
  for (int k = 0; k < unknowns->count; k++) end[k + 1] += end[k];
  int *cells_of = NEW(scratch, int, end[unknowns->count]);
  for (int c = 0; c < cells; c++)
    for (int k = unknowns_of_cell(unknowns, c, list) - 1; k >= 0; k--)
      if (list[k] >= 0) cells_of[--end[list[k]]] = c;
  for (int row = 0; row < unknowns->count; row++)
    for (size_t at = end[row]; at < end[row + 1]; at++)
      for (int k = unknowns_of_cell(unknowns, cells_of[at], list) - 1; k >= 0; k--) {
        if (list[k] < 0 || seen_by[list[k]] == row + 1) continue;
        seen_by[list[k]] = row + 1;
        all[row]++;
        owned[row] += list[k] < unknowns->owned;
      }
}

Status sparse_matrix_create(const Unknowns *unknowns, int block_size, Mat *matrix) {
  Arena *scratch = arena_create();
  const int owned = unknowns->owned;
  double *here = NEW(scratch, double, unknowns->count), *owned_here = NEW(scratch, double, unknowns->count),
         *everywhere = NEW(scratch, double, owned);
  count_neighbours(scratch, unknowns, here, owned_here);
  TRY(unknowns_sum(unknowns, here, everywhere));
  PetscInt *inside = NEW(scratch, PetscInt, owned), *outside = NEW(scratch, PetscInt, owned);
  for (int k = 0; k < owned; k++) { // what other ranks add may fall on either side
    inside[k] = PetscMin((PetscInt)(everywhere[k] - here[k] + owned_here[k]), owned);
    inside[k] = PetscMax(inside[k], 1); // an unknown that no cell has may still get a diagonal entry
    outside[k] = PetscMin((PetscInt)(everywhere[k] - owned_here[k]), unknowns->total - owned);
  }
  TRY(MatCreate(unknowns->comm, matrix));
  TRY(MatSetSizes(*matrix, owned, owned, unknowns->total, unknowns->total));
  TRY(MatSetBlockSize(*matrix, block_size));
  TRY(MatSetType(*matrix, MATAIJ));
  TRY(MatSeqAIJSetPreallocation(*matrix, 0, inside));
  TRY(MatMPIAIJSetPreallocation(*matrix, 0, inside, 0, outside));
  arena_destroy(scratch);
  TRY(MatSetOption(*matrix, MAT_SYMMETRIC, PETSC_TRUE));
  return MatSetOption(*matrix, MAT_SYMMETRY_ETERNAL, PETSC_TRUE);
}

Status sparse_matrix_fill(const Unknowns *unknowns, CellMatrices *cells, Mat matrix) {
  TRY(MatZeroEntries(matrix));
  for (int c = 0; c < unknowns->space->assembly->part->mesh->cell_count; c++) {
    int list[MAX_CELL_UNKNOWNS];
    PetscInt rows[MAX_CELL_UNKNOWNS];
    const int size = unknowns_of_cell(unknowns, c, list);
    for (int k = 0; k < size; k++) rows[k] = list[k] < 0 ? -1 : unknowns->global[list[k]];
    TRY(MatSetValues(matrix, size, rows, size, rows, cell_matrices_get(cells, c), ADD_VALUES));
  }
  TRY(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
}
