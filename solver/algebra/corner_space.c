// The coarse nodes are the cells' corners, and the nodes of all masters of weighted sums. From coarse values, a slot
//
//   that is held              gets nothing;
//   that is a weighted sum    gets that sum;
//   at a coarse node          gets its own coarse value;
//   at any other node         gets the linear interpolation of its cell's corners, which follow the rules above.
//
// Since the masters are coarse, these rules need nothing from beyond a cell and its masters, and cells that share a
// node agree on it. So the Galerkin matrix Pᵀ Cᵀ K C P is a sum over cells, and no fine matrix is assembled. Where
// quadratic cells meet cells of half their size, the masters are corners of the small cells anyway.
#include "solver/algebra/corner_space.h"

#include "solver/algebra/sparse_matrix.h"
#include "solver/discrete/cell_map.h"

enum { MAX_CORNERS = 8 };

// The linear shape functions that are not zero at a node.
typedef struct {
  int count;
  Summand corners[MAX_CORNERS];
} Parents;

// A cell's part of C P.
typedef struct {
  const Unknowns *fine, *coarse;
  int slots[MAX_CELL_SLOTS]; // of the rows
  CellMap *map;
} Transfer;

static const Parents *parents_of_nodes(const Element *element) {
  static Parents library[ELEMENT_KIND_COUNT][MAX_NODES];
  Parents *parents = library[element->kind];
  if (parents->count) return parents;
  const Element *linear = element_of_corners(element);
  for (int a = 0; a < element->node_count; a++) {
    ShapeValues shape;
    element_shape(linear, element->node[a], shape);
    for (int b = 0; b < linear->node_count; b++)
      if (shape[0][b] != 0) parents[a].corners[parents[a].count++] = (Summand){b, shape[0][b]};
  }
  return parents;
}

static bool has_blocks(const Unknowns *fine) { return count_bits(fine->components) > 1; }

// Marks the nodes of the unknowns that are masters, or at a corner, on any rank.
static Status mark_masters(Arena *scratch, const Unknowns *fine, bool *is_coarse) {
  const SlotSpace *space = fine->space;
  const int width = space->assembly->components;
  double *needed = unknowns_create_local(scratch, fine);
  for (int s = 0; s < slots_at_nodes(space); s++)
    if (is_coarse[s / width]) needed[fine->of_slot[s]] = 1;
  for (int t = 0; t < fine->sums.first[fine->sums.count]; t++) needed[fine->sums.terms[t].index] = 1;
  TRY(unknowns_sum(fine, needed, needed));
  TRY(unknowns_share(fine, needed));
  needed[NO_UNKNOWN] = 0;
  for (int s = 0; s < slots_with_borrowed(space); s++)
    if (needed[fine->of_slot[s]] > 0 && slot_node(space, s) >= 0) is_coarse[slot_node(space, s)] = true;
  return 0;
}

// A scalar field keeps its fine keys, and its extra slots. A field with blocks has neither.
static int coarse_key(const Unknowns *fine, const bool *is_coarse, int slot) {
  const SlotSpace *space = fine->space;
  const Mesh *mesh = space->assembly->part->mesh;
  const int node = slot_node(space, slot);
  const int component = slot_component(space, slot);
  if (node < 0) return has_blocks(fine) ? NO_UNKNOWN : fine->keys[slot];
  if (!is_coarse[node] || !(fine->components >> component & 1)) return NO_UNKNOWN;
  if (!has_blocks(fine)) return fine->keys[slot];
  const int borrowed = node - mesh->node_count;
  const int partner = borrowed < 0 ? mesh->partner[node] : space->sums->borrowed_partner[borrowed];
  return partner * space->assembly->components + component;
}

