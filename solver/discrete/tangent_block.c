// The product of a block of the tangent with a vector is a residual of the linearized law:
//
//   y = Cᵀ Σ_q w_q Bᵀ T_q B C x,
//
// where B takes nodal values to the jet at a Gauss point and T_q is the point's tangent. Of T a batch keeps only the
// entries that are not zero, and only one value of those that are the same at all its points, as a stiffness is.
#include "solver/discrete/tangent_block.h"

#include "solver/discrete/basis.h"

#include <string.h>

typedef float Stored __attribute__((vector_size(LANES * sizeof(float))));

typedef struct {
  short row, column; // places in a jet
  bool first;        // of its row
  bool uniform;      // one value serves all points
  int start;         // among the batch's values
} Entry;

typedef struct {
  int (*row_places)[LANES], (*column_places)[LANES]; // in local arrays, by component and node
  JetMask rows, columns;                             // the places in a jet that the entries use
  int entry_count;
  Entry *entries;
  Stored *values;
} BatchBlock;

typedef struct {
  int size, places[MAX_LINK_ROWS]; // in a local array
  double matrix[MAX_LINK_ROWS][MAX_LINK_ROWS];
} LinkBlock;

struct TangentBlock {
  const Unknowns *rows, *columns;
  BatchBlock *batches;
  int link_count;
  LinkBlock *links;
  int joined_count;
  double joined[MAX_JOINED * MAX_JOINED];
  double *product; // a local array of the rows
  Arena *contents; // of the last update
};

static void *list_places(Arena *arena, const Unknowns *unknowns, const Batch *batch) {
  const Assembly *assembly = unknowns->space->assembly;
  const unsigned components = unknowns->components & assembly->region_components[batch->region];
  int *places = NEW(arena, int, count_bits(components) * batch->element->node_count * LANES);
  int *next = places;
  for (int c = 0; c < assembly->components; c++) {
    if (!(components >> c & 1)) continue;
    for (int a = 0; a < batch->element->node_count; a++)
      for (int lane = 0; lane < LANES; lane++) *next++ = unknowns->local_slot[batch->slots[a][lane] + c];
  }
  return places;
}

static void release_contents(void *block) { arena_destroy(((TangentBlock *)block)->contents); }

TangentBlock *tangent_block_create(Arena *arena, const Unknowns *rows, const Unknowns *columns) {
  const SlotSpace *space = rows->space;
  const Assembly *assembly = space->assembly;
  TangentBlock *block = NEW(arena, TangentBlock, 1);
  *block = (TangentBlock){.rows = rows,
                          .columns = columns,
                          .batches = NEW(arena, BatchBlock, assembly->batch_count),
                          .product = unknowns_create_local(arena, rows)};
  arena_defer(arena, release_contents, block);
  for (int b = 0; b < assembly->batch_count; b++) {
    BatchBlock *part = &block->batches[b];
    part->row_places = list_places(arena, rows, &assembly->batches[b]);
    part->column_places = rows == columns ? part->row_places : list_places(arena, columns, &assembly->batches[b]);
  }
  if (rows != columns) return block;
  if (space->link_count && rows->components >> space->links->component & 1) {
    block->link_count = space->link_count;
    block->links = NEW(arena, LinkBlock, block->link_count);
  }
  block->joined_count = joined_rows(space, rows->components, space->joining_cell);
  return block;
}

// Copies one entry from all points, and returns how many values it needs: none, one or all. A law must set the same
// entries at all points of a batch.
static int read_entry(const PointTangent *tangents, int points, int row, int column, Stored *values) {
  if (row / JET_WIDTH < column / JET_WIDTH) return read_entry(tangents, points, column, row, values);
  if (!tangent_has(tangents, row, column)) return 0;
  for (int q = 0; q < points; q++) values[q] = __builtin_convertvector(tangents[q].entry[row][column], Stored);
  for (int lane = 0; lane < LANES; lane++)
    for (int q = 1; q < points; q++)
      if (values[q][lane] != values[0][lane]) return points;
  for (int lane = 0; lane < LANES; lane++)
    if (values[0][lane] != 0) return 1;
  return 0;
}

