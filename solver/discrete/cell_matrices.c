#include "solver/discrete/cell_matrices.h"

#include "solver/discrete/batch_matrix.h"

#include <string.h>

enum { CACHED_BATCHES = 8 };

typedef struct {
  int batch, cells_left;
  Lanes *matrices;
} CacheEntry;

struct CellMatrices {
  const Unknowns *unknowns;
  const TangentForm *form;
  CacheEntry cache[CACHED_BATCHES];
  double *matrix;
};

CellMatrices *cell_matrices_create(Arena *arena, const Unknowns *unknowns) {
  const Assembly *assembly = unknowns->space->assembly;
  int nodes = 0;
  for (int b = 0; b < assembly->batch_count; b++) nodes = PetscMax(nodes, assembly->batches[b].element->node_count);
  const int size = nodes * count_bits(unknowns->components) + MAX_CELL_EXTRAS;
  CellMatrices *matrices = NEW(arena, CellMatrices, 1);
  *matrices = (CellMatrices){unknowns, .matrix = NEW(arena, double, size *size)};
  for (int k = 0; k < CACHED_BATCHES; k++) matrices->cache[k].matrices = NEW(arena, Lanes, size * size);
  return matrices;
}

void cell_matrices_start(CellMatrices *matrices, const TangentForm *form) {
  matrices->form = form;
  for (int k = 0; k < CACHED_BATCHES; k++) matrices->cache[k].batch = -1, matrices->cache[k].cells_left = 0;
}

static const Lanes *batch_matrices(CellMatrices *matrices, int batch) {
  const Assembly *assembly = matrices->unknowns->space->assembly;
  CacheEntry *entry = matrices->cache;
  for (CacheEntry *other = entry; other < matrices->cache + CACHED_BATCHES && entry->batch != batch; other++)
    if (other->batch == batch || other->cells_left < entry->cells_left) entry = other;
  if (entry->batch != batch) {
    assembly_batch_matrix(assembly, matrices->form, &assembly->batches[batch], entry->matrices);
    entry->batch = batch;
    entry->cells_left = assembly->batches[batch].cell_count;
  }
  entry->cells_left -= entry->cells_left > 0;
  return entry->matrices;
}

// Sets row and column `row` to the combination of displacement rows that one mean strain moves.
static void add_mean_strain_row(const Assembly *assembly, const Cell *cell, const MeanStrain *mean, int row, int size,
                                double *matrix) {
  const int nodes = cell->element->node_count;
  const double(*x)[3] = assembly->part->mesh->coordinates;
  for (int column = 0; column <= row; column++) {
    double sum = 0;
    for (int a = 0; a < nodes; a++) { // a translation strains nothing, so measure from the first node
      const double *here = x[cell->nodes[a]], *origin = x[cell->nodes[0]];
      sum += (here[mean->j] - origin[mean->j]) * matrix[column * size + mean->i * nodes + a];
      if (mean->i != mean->j) sum += (here[mean->i] - origin[mean->i]) * matrix[column * size + mean->j * nodes + a];
    }
    matrix[row * size + column] = matrix[column * size + row] = sum / assembly->length;
  }
}

// `row` is that of the link's slot.
static void add_link(const CellMatrices *matrices, const Cell *cell, unsigned components, const SurfaceLink *link,
                     int row, int size) {
  const Element *element = link->facet->element;
  const int first = count_bits(components & ((1U << link->component) - 1)) * cell->element->node_count,
            count = element->node_count;
  int rows[MAX_NODES + 1] = {0};
  for (int a = 0; a < count; a++)
    for (int b = 0; b < cell->element->node_count; b++)
      if (cell->nodes[b] == link->facet->nodes[a]) rows[a] = first + b;
  rows[count] = row;
  for (int k = 0; k < size; k++) matrices->matrix[row * size + k] = matrices->matrix[k * size + row] = 0;
  double own[MAX_LINK_ROWS][MAX_LINK_ROWS];
  link_matrix(matrices->unknowns->space, matrices->form, link, own);
  for (int a = 0; a <= count; a++)
    for (int b = 0; b <= count; b++) matrices->matrix[rows[a] * size + rows[b]] += own[a][b];
}

const double *cell_matrices_get(CellMatrices *matrices, int cell_index) {
  const Unknowns *unknowns = matrices->unknowns;
  const SlotSpace *space = unknowns->space;
  const Assembly *assembly = space->assembly;
  const Cell *cell = &assembly->part->mesh->cells[cell_index];
  const unsigned components = unknowns->components & assembly->region_components[cell->region];
  const int nodal = count_bits(components) * cell->element->node_count, place = assembly->place_of_cell[cell_index];
  if (!nodal) return matrices->matrix;
  const MeanStrain *free_means[VOIGT_SIZE];
  int size = nodal;
  for (int m = 0; m < space->mean_strain_count && components & 1; m++)
    if (unknowns->of_slot[space->mean_strains[m].slot] >= 0) free_means[size++ - nodal] = &space->mean_strains[m];
  const int first_link_row = size;
  const SurfaceLink *links[MAX_CELL_EXTRAS];
  for (int link = space->first_link[cell_index]; link; link = space->links[link - 1].next)
    if (components >> space->links[link - 1].component & 1) links[size++ - first_link_row] = &space->links[link - 1];
  const int joined = joined_rows(space, components, cell_index), first_joined_row = size;
  size += joined;
  const double *source = (const double *)batch_matrices(matrices, place / LANES) + place % LANES;
  double *matrix = matrices->matrix;
  for (int i = 0; i < nodal; i++)
    for (int j = 0; j <= i; j++) matrix[i * size + j] = matrix[j * size + i] = source[(i * nodal + j) * LANES];
  for (int row = nodal; row < first_link_row; row++)
    add_mean_strain_row(assembly, cell, free_means[row - nodal], row, size, matrix);
  for (int row = first_link_row; row < first_joined_row; row++)
    add_link(matrices, cell, components, links[row - first_link_row], row, size);
  for (int i = 0, row = first_joined_row; i < joined; i++, row++)
    for (int column = 0; column <= row; column++)
      matrix[row * size + column] = matrix[column * size + row] =
          column < first_joined_row ? 0 : matrices->form->joined[i * joined + column - first_joined_row];
  return matrix;
}