static Status create_coarse_unknowns(Arena *scratch, Arena *arena, CornerSpace *corners) {
  const Unknowns *fine = corners->fine;
  const SlotSpace *space = fine->space;
  const Mesh *mesh = space->assembly->part->mesh;
  bool *is_coarse = NEW(scratch, bool, mesh->node_count + (space->sums ? space->sums->borrowed_nodes : 0));
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    if (!(fine->components & space->assembly->region_components[cell->region])) continue;
    for (int a = 0; a < element_of_corners(cell->element)->node_count; a++) is_coarse[cell->nodes[a]] = true;
  }
  if (space->sums) TRY(mark_masters(scratch, fine, is_coarse));
  int *keys = NEW(arena, int, slots_with_borrowed(space));
  for (int s = 0; s < slots_with_borrowed(space); s++) keys[s] = coarse_key(fine, is_coarse, s);
  return unknowns_create_untied(arena, space, fine->components, keys, &corners->coarse);
}

static Transfer *transfer_create(Arena *scratch, const CornerSpace *space) {
  Transfer *transfer = NEW(scratch, Transfer, 1);
  transfer->fine = space->fine;
  transfer->coarse = space->coarse;
  transfer->map = cell_map_create(scratch, space->coarse);
  return transfer;
}

// Adds a term for a fine unknown that is also a coarse one; a mean strain is not. A new column brings its whole block.
static void add_coarse_term(Transfer *transfer, int unknown, double weight) {
  const Unknowns *coarse = transfer->coarse;
  const int slot = transfer->fine->first_slot[unknown];
  const int own = coarse->of_slot[slot];
  if (own == NO_UNKNOWN) return;
  if (cell_map_find_column(transfer->map, own) < 0) {
    const int first = own - component_index(coarse->components, slot_component(coarse->space, slot));
    for (int k = 0; k < count_bits(coarse->components); k++) cell_map_add_column(transfer->map, first + k);
  }
  cell_map_add_term(transfer->map, cell_map_find_column(transfer->map, own), weight);
}

// For a slot that is held, a sum, or at a coarse node.
static void add_coarse_slot(Transfer *transfer, int slot, double weight) {
  for (int t = 0; t < unknowns_term_count(transfer->fine, slot); t++) {
    const Summand term = unknowns_term(transfer->fine, slot, t);
    add_coarse_term(transfer, term.index, weight * term.weight);
  }
}

// Adds the rows of one component, whose slots and whose corners' columns start at the given places.
static void add_nodal_rows(Transfer *transfer, const Element *element, const int *slots, int first_column) {
  const Unknowns *fine = transfer->fine;
  const Parents *parents = parents_of_nodes(element);
  const int corners = element_of_corners(element)->node_count;
  for (int a = 0; a < element->node_count; a++) {
    cell_map_add_row(transfer->map);
    if (fine->of_slot[slots[a]] == NO_UNKNOWN || (a >= corners && transfer->coarse->of_slot[slots[a]] >= 0)) {
      add_coarse_slot(transfer, slots[a], 1);
      continue;
    }
    for (const Summand *corner = parents[a].corners; corner < parents[a].corners + parents[a].count; corner++)
      if (fine->of_slot[slots[corner->index]] >= 0)
        cell_map_add_term(transfer->map, first_column + corner->index, corner->weight);
      else
        add_coarse_slot(transfer, slots[corner->index], corner->weight);
  }
}

// The first columns are the corners, for one component after another.
static void find_transfer(Transfer *transfer, int cell_index) {
  const Unknowns *coarse = transfer->coarse;
  const Assembly *assembly = coarse->space->assembly;
  const Cell *cell = &assembly->part->mesh->cells[cell_index];
  const unsigned present = coarse->components & assembly->region_components[cell->region];
  const int corners = element_of_corners(cell->element)->node_count;
  const int rows = unknowns_slots_of_cell(transfer->fine, cell_index, transfer->slots);
  CellMap *map = transfer->map;
  cell_map_clear(map);
  if (!rows) return;
  for (int c = 0; c < assembly->components; c++) {
    if (!(coarse->components >> c & 1)) continue;
    for (int a = 0; a < corners; a++)
      cell_map_add_column(map, coarse->of_slot[cell->nodes[a] * assembly->components + c]);
  }
  for (int c = 0; c < assembly->components; c++)
    if (present >> c & 1)
      add_nodal_rows(transfer, cell->element, transfer->slots + map->row_count,
                     component_index(coarse->components, c) * corners);
  while (map->row_count < rows) { // of the extra slots
    const int own = coarse->of_slot[transfer->slots[map->row_count]];
    cell_map_add_row(map);
    if (own >= 0) cell_map_add_term(map, cell_map_add_column(map, own), 1);
  }
}