static void store_batch(TangentBlock *block, const Batch *batch, const PointTangent *tangents, Stored *values) {
  const Assembly *assembly = block->rows->space->assembly;
  const unsigned present = assembly->region_components[batch->region];
  BatchBlock *part = &block->batches[batch - assembly->batches];
  Entry entries[JET_SIZE * JET_SIZE];
  const unsigned rows = block->rows->components & present;
  const unsigned columns = block->columns->components & present;
  const int places = assembly->components * JET_WIDTH;
  int count = 0;
  int used = 0; // of the values
  part->rows = 0;
  part->columns = 0;
  for (int row = 0; row < places; row++) {
    if (!(rows >> row / JET_WIDTH & 1)) continue;
    for (int column = 0; column < places; column++) {
      if (!(columns >> column / JET_WIDTH & 1)) continue;
      const int needed = read_entry(tangents, batch->element->point_count, row, column, values + used);
      if (!needed) continue;
      entries[count++] = (Entry){.row = (short)row,
                                 .column = (short)column,
                                 .first = !(part->rows & jet_bit(row)),
                                 .uniform = needed == 1,
                                 .start = used};
      used += needed;
      part->rows |= jet_bit(row);
      part->columns |= jet_bit(column);
    }
  }
  part->entry_count = count;
  part->entries = memcpy(NEW(block->contents, Entry, count), entries, (size_t)count * sizeof *entries);
  part->values = memcpy(NEW(block->contents, Stored, used), values, (size_t)used * sizeof *values);
}

static void store_links(TangentBlock *block, const TangentForm *form) {
  const Unknowns *unknowns = block->rows;
  const SlotSpace *space = unknowns->space;
  for (int k = 0; k < block->joined_count * block->joined_count; k++) block->joined[k] = form->joined[k];
  for (int k = 0; k < block->link_count; k++) {
    const SurfaceLink *link = &space->links[k];
    LinkBlock *stored = &block->links[k];
    int slots[MAX_LINK_ROWS];
    stored->size = link_slots(space, link, slots);
    for (int a = 0; a < stored->size; a++) stored->places[a] = unknowns->local_slot[slots[a]];
    link_matrix(space, form, link, stored->matrix);
  }
}

void tangent_blocks_update(TangentBlock *const *blocks, int count, const TangentForm *form) {
  const Assembly *assembly = NULL;
  for (int k = 0; k < count; k++) {
    if (!blocks[k]) continue;
    assembly = blocks[k]->rows->space->assembly;
    arena_destroy(blocks[k]->contents);
    blocks[k]->contents = arena_create();
    store_links(blocks[k], form);
  }
  if (!assembly) return;
  Arena *scratch = arena_create();
  PointTangent *tangents = assembly->tangents;
  const int places = assembly->components * JET_WIDTH;
  Stored *values = NEW(scratch, Stored, places * places * MAX_POINTS);
  for (int b = 0; b < assembly->batch_count; b++) {
    assembly_batch_tangents(assembly, form, &assembly->batches[b], tangents);
    for (int k = 0; k < count; k++)
      if (blocks[k]) store_batch(blocks[k], &assembly->batches[b], tangents, values);
  }
  arena_destroy(scratch);
}

static unsigned parts_in(JetMask mask, int component) {
  const JetMask own = mask >> JET_WIDTH * component;
  return (own & 1 ? VALUE : 0) | (own & ((1U << JET_WIDTH) - 2) ? SLOPES : 0);
}

static void multiply_at_points(const BatchBlock *part, int points, const Jet *jets, Jet *fluxes) {
  for (const Entry *entry = part->entries; entry < part->entries + part->entry_count; entry++) {
    const Stored *value = part->values + entry->start;
    const Lanes *restrict from = (const Lanes *)jets + entry->column;
    Lanes *restrict to = (Lanes *)fluxes + entry->row;
    const int step = entry->uniform ? 0 : 1;
    if (entry->first)
      for (int q = 0; q < points; q++, value += step)
        to[q * JET_SIZE] = lanes_from_floats((const float *)value) * from[q * JET_SIZE];
    else
      for (int q = 0; q < points; q++, value += step)
        to[q * JET_SIZE] += lanes_from_floats((const float *)value) * from[q * JET_SIZE];
  }
}

// A mean strain adds to two slopes at every point, and its row takes the integral of their fluxes.
static void spread_mean_strains(const Unknowns *columns, int points, Jet *jets) {
  const SlotSpace *space = columns->space;
  for (const MeanStrain *mean = space->mean_strains; mean < space->mean_strains + space->mean_strain_count; mean++) {
    const int unknown = columns->of_slot[mean->slot];
    if (unknown < 0) continue;
    for (int q = 0; q < points; q++) {
      jets[q].at[mean->i][1 + mean->j] += columns->local[unknown];
      if (mean->i != mean->j) jets[q].at[mean->j][1 + mean->i] += columns->local[unknown];
    }
  }
}

