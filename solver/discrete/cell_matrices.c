// A cell's matrix K is its lane of the batch's matrices, bordered by rows for the extra slots that the cell depends on:
//
//   a free mean strain   moves the nodes by v = ∂u/∂ε̄, so its row is K v and its diagonal entry vᵀ K v;
//   a surface link       adds link_matrix;
//   the joined slots     have the form's dense matrix.
//
// Where one of the cell's slots is a weighted sum, K is then projected on the masters. Elsewhere each row of C has at
// most one term, of weight 1, and it is enough to add K's rows to their unknowns.
#include "solver/discrete/cell_matrices.h"

#include "solver/discrete/batch_matrix.h"
#include "solver/discrete/cell_map.h"

// Cells are asked for in the mesh's order, in which a batch of each kind and region is open at a time. Few regions
// meet in one place; the number is a choice.
enum { CACHED_BATCHES = 8 };

typedef struct {
  int batch;      // or −1
  int cells_left; // that have not been asked for; the entry with the fewest is replaced first
  Lanes *matrices;
} CacheEntry;

struct CellMatrices {
  const Unknowns *unknowns;
  const TangentForm *form;
  CacheEntry cache[CACHED_BATCHES];
  double *matrix;
  CellMap *constraints; // only if the unknowns have sums
  int *list;            // likewise; room for unknowns_of_cell
};

CellMatrices *cell_matrices_create(Arena *arena, const Unknowns *unknowns) {
  const Assembly *assembly = unknowns->space->assembly;
  int nodes = 0;
  for (int b = 0; b < assembly->batch_count; b++) nodes = PetscMax(nodes, assembly->batches[b].element->node_count);
  const int size = nodes * count_bits(unknowns->components) + MAX_CELL_EXTRAS;
  CellMatrices *matrices = NEW(arena, CellMatrices, 1);
  matrices->unknowns = unknowns;
  matrices->matrix = NEW(arena, double, size *size);
  if (unknowns->sums.count) {
    matrices->constraints = cell_map_create(arena, unknowns);
    matrices->list = NEW(arena, int, unknowns->cell_room);
  }
  for (int k = 0; k < CACHED_BATCHES; k++) matrices->cache[k].matrices = NEW(arena, Lanes, size * size);
  return matrices;
}

void cell_matrices_start(CellMatrices *matrices, const TangentForm *form) {
  matrices->form = form;
  for (int k = 0; k < CACHED_BATCHES; k++) {
    matrices->cache[k].batch = -1;
    matrices->cache[k].cells_left = 0;
  }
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
  if (entry->cells_left > 0) entry->cells_left--;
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
      const double *here = x[cell->nodes[a]];
      const double *origin = x[cell->nodes[0]];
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
  const int first = component_index(components, link->component) * cell->element->node_count;
  const int count = element->node_count;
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

static void add_joined_rows(const CellMatrices *matrices, int joined, int size) {
  const int first = size - joined;
  double *matrix = matrices->matrix;
  for (int row = first; row < size; row++)
    for (int column = 0; column <= row; column++) {
      const double entry = column < first ? 0 : matrices->form->joined[(row - first) * joined + column - first];
      matrix[row * size + column] = matrix[column * size + row] = entry;
    }
}

// What borders a cell's matrix, in the order of unknowns_slots_of_cell.
typedef struct {
  int mean_count, link_count, joined_count;
  const MeanStrain *means[VOIGT_SIZE];
  const SurfaceLink *links[MAX_CELL_EXTRAS];
} Border;

static void find_border(const Unknowns *unknowns, int cell, unsigned components, Border *border) {
  const SlotSpace *space = unknowns->space;
  border->mean_count = 0;
  border->link_count = 0;
  border->joined_count = joined_rows(space, components, cell);
  for (const MeanStrain *mean = space->mean_strains; mean < space->mean_strains + space->mean_strain_count; mean++)
    if (components & 1 && unknowns->of_slot[mean->slot] >= 0) border->means[border->mean_count++] = mean;
  for (int link = space->first_link[cell]; link; link = space->links[link - 1].next)
    if (components >> space->links[link - 1].component & 1)
      border->links[border->link_count++] = &space->links[link - 1];
}

const double *cell_matrices_get_for_slots(CellMatrices *matrices, int cell_index) {
  const Assembly *assembly = matrices->unknowns->space->assembly;
  const Cell *cell = &assembly->part->mesh->cells[cell_index];
  const unsigned components = matrices->unknowns->components & assembly->region_components[cell->region];
  const int nodal = count_bits(components) * cell->element->node_count;
  double *matrix = matrices->matrix;
  if (!nodal) return matrix;
  Border border;
  find_border(matrices->unknowns, cell_index, components, &border);
  const int size = nodal + border.mean_count + border.link_count + border.joined_count;
  const int place = assembly->place_of_cell[cell_index];
  const double *source = (const double *)batch_matrices(matrices, place / LANES) + place % LANES;
  for (int i = 0; i < nodal; i++)
    for (int j = 0; j <= i; j++) matrix[i * size + j] = matrix[j * size + i] = source[(i * nodal + j) * LANES];
  for (int k = 0; k < border.mean_count; k++)
    add_mean_strain_row(assembly, cell, border.means[k], nodal + k, size, matrix);
  for (int k = 0; k < border.link_count; k++)
    add_link(matrices, cell, components, border.links[k], nodal + border.mean_count + k, size);
  add_joined_rows(matrices, border.joined_count, size);
  return matrix;
}

// Sets the map to the cell's part of C, unless none of its slots is a sum.
static bool find_constraints(CellMatrices *matrices, int cell) {
  const Unknowns *unknowns = matrices->unknowns;
  CellMap *map = matrices->constraints;
  if (!map) return false;
  int slots[MAX_CELL_SLOTS];
  const int rows = unknowns_slots_of_cell(unknowns, cell, slots);
  if (!unknowns_has_sum(unknowns, rows, slots)) return false;
  const int columns = unknowns_of_cell(unknowns, cell, matrices->list);
  cell_map_clear(map);
  for (int k = 0; k < columns; k++) cell_map_add_column(map, matrices->list[k]);
  for (int row = 0; row < rows; row++) {
    cell_map_add_row(map);
    for (int t = 0; t < unknowns_term_count(unknowns, slots[row]); t++) {
      const Summand term = unknowns_term(unknowns, slots[row], t);
      cell_map_add_term(map, cell_map_find_column(map, term.index), term.weight);
    }
  }
  return true;
}

const double *cell_matrices_get(CellMatrices *matrices, int cell) {
  const double *matrix = cell_matrices_get_for_slots(matrices, cell);
  return find_constraints(matrices, cell) ? cell_map_project(matrices->constraints, 1, matrix) : matrix;
}