// The rows of P that this rank knows, over coarse unknowns. The owner of a row need not be among those that know it.
typedef struct {
  int *first;     // per fine unknown
  double *length; // per fine unknown; 0 if its row is not known here
  int term_count;
  Summand *terms;
} KnownRows;

static void keep_term(Arena *scratch, KnownRows *rows, int unknown, Summand term) {
  if (rows->length[unknown] == 0) rows->first[unknown] = rows->term_count;
  rows->length[unknown]++;
  APPEND(scratch, rows->terms, rows->term_count, term);
}

static KnownRows *find_rows(Arena *scratch, const CornerSpace *space) {
  const Unknowns *fine = space->fine;
  KnownRows *rows = NEW(scratch, KnownRows, 1);
  rows->first = NEW(scratch, int, fine->count);
  rows->length = NEW(scratch, double, fine->count + 1);
  Transfer *transfer = transfer_create(scratch, space);
  const CellMap *map = transfer->map;
  for (int c = 0; c < fine->space->assembly->part->mesh->cell_count; c++) {
    find_transfer(transfer, c);
    for (int row = 0; row < map->row_count; row++) {
      const int unknown = fine->of_slot[transfer->slots[row]];
      if (unknown < 0 || rows->length[unknown] > 0) continue;
      for (const Summand *term = map->terms + map->first[row]; term < map->terms + map->first[row + 1]; term++)
        keep_term(scratch, rows, unknown, (Summand){map->columns[term->index], term->weight});
    }
  }
  for (int k = 0; k < fine->sums.count; k++) // a master may be an extra slot that no cell has
    for (int t = fine->sums.first[k]; t < fine->sums.first[k + 1]; t++) {
      const int master = fine->sums.terms[t].index;
      const int own = space->coarse->of_slot[fine->first_slot[master]];
      if (rows->length[master] == 0 && own >= 0) keep_term(scratch, rows, master, (Summand){own, 1});
    }
  return rows;
}

static Status allocate_prolongation(Arena *scratch, CornerSpace *space, const KnownRows *rows) {
  const Unknowns *fine = space->fine;
  const Unknowns *coarse = space->coarse;
  double *length = NEW(scratch, double, fine->owned);
  TRY(unknowns_sum(fine, rows->length, length));
  PetscInt *inside = NEW(scratch, PetscInt, fine->owned);
  PetscInt *outside = NEW(scratch, PetscInt, fine->owned);
  for (int k = 0; k < fine->owned; k++) {
    inside[k] = PetscMin((PetscInt)length[k], coarse->owned);
    outside[k] = PetscMin((PetscInt)length[k], coarse->total - coarse->owned);
  }
  return MatCreateAIJ(fine->comm, fine->owned, coarse->owned, fine->total, coarse->total, 0, inside, 0, outside,
                      &space->prolongation);
}