static void collect_mean_strains(TangentBlock *block, const Batch *batch, JetMask rows, const Jet *fluxes) {
  const SlotSpace *space = block->rows->space;
  for (const MeanStrain *mean = space->mean_strains; mean < space->mean_strains + space->mean_strain_count; mean++) {
    const int unknown = block->rows->of_slot[mean->slot];
    if (unknown < 0 || !(rows >> jet_slope(mean->i, mean->j) & 1)) continue;
    Lanes sum = {0};
    for (int q = 0; q < batch->element->point_count; q++) sum += batch->weight[q] * fluxes[q].at[mean->i][1 + mean->j];
    block->product[unknown] += lanes_sum(sum) * (mean->i == mean->j ? 1 : 2); // the stress is symmetric
  }
}

static void interpolate_columns(const TangentBlock *block, const Batch *batch, const BatchBlock *part, Jet *jets) {
  const Assembly *assembly = block->columns->space->assembly;
  const unsigned components = block->columns->components & assembly->region_components[batch->region];
  const int nodes = batch->element->node_count;
  Lanes nodal[MAX_NODES];
  for (int c = 0; c < assembly->components; c++) {
    const unsigned parts = parts_in(part->columns, c);
    if (!parts) continue;
    const int first = component_index(components, c) * nodes;
    for (int a = 0; a < nodes; a++) nodal[a] = lanes_gather(block->columns->local, part->column_places[first + a]);
    basis_interpolate(batch, parts, nodal, c, jets);
  }
}

// The slopes of a component are integrated together, so those that no entry has written must be zero.
static void clear_unwritten_slopes(const Batch *batch, JetMask written, int component, Jet *fluxes) {
  for (int i = 0; i < batch->element->dimension; i++) {
    if (written & jet_bit(jet_slope(component, i))) continue;
    for (int q = 0; q < batch->element->point_count; q++) fluxes[q].at[component][1 + i] = (Lanes){0};
  }
}

static void integrate_rows(TangentBlock *block, const Batch *batch, const BatchBlock *part, Jet *fluxes) {
  const Assembly *assembly = block->rows->space->assembly;
  const unsigned components = block->rows->components & assembly->region_components[batch->region];
  const int nodes = batch->element->node_count;
  Lanes nodal[MAX_NODES];
  for (int c = 0; c < assembly->components; c++) {
    const unsigned parts = parts_in(part->rows, c);
    if (!parts) continue;
    const int first = component_index(components, c) * nodes;
    if (parts & SLOPES) clear_unwritten_slopes(batch, part->rows, c, fluxes);
    basis_integrate(batch, parts, fluxes, c, nodal);
    for (int a = 0; a < nodes; a++) lanes_scatter_add(&nodal[a], part->row_places[first + a], block->product);
  }
}

static void apply_batch(TangentBlock *block, const Batch *batch, const BatchBlock *part) {
  static Jet jets[MAX_POINTS], fluxes[MAX_POINTS];
  const int points = batch->element->point_count;
  interpolate_columns(block, batch, part, jets);
  spread_mean_strains(block->columns, points, jets);
  multiply_at_points(part, points, jets, fluxes);
  collect_mean_strains(block, batch, part->rows, fluxes);
  integrate_rows(block, batch, part, fluxes);
}

static void apply_links_and_joined(TangentBlock *block, const double *local) {
  for (const LinkBlock *link = block->links; link < block->links + block->link_count; link++)
    for (int a = 0; a < link->size; a++)
      for (int b = 0; b < link->size; b++)
        block->product[link->places[a]] += link->matrix[a][b] * local[link->places[b]];
  const int *place = block->rows->local_slot;
  const int *joined = block->rows->space->joined_slots;
  const int size = block->joined_count;
  for (int i = 0; i < size; i++)
    for (int j = 0; j < size; j++)
      block->product[place[joined[i]]] += block->joined[i * size + j] * local[place[joined[j]]];
}

Status tangent_block_apply(TangentBlock *block, Vec x, Vec product) {
  const Assembly *assembly = block->rows->space->assembly;
  TRY(unknowns_load_local(block->columns, x, block->columns->local));
  unknowns_clear_local(block->rows, block->product);
  for (int b = 0; b < assembly->batch_count; b++)
    if (block->batches[b].entry_count) apply_batch(block, &assembly->batches[b], &block->batches[b]);
  apply_links_and_joined(block, block->columns->local);
  return unknowns_store_local(block->rows, block->product, product);
}
