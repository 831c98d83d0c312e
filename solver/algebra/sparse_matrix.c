// PETSc needs to know beforehand how long each row is. A rank counts exactly what its own cells put into a row. The
// counts of the ranks are added, so rows on their interfaces get more room than they use.
#include "solver/algebra/sparse_matrix.h"

// Lists the groups of each unknown, those of unknown k from first[k] up to first[k + 1].
static int *groups_of_unknowns(Arena *scratch, const Couplings *couplings, int count, size_t *first) {
  const int *members = couplings->unknowns;
  for (size_t at = 0; at < couplings->first[couplings->count]; at++)
    if (members[at] >= 0) first[members[at]]++;
  for (int k = 0; k < count; k++) first[k + 1] += first[k];
  int *groups = NEW(scratch, int, first[count]);
  for (int g = 0; g < couplings->count; g++)
    for (size_t at = couplings->first[g]; at < couplings->first[g + 1]; at++) {
      if (members[at] < 0) continue;
      first[members[at]]--;
      groups[first[members[at]]] = g;
    }
  return groups;
}

// Counts, for each unknown, those that it shares a group with, and how many of them are owned here.
static void count_neighbours(Arena *scratch, const Unknowns *unknowns, const Couplings *couplings, double *all,
                             double *owned) {
  size_t *first = NEW(scratch, size_t, unknowns->count + 1);
  const int *groups = groups_of_unknowns(scratch, couplings, unknowns->count, first);
  int *seen_by = NEW(scratch, int, unknowns->count); // 1 + a row
  for (int row = 0; row < unknowns->count; row++)
    for (const int *group = groups + first[row]; group < groups + first[row + 1]; group++)
      for (size_t at = couplings->first[*group]; at < couplings->first[*group + 1]; at++) {
        const int column = couplings->unknowns[at];
        if (column < 0 || seen_by[column] == row + 1) continue;
        seen_by[column] = row + 1;
        all[row]++;
        if (column < unknowns->owned) owned[row]++;
      }
}

static Status preallocate(Arena *scratch, const Unknowns *unknowns, const Couplings *couplings, Mat matrix) {
  const int owned = unknowns->owned;
  double *here = NEW(scratch, double, unknowns->count);
  double *owned_here = NEW(scratch, double, unknowns->count);
  double *everywhere = NEW(scratch, double, owned);
  count_neighbours(scratch, unknowns, couplings, here, owned_here);
  TRY(unknowns_sum(unknowns, here, everywhere));
  PetscInt *inside = NEW(scratch, PetscInt, owned); // columns that this rank owns
  PetscInt *outside = NEW(scratch, PetscInt, owned);
  for (int k = 0; k < owned; k++) { // what other ranks add may fall on either side
    inside[k] = PetscMin((PetscInt)(everywhere[k] - here[k] + owned_here[k]), owned);
    inside[k] = PetscMax(inside[k], 1);
    outside[k] = PetscMin((PetscInt)(everywhere[k] - owned_here[k]), unknowns->total - owned);
  }
  TRY(MatSeqAIJSetPreallocation(matrix, 0, inside));
  return MatMPIAIJSetPreallocation(matrix, 0, inside, 0, outside);
}

Status sparse_matrix_create_coupled(const Unknowns *unknowns, const Couplings *couplings, int block_size, Mat *matrix) {
  TRY(MatCreate(unknowns->comm, matrix));
  TRY(MatSetSizes(*matrix, unknowns->owned, unknowns->owned, unknowns->total, unknowns->total));
  TRY(MatSetBlockSize(*matrix, block_size));
  TRY(MatSetType(*matrix, MATAIJ));
  Arena *scratch = arena_create();
  const Status status = preallocate(scratch, unknowns, couplings, *matrix);
  arena_destroy(scratch);
  TRY(status);
  TRY(MatSetOption(*matrix, MAT_SYMMETRIC, PETSC_TRUE));
  return MatSetOption(*matrix, MAT_SYMMETRY_ETERNAL, PETSC_TRUE);
}

static Status create_for_cells(Arena *scratch, const Unknowns *unknowns, int block_size, Mat *matrix) {
  const int cells = unknowns->space->assembly->part->mesh->cell_count;
  size_t *first = NEW(scratch, size_t, cells + 1);
  int *list = NEW(scratch, int, unknowns->cell_room);
  for (int c = 0; c < cells; c++) first[c + 1] = first[c] + (size_t)unknowns_of_cell(unknowns, c, list);
  const Couplings couplings = {cells, first, NEW(scratch, int, first[cells])};
  for (int c = 0; c < cells; c++) unknowns_of_cell(unknowns, c, couplings.unknowns + first[c]);
  return sparse_matrix_create_coupled(unknowns, &couplings, block_size, matrix);
}

Status sparse_matrix_create(const Unknowns *unknowns, int block_size, Mat *matrix) {
  WITH_SCRATCH(create_for_cells(scratch, unknowns, block_size, matrix));
}

static Status add_cells(Arena *scratch, const Unknowns *unknowns, CellMatrices *cells, Mat matrix) {
  int *list = NEW(scratch, int, unknowns->cell_room);
  PetscInt *rows = NEW(scratch, PetscInt, unknowns->cell_room); // PETSc skips the negative ones
  for (int c = 0; c < unknowns->space->assembly->part->mesh->cell_count; c++) {
    const int size = unknowns_of_cell(unknowns, c, list);
    for (int k = 0; k < size; k++) rows[k] = list[k] < 0 ? -1 : unknowns->global[list[k]];
    TRY(MatSetValues(matrix, size, rows, size, rows, cell_matrices_get(cells, c), ADD_VALUES));
  }
  TRY(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
}

Status sparse_matrix_fill(const Unknowns *unknowns, CellMatrices *cells, Mat matrix) {
  TRY(MatZeroEntries(matrix));
  WITH_SCRATCH(add_cells(scratch, unknowns, cells, matrix));
}