// Every rank that knows a row adds an equal share of it.
static Status create_prolongation(Arena *scratch, CornerSpace *space) {
  const Unknowns *fine = space->fine;
  const KnownRows *rows = find_rows(scratch, space);
  TRY(allocate_prolongation(scratch, space, rows));
  double *ranks = unknowns_create_local(scratch, fine);
  for (int k = 0; k < fine->count; k++) ranks[k] = rows->length[k] > 0 ? 1 : 0;
  TRY(unknowns_sum(fine, ranks, ranks));
  TRY(unknowns_share(fine, ranks));
  for (int k = 0; k < fine->count; k++)
    for (int t = rows->first[k]; t < rows->first[k] + (int)rows->length[k]; t++)
      TRY(MatSetValue(space->prolongation, fine->global[k], space->coarse->global[rows->terms[t].index],
                      rows->terms[t].weight / ranks[k], ADD_VALUES));
  TRY(MatAssemblyBegin(space->prolongation, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(space->prolongation, MAT_FINAL_ASSEMBLY);
}

static Status create_coarse_matrix(Arena *scratch, CornerSpace *space) {
  const int cells = space->fine->space->assembly->part->mesh->cell_count;
  Transfer *transfer = transfer_create(scratch, space);
  const CellMap *map = transfer->map;
  Couplings couplings = {.count = cells, .first = NEW(scratch, size_t, cells + 1)};
  size_t length = 0;
  for (int c = 0; c < cells; c++) {
    find_transfer(transfer, c);
    for (int k = 0; k < map->column_count; k++) APPEND(scratch, couplings.unknowns, length, map->columns[k]);
    couplings.first[c + 1] = length;
  }
  return sparse_matrix_create_coupled(space->coarse, &couplings, count_bits(space->fine->components), &space->matrix);
}

static Status attach_rigid_motions(Arena *scratch, CornerSpace *space) {
  const Unknowns *coarse = space->coarse;
  const Assembly *assembly = coarse->space->assembly;
  double *positions = NEW(scratch, double, coarse->owned + 1);
  for (int k = 0; k < coarse->owned; k++) {
    const int node = slot_node(coarse->space, coarse->first_slot[k]);
    positions[k] = assembly->part->mesh->coordinates[node][k % assembly->dimension] / assembly->length;
  }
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

static Status create_parts(Arena *scratch, Arena *arena, CornerSpace *space) {
  TRY(create_coarse_unknowns(scratch, arena, space));
  arena_defer(arena, release_matrices, space);
  TRY(create_prolongation(scratch, space));
  TRY(create_coarse_matrix(scratch, space));
  return space->fine->components & 1 ? attach_rigid_motions(scratch, space) : 0;
}

Status corner_space_create(Arena *arena, const Unknowns *fine, CornerSpace *space) {
  *space = (CornerSpace){.fine = fine};
  WITH_SCRATCH(create_parts(scratch, arena, space));
}

static Status add_cells(Arena *scratch, CornerSpace *space, CellMatrices *cells, double sign) {
  const Unknowns *coarse = space->coarse;
  Transfer *transfer = transfer_create(scratch, space);
  CellMap *map = transfer->map;
  PetscInt *rows = NEW(scratch, PetscInt, coarse->count + MAX_CELL_SLOTS); // only a cell's own slots repeat
  for (int c = 0; c < coarse->space->assembly->part->mesh->cell_count; c++) {
    find_transfer(transfer, c);
    if (!map->row_count) continue;
    for (int k = 0; k < map->column_count; k++) rows[k] = map->columns[k] < 0 ? -1 : coarse->global[map->columns[k]];
    const double *projected = cell_map_project(map, sign, cell_matrices_get_for_slots(cells, c));
    TRY(MatSetValues(space->matrix, map->column_count, rows, map->column_count, rows, projected, ADD_VALUES));
  }
  for (int k = 0; k < coarse->owned; k++) {
    const bool idle = space->fine->of_slot[coarse->first_slot[k]] == NO_UNKNOWN;
    TRY(MatSetValue(space->matrix, coarse->global[k], coarse->global[k], idle ? 1 : 0, ADD_VALUES));
  }
  TRY(MatAssemblyBegin(space->matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(space->matrix, MAT_FINAL_ASSEMBLY);
}

Status corner_space_fill(CornerSpace *space, CellMatrices *cells, const TangentForm *form, double sign) {
  cell_matrices_start(cells, form);
  TRY(MatZeroEntries(space->matrix));
  WITH_SCRATCH(add_cells(scratch, space, cells, sign));
}
