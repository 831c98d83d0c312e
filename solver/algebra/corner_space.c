#include "solver/algebra/corner_space.h"

#include "solver/algebra/sparse_matrix.h"

enum { MAX_CORNERS = 8, MAX_COARSE_ROWS = MAX_COMPONENTS * MAX_CORNERS + MAX_CELL_EXTRAS };

// One row of a cell's prolongation.
typedef struct {
  int count, column[MAX_CORNERS];
  double weight[MAX_CORNERS];
} Parents;

typedef struct {
  int size, coarse_size;
  int rows[MAX_CELL_UNKNOWNS];
  PetscInt coarse_rows[MAX_COARSE_ROWS];
  Parents parents[MAX_CELL_UNKNOWNS];
} CellTransfer;

static const Parents *parents_of_nodes(const Element *element) {
  static Parents library[ELEMENT_KIND_COUNT][MAX_NODES];
  Parents *parents = library[element->kind];
  const Element *linear = element_of_corners(element);
  for (int a = parents->count ? element->node_count : 0; a < element->node_count; a++) {
    ShapeValues shape;
    element_shape(linear, element->node[a], shape);
    for (int b = 0; b < linear->node_count; b++)
      if (shape[0][b] != 0)
        parents[a].column[parents[a].count] = b, parents[a].weight[parents[a].count++] = shape[0][b];
  }
  return parents;
}

// Held nodes take no part, as children or as parents. Of the extra rows, those that the coarse space has stay as they
// are.
static void find_transfer(const CornerSpace *space, int cell_index, CellTransfer *transfer) {
  const Unknowns *fine = space->fine, *coarse = space->coarse;
  const Assembly *assembly = fine->space->assembly;
  const Cell *cell = &assembly->part->mesh->cells[cell_index];
  const int nodes = cell->element->node_count, corners = element_of_corners(cell->element)->node_count,
            components = count_bits(fine->components & assembly->region_components[cell->region]);
  const Parents *usual = parents_of_nodes(cell->element);
  int list[MAX_CELL_UNKNOWNS];
  unknowns_of_cell(coarse, cell_index, list);
  transfer->size = unknowns_of_cell(fine, cell_index, transfer->rows);
  transfer->coarse_size = components * corners;
  for (int row = 0; row < transfer->size; row++) {
    const int c = row / nodes, a = row % nodes, unknown = transfer->rows[row];
    Parents *parents = &transfer->parents[row];
    parents->count = 0;
    if (c >= components) {
      const int own = unknown < 0 ? NO_UNKNOWN : coarse->of_slot[fine->first_slot[unknown]];
      if (own < 0) continue;
      *parents = (Parents){1, {transfer->coarse_size}, {1}};
      transfer->coarse_rows[transfer->coarse_size++] = coarse->global[own];
      continue;
    }
    if (a < corners) transfer->coarse_rows[c * corners + a] = list[row] < 0 ? -1 : coarse->global[list[row]];
    for (int k = 0; k < usual[a].count && unknown >= 0; k++) {
      if (transfer->rows[c * nodes + usual[a].column[k]] < 0) continue;
      parents->column[parents->count] = c * corners + usual[a].column[k];
      parents->weight[parents->count++] = usual[a].weight[k];
    }
  }
}

static int *corner_keys(Arena *arena, const Unknowns *fine) {
  const SlotSpace *space = fine->space;
  const Assembly *assembly = space->assembly;
  const Mesh *mesh = assembly->part->mesh;
  const int width = assembly->components;
  const bool blocked = count_bits(fine->components) > 1;
  int *keys = NEW(arena, int, space->slot_count);
  for (int s = 0; s < space->slot_count; s++)
    keys[s] = s < mesh->node_count * width || blocked ? NO_UNKNOWN : fine->keys[s];
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
    for (int a = 0; a < element_of_corners(cell->element)->node_count; a++)
      for (int c = 0, node = cell->nodes[a]; c < width; c++)
        if (fine->components >> c & 1 && fine->components & assembly->region_components[cell->region])
          keys[node * width + c] = blocked ? mesh->partner[node] * width + c : fine->keys[node * width + c];
  return keys;
}

