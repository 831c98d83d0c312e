#include "solver/discrete/tangent_block.h"

#include "solver/discrete/basis.h"

#include <string.h>

typedef float Stored __attribute__((vector_size(LANES * sizeof(float))));

typedef struct {
  short row, column; // in a jet
  bool first;        // of its row
  bool uniform;      // one value serves all points
  int start;         // among the batch's values
} Entry;

typedef struct {
  int (*row_places)[LANES], (*column_places)[LANES]; // the unknowns, by component and node
  JetMask rows, columns;                             // masks of the places in a jet that the entries use
  int entry_count;
  Entry *entries;
  Stored *values;
} BatchBlock;

typedef struct {
  int size, unknowns[MAX_LINK_ROWS];
  double matrix[MAX_LINK_ROWS][MAX_LINK_ROWS];
} LinkBlock;

struct TangentBlock {
  const Unknowns *rows, *columns;
  BatchBlock *batches;
  int link_count;
  LinkBlock *links;
  int joined_count;
  double joined[MAX_JOINED * MAX_JOINED];
  double *product; // per row unknown, after one for NO_UNKNOWN
  Arena *contents; // of the last update
};

static void *list_places(Arena *arena, const Unknowns *unknowns, const Batch *batch) {
  const Assembly *assembly = unknowns->space->assembly;
  const unsigned components = unknowns->components & assembly->region_components[batch->region];
  int *places = NEW(arena, int, count_bits(components) * batch->element->node_count * LANES), *next = places;
  for (int c = 0; c < assembly->components; c++)
    for (int a = 0; a < batch->element->node_count && components >> c & 1; a++)
      for (int lane = 0; lane < LANES; lane++) *next++ = unknowns->of_slot[batch->slots[a][lane] + c];
  return places;
}

static void release_contents(void *block) { arena_destroy(((TangentBlock *)block)->contents); }

TangentBlock *tangent_block_create(Arena *arena, const Unknowns *rows, const Unknowns *columns) {
  const SlotSpace *space = rows->space;
  const Assembly *assembly = space->assembly;
  TangentBlock *block = NEW(arena, TangentBlock, 1);
  *block = (TangentBlock){rows, columns, NEW(arena, BatchBlock, assembly->batch_count),
                          .product = NEW(arena, double, rows->count + 2) + 1};
  arena_defer(arena, release_contents, block);
  for (int b = 0; b < assembly->batch_count; b++) {
    BatchBlock *part = &block->batches[b];
    part->row_places = list_places(arena, rows, &assembly->batches[b]);
    part->column_places = rows == columns ? part->row_places : list_places(arena, columns, &assembly->batches[b]);
  }
  if (rows == columns && space->link_count && rows->components >> space->links->component & 1)
    block->links = NEW(arena, LinkBlock, block->link_count = space->link_count);
  if (rows == columns) block->joined_count = joined_rows(space, rows->components, space->joining_cell);
  return block;
}

// Copies one entry from all points, and returns how many values it needs: none, one or all.
static int read_entry(const PointTangent *tangents, int points, int row, int column, Stored *values) {
  if (row / JET_WIDTH < column / JET_WIDTH) return read_entry(tangents, points, column, row, values);
  if (!(tangents->used[row] >> column & 1)) return 0;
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
  int count = 0, used = 0;
  part->rows = part->columns = 0;
  const int places = assembly->components * JET_WIDTH;
  for (int row = 0; row < places; row++)
    for (int column = 0; column < places && (block->rows->components & present) >> row / JET_WIDTH & 1; column++) {
      if (!((block->columns->components & present) >> column / JET_WIDTH & 1)) continue;
      const int needed = read_entry(tangents, batch->element->point_count, row, column, values + used);
      if (!needed) continue;
      entries[count++] = (Entry){(short)row, (short)column, !(part->rows >> row & 1), needed == 1, used};
      used += needed, part->rows |= jet_bit(row), part->columns |= jet_bit(column);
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
    const int nodes = link->facet->element->node_count;
    stored->size = nodes + 1;
    for (int a = 0; a < nodes; a++)
      stored->unknowns[a] = unknowns->of_slot[link->facet->nodes[a] * space->assembly->components + link->component];
    stored->unknowns[nodes] = unknowns->of_slot[link->slot];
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
    const int step = !entry->uniform;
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
  for (const MeanStrain *mean = space->mean_strains; mean < space->mean_strains + space->mean_strain_count; mean++)
    for (int q = 0, unknown = columns->of_slot[mean->slot]; q < points && unknown >= 0; q++) {
      jets[q].at[mean->i][1 + mean->j] += columns->local[unknown];
      if (mean->i != mean->j) jets[q].at[mean->j][1 + mean->i] += columns->local[unknown];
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

static void apply_batch(TangentBlock *block, const Batch *batch, const BatchBlock *part, Jet *jets, Jet *fluxes) {
  const Assembly *assembly = block->rows->space->assembly;
  const unsigned present = assembly->region_components[batch->region];
  const int nodes = batch->element->node_count, points = batch->element->point_count;
  Lanes nodal[MAX_NODES];
  for (int c = 0, first = 0; c < assembly->components;
       first += (block->columns->components & present) >> c++ & 1 ? nodes : 0) {
    if (!parts_in(part->columns, c)) continue;
    for (int a = 0; a < nodes; a++) nodal[a] = lanes_gather(block->columns->local, part->column_places[first + a]);
    basis_interpolate(batch, parts_in(part->columns, c), nodal, c, jets);
  }
  spread_mean_strains(block->columns, points, jets);
  multiply_at_points(part, points, jets, fluxes);
  collect_mean_strains(block, batch, part->rows, fluxes);
  for (int c = 0, first = 0; c < assembly->components;
       first += (block->rows->components & present) >> c++ & 1 ? nodes : 0) {
    const unsigned parts = parts_in(part->rows, c);
    if (!parts) continue;
    for (int i = 0; i < assembly->dimension && parts & SLOPES; i++)
      for (int q = 0; q < points && !(part->rows >> jet_slope(c, i) & 1); q++) fluxes[q].at[c][1 + i] = (Lanes){0};
    basis_integrate(batch, parts, fluxes, c, nodal);
    for (int a = 0; a < nodes; a++) lanes_scatter_add(&nodal[a], part->row_places[first + a], block->product);
  }
}

Status tangent_block_apply(TangentBlock *block, Vec x, Vec product) {
  static Jet jets[MAX_POINTS], fluxes[MAX_POINTS];
  const Assembly *assembly = block->rows->space->assembly;
  double *local = block->columns->local;
  TRY(unknowns_load(block->columns, x, local));
  local[NO_UNKNOWN] = 0;
  memset(block->product + NO_UNKNOWN, 0, ((size_t)block->rows->count + 1) * sizeof *block->product);
  for (int b = 0; b < assembly->batch_count; b++)
    if (block->batches[b].entry_count) apply_batch(block, &assembly->batches[b], &block->batches[b], jets, fluxes);
  for (const LinkBlock *link = block->links; link < block->links + block->link_count; link++)
    for (int a = 0; a < link->size; a++)
      for (int b = 0; b < link->size; b++)
        block->product[link->unknowns[a]] += link->matrix[a][b] * local[link->unknowns[b]];
  const int *of_slot = block->rows->of_slot, *joined = block->rows->space->joined_slots, size = block->joined_count;
  for (int k = 0; k < size * size; k++)
    block->product[of_slot[joined[k / size]]] += block->joined[k] * local[of_slot[joined[k % size]]];
  return unknowns_store_sum(block->rows, block->product, product);
}