// Every rank that has a row in a cell adds an equal share of it: its owner need not be one of them.
static Status fill_prolongation(Arena *scratch, CornerSpace *space) {
  const Unknowns *fine = space->fine;
  const int cells = fine->space->assembly->part->mesh->cell_count;
  CellTransfer *transfer = NEW(scratch, CellTransfer, 1);
  double *setters = NEW(scratch, double, fine->count + 1);
  for (int c = 0; c < cells; c++)
    for (int k = unknowns_of_cell(fine, c, transfer->rows) - 1; k >= 0; k--)
      if (transfer->rows[k] >= 0) setters[transfer->rows[k]] = 1;
  TRY(unknowns_sum(fine, setters, setters));
  TRY(unknowns_share(fine, setters));
  for (int c = 0; c < cells; c++) {
    find_transfer(space, c, transfer);
    for (int row = 0; row < transfer->size; row++) {
      const int unknown = transfer->rows[row];
      const Parents *parents = &transfer->parents[row];
      if (unknown < 0 || setters[unknown] == 0) continue;
      for (int k = 0; k < parents->count; k++)
        TRY(MatSetValue(space->prolongation, fine->global[unknown], transfer->coarse_rows[parents->column[k]],
                        parents->weight[k] / setters[unknown], ADD_VALUES));
      setters[unknown] = 0;
    }
  }
  TRY(MatAssemblyBegin(space->prolongation, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(space->prolongation, MAT_FINAL_ASSEMBLY);
}

static Status attach_rigid_motions(Arena *scratch, CornerSpace *space) {
  const Unknowns *coarse = space->coarse;
  const Assembly *assembly = coarse->space->assembly;
  double *positions = NEW(scratch, double, coarse->owned + 1);
  for (int k = 0; k < coarse->owned; k++)
    positions[k] =
        assembly->part->mesh->coordinates[coarse->first_slot[k] / assembly->components][k % assembly->dimension] /
        assembly->length;
  Vec vector = NULL;
  MatNullSpace motions = NULL;
  TRY(VecCreateMPIWithArray(coarse->comm, assembly->dimension, coarse->owned, coarse->total, positions, &vector));
  TRY(MatNullSpaceCreateRigidBody(vector, &motions));
  TRY(MatSetNearNullSpace(space->matrix, motions));
  TRY(MatNullSpaceDestroy(&motions));
  return VecDestroy(&vector);
}

static void release_matrices(void *space) {
  (void)MatDestroy(&((CornerSpace *)space)->prolongation);
  (void)MatDestroy(&((CornerSpace *)space)->matrix);
}

static Status create_matrices(Arena *scratch, CornerSpace *space) {
  const Unknowns *fine = space->fine, *coarse = space->coarse;
  TRY(MatCreateAIJ(fine->comm, fine->owned, coarse->owned, fine->total, coarse->total,
                   PetscMin(MAX_CORNERS, coarse->owned), NULL, PetscMin(MAX_CORNERS, coarse->total - coarse->owned),
                   NULL, &space->prolongation));
  TRY(fill_prolongation(scratch, space));
  TRY(sparse_matrix_create(coarse, count_bits(fine->components), &space->matrix));
  return fine->components & 1 ? attach_rigid_motions(scratch, space) : 0;
}

Status corner_space_create(Arena *arena, const Unknowns *fine, CornerSpace *space) {
  *space = (CornerSpace){fine};
  TRY(unknowns_create(arena, fine->space, fine->components, corner_keys(arena, fine), &space->coarse));
  arena_defer(arena, release_matrices, space);
  WITH_SCRATCH(create_matrices(scratch, space));
}

static void project(const CellTransfer *transfer, const double *matrix, double sign, double *projected) {
  const int size = transfer->size, coarse_size = transfer->coarse_size;
  double half[coarse_size + 1][size]; // Pᵀ K
  for (int i = 0; i < coarse_size; i++)
    for (int j = 0; j < size; j++) half[i][j] = 0;
  for (int row = 0; row < size; row++)
    for (int k = 0; k < transfer->parents[row].count; k++) {
      double *sum = half[transfer->parents[row].column[k]];
      const double weight = sign * transfer->parents[row].weight[k];
      for (int j = 0; j < size; j++) sum[j] += weight * matrix[row * size + j];
    }
  for (int k = 0; k < coarse_size * coarse_size; k++) projected[k] = 0;
  for (int row = 0; row < size; row++)
    for (int k = 0; k < transfer->parents[row].count; k++) {
      double *sum = projected + transfer->parents[row].column[k] * coarse_size;
      for (int j = 0; j < coarse_size; j++) sum[j] += transfer->parents[row].weight[k] * half[j][row];
    }
}

static Status add_cells(Arena *scratch, CornerSpace *space, CellMatrices *cells, double sign) {
  CellTransfer *transfer = NEW(scratch, CellTransfer, 1);
  double *projected = NEW(scratch, double, MAX_COARSE_ROWS *MAX_COARSE_ROWS);
  for (int c = 0; c < space->fine->space->assembly->part->mesh->cell_count; c++) {
    find_transfer(space, c, transfer);
    if (!transfer->size) continue;
    project(transfer, cell_matrices_get(cells, c), sign, projected);
    TRY(MatSetValues(space->matrix, transfer->coarse_size, transfer->coarse_rows, transfer->coarse_size,
                     transfer->coarse_rows, projected, ADD_VALUES));
  }
  for (int k = 0; k < space->coarse->owned; k++) {
    const PetscInt row = space->coarse->global[k];
    TRY(MatSetValue(space->matrix, row, row, space->fine->of_slot[space->coarse->first_slot[k]] < 0, ADD_VALUES));
  }
  TRY(MatAssemblyBegin(space->matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(space->matrix, MAT_FINAL_ASSEMBLY);
}

Status corner_space_fill(CornerSpace *space, CellMatrices *cells, const TangentForm *form, double sign) {
  cell_matrices_start(cells, form);
  TRY(MatZeroEntries(space->matrix));
  WITH_SCRATCH(add_cells(scratch, space, cells, sign));
}
