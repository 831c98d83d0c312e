// Brings each weighted sum to the ranks that have its slot, in terms of masters that are not sums themselves.
//
// 1. The stated sums go into a directory that is spread over the ranks, so that none holds more than its share.
// 2. Each rank starts from ũ_s = 1 × ũ_s for those of its slots that the directory knows. Round by round, it replaces
//    every master that the directory knows by that master's sum, until no rank finds one.
// 3. It turns the masters' numbers into its own slots, and borrows the nodes that it lacks.
//
// Until the last step, the index of a term is a slot's number, or offset_index of it for that slot's offset.
#include "solver/discrete/slot_sums.h"

#include "support/parallel.h"

// A longer chain of sums is taken for a circle. Each level of refinement can add one link, and 32 levels would exhaust
// any mesh.
enum { LONGEST_CHAIN = 32 };

// The lender of a node is packed into one double as rank × NODES_PER_RANK + its node there.
static const double NODES_PER_RANK = MAX_MESH_NODES;

// Numbered rows of `width` doubles, of which each rank keeps a block as a Numbering deals them out.
typedef struct {
  MPI_Comm comm;
  int total, width;
  double *block;
} Table;

typedef struct {
  int width;      // slots per node
  Table partners; // per node
  Table heads;    // per slot of a node that stands for its images: the row in `entries` where its sum starts
  Table entries;  // each sum is a row with its number of terms, and then a row with the index and weight of each
} Directory;

static int offset_index(int number) { return -1 - number; } // its own inverse

// Where ranks differ, the largest value stands. A row that no rank gives is −∞.
static Status table_create(Arena *arena, int count, const int *numbers, const double *rows, Table *table) {
  Numbering *numbering = NEW(arena, Numbering, 1);
  TRY(numbering_create(arena, table->comm, table->total, count, numbers, numbering));
  table->block = NEW(arena, double, (size_t)numbering->block_size *(size_t)table->width);
  return numbering_collect(numbering, MPI_MAX, table->width, rows, table->block);
}

static Status table_read(Arena *arena, const Table *table, int count, const int *numbers, double **rows) {
  Numbering *numbering = NEW(arena, Numbering, 1);
  TRY(numbering_create(arena, table->comm, table->total, count, numbers, numbering));
  *rows = NEW(arena, double, (size_t)count *(size_t)table->width);
  return numbering_spread(numbering, table->width, table->block, *rows);
}

static Status check_sums(const SlotSpace *space, int count, const SlotSum *sums) {
  const int at_nodes = space->assembly->part->nodes.total * space->assembly->components;
  const int all = at_nodes + space->slot_count - slots_at_nodes(space);
  for (const SlotSum *sum = sums; sum < sums + count; sum++) {
    REQUIRE(sum->slot >= 0 && sum->slot < at_nodes, BAD_INPUT,
            "slot %d cannot be a weighted sum: it belongs to no node", sum->slot);
    for (const Summand *term = sum->terms; term < sum->terms + sum->term_count; term++) {
      REQUIRE(term->index >= 0 && term->index < all, BAD_INPUT,
              "the weighted sum of slot %d refers to slot %d, which does not exist", sum->slot, term->index);
      REQUIRE(isfinite(term->weight), BAD_INPUT, "the weighted sum of slot %d has a weight of %g", sum->slot,
              term->weight);
    }
  }
  return 0;
}

// Replaces the numbers of slots at nodes by those at the nodes that stand for all their periodic images.
static Status find_partners(Arena *scratch, const Directory *directory, int count, int *numbers) {
  int *nodes = NEW(scratch, int, count);
  double *partners = NULL;
  for (int k = 0; k < count; k++) nodes[k] = numbers[k] / directory->width;
  TRY(table_read(scratch, &directory->partners, count, nodes, &partners));
  for (int k = 0; k < count; k++) {
    const int node = partners[k] >= 0 ? (int)partners[k] : nodes[k]; // no rank has a node that no cell has
    numbers[k] = node * directory->width + numbers[k] % directory->width;
  }
  return 0;
}

// Lists the rows of Directory.entries for this rank's sums, and where each sum starts among them.
static int list_entries(Arena *scratch, int count, const SlotSum *sums, int *starts, Summand **result) {
  size_t room = 0;
  for (int k = 0; k < count; k++) room += 2 + (size_t)sums[k].term_count;
  Summand *entries = NEW(scratch, Summand, room);
  int length = 0;
  for (int k = 0; k < count; k++) {
    starts[k] = length++;
    if (sums[k].has_offset) entries[length++] = (Summand){offset_index(sums[k].slot), 1};
    for (const Summand *term = sums[k].terms; term < sums[k].terms + sums[k].term_count; term++)
      if (term->weight != 0) entries[length++] = *term;
    entries[starts[k]].index = length - starts[k] - 1;
  }
  *result = entries;
  return length;
}

static Status publish_sums(Arena *scratch, int count, const SlotSum *sums, Directory *directory) {
  MPI_Comm comm = directory->entries.comm;
  int *starts = NEW(scratch, int, count);
  Summand *entries = NULL;
  const int length = list_entries(scratch, count, sums, starts, &entries);
  int end = 0;
  TRY_MPI(MPI_Scan(&length, &end, 1, MPI_INT, MPI_SUM, comm));
  TRY_MPI(MPI_Allreduce(&length, &directory->entries.total, 1, MPI_INT, MPI_SUM, comm));
  int *numbers = NEW(scratch, int, length);
  double *rows = NEW(scratch, double, 2 * (size_t)length);
  for (int k = 0; k < length; k++) {
    numbers[k] = end - length + k;
    rows[2 * k] = entries[k].index;
    rows[2 * k + 1] = entries[k].weight;
  }
  TRY(table_create(scratch, length, numbers, rows, &directory->entries));

  int *slots = NEW(scratch, int, count);
  double *heads = NEW(scratch, double, count);
  for (int k = 0; k < count; k++) {
    slots[k] = sums[k].slot;
    heads[k] = numbers[starts[k]];
  }
  TRY(find_partners(scratch, directory, count, slots));
  return table_create(scratch, count, slots, heads, &directory->heads);
}

static Status directory_create(Arena *scratch, const SlotSpace *space, int count, const SlotSum *sums,
                               Directory *directory) {
  const MeshPart *part = space->assembly->part;
  const int width = space->assembly->components;
  *directory = (Directory){.width = width,
                           .partners = {.comm = part->comm, .total = part->nodes.total, .width = 1},
                           .heads = {.comm = part->comm, .total = part->nodes.total * width, .width = 1},
                           .entries = {.comm = part->comm, .width = 2}};
  double *partners = NEW(scratch, double, part->mesh->node_count);
  for (int n = 0; n < part->mesh->node_count; n++) partners[n] = part->mesh->partner[n];
  TRY(table_create(scratch, part->mesh->node_count, part->node_number, partners, &directory->partners));
  return publish_sums(scratch, count, sums, directory);
}

// Finds for each term where the sum of its master starts in the directory, or −1 if the master is no sum.
static Status find_heads(Arena *scratch, const Directory *directory, int count, const Summand *terms, int *heads) {
  int *numbers = NEW(scratch, int, count);
  int *asking = NEW(scratch, int, count);
  int asked = 0;
  for (int k = 0; k < count; k++) {
    heads[k] = -1;
    if (terms[k].index < 0 || terms[k].index >= directory->heads.total) continue; // an offset, or an extra slot
    numbers[asked] = terms[k].index;
    asking[asked++] = k;
  }
  double *found = NULL;
  TRY(find_partners(scratch, directory, asked, numbers));
  TRY(table_read(scratch, &directory->heads, asked, numbers, &found));
  for (int k = 0; k < asked; k++)
    if (found[k] >= 0) heads[asking[k]] = (int)found[k];
  return 0;
}

// Fetches the sums at those heads that are not −1, in their order.
static Status fetch_sums(Arena *scratch, const Directory *directory, int count, const int *heads, SumTable *sums) {
  int *starts = NEW(scratch, int, count);
  *sums = (SumTable){.first = NEW(scratch, int, count + 1)};
  for (int k = 0; k < count; k++)
    if (heads[k] >= 0) starts[sums->count++] = heads[k];
  double *rows = NULL;
  TRY(table_read(scratch, &directory->entries, sums->count, starts, &rows));
  for (int k = 0; k < sums->count; k++) sums->first[k + 1] = sums->first[k] + (int)rows[2 * k];
  const int length = sums->first[sums->count];
  int *numbers = NEW(scratch, int, length);
  for (int k = 0; k < sums->count; k++)
    for (int t = sums->first[k]; t < sums->first[k + 1]; t++) numbers[t] = starts[k] + 1 + t - sums->first[k];
  TRY(table_read(scratch, &directory->entries, length, numbers, &rows));
  sums->terms = NEW(scratch, Summand, length);
  for (int t = 0; t < length; t++) sums->terms[t] = (Summand){(int)rows[2 * t], rows[2 * t + 1]};
  return 0;
}

// Adds a term to sum k, which is the last so far. Terms of one master are merged.
static void add_term(SumTable *sums, int k, Summand term) {
  for (int t = sums->first[k]; t < sums->first[k + 1]; t++)
    if (sums->terms[t].index == term.index) {
      sums->terms[t].weight += term.weight;
      return;
    }
  sums->terms[sums->first[k + 1]++] = term;
}

// Puts the fetched sums in the place of the terms that have heads.
static SumTable substitute(Arena *scratch, const SumTable *old, const int *heads, const SumTable *fetched) {
  SumTable sums = {old->count, NEW(scratch, int, old->count + 1),
                   NEW(scratch, Summand, old->first[old->count] + fetched->first[fetched->count])};
  int next = 0; // among the fetched
  for (int k = 0; k < old->count; k++) {
    sums.first[k + 1] = sums.first[k];
    for (int t = old->first[k]; t < old->first[k + 1]; t++) {
      if (heads[t] < 0) {
        add_term(&sums, k, old->terms[t]);
        continue;
      }
      for (const Summand *term = fetched->terms + fetched->first[next];
           term < fetched->terms + fetched->first[next + 1]; term++)
        add_term(&sums, k, (Summand){term->index, old->terms[t].weight * term->weight});
      next++;
    }
  }
  return sums;
}

// Finds this rank's slots that have a sum, and sets each to 1 × itself.
static Status start_sums(Arena *scratch, Arena *arena, const SlotSpace *space, const Directory *directory,
                         SlotSums *tied) {
  const int count = slots_at_nodes(space);
  Summand *own = NEW(scratch, Summand, count);
  int *heads = NEW(scratch, int, count);
  for (int s = 0; s < count; s++) own[s] = (Summand){slot_number(space, s), 1};
  TRY(find_heads(scratch, directory, count, own, heads));
  SumTable *sums = &tied->sums;
  for (int s = 0; s < count; s++)
    if (heads[s] >= 0) APPEND(arena, tied->slot, sums->count, s);
  sums->first = NEW(scratch, int, sums->count + 1);
  sums->terms = NEW(scratch, Summand, sums->count);
  for (int k = 0; k < sums->count; k++) {
    sums->terms[k] = own[tied->slot[k]];
    sums->first[k + 1] = k + 1;
  }
  return 0;
}

static Status resolve_chains(Arena *scratch, const Directory *directory, SumTable *sums) {
  for (int round = 0;; round++) {
    const int length = sums->first[sums->count];
    int *heads = NEW(scratch, int, length);
    TRY(find_heads(scratch, directory, length, sums->terms, heads));
    double unresolved = -1; // the number of a master that is a sum
    for (int t = 0; t < length; t++)
      if (heads[t] >= 0) unresolved = sums->terms[t].index;
    TRY(parallel_reduce(directory->heads.comm, MPI_MAX, &unresolved, 1));
    if (unresolved < 0) return 0;
    REQUIRE(round < LONGEST_CHAIN, BAD_INPUT,
            "weighted sums refer to each other in a circle, or in a chain of more than %d, at component %d of node %d",
            LONGEST_CHAIN, (int)unresolved % directory->width, (int)unresolved / directory->width);
    SumTable fetched;
    TRY(fetch_sums(scratch, directory, length, heads, &fetched));
    *sums = substitute(scratch, sums, heads, &fetched);
  }
}

static int term_slot_number(const Summand *term) { return term->index < 0 ? offset_index(term->index) : term->index; }

// Nodes by their numbers in the whole mesh, both lists ascending.
typedef struct {
  PetscInt own_count, *own, *own_node; // the last is the node in this rank's part
  PetscInt borrowed_count, *borrowed;
} NodeLists;

static Status list_nodes(Arena *scratch, const SlotSpace *space, const SumTable *sums, NodeLists *lists) {
  const MeshPart *part = space->assembly->part;
  const int length = sums->first[sums->count];
  *lists = (NodeLists){.own_count = part->mesh->node_count,
                       .own = NEW(scratch, PetscInt, part->mesh->node_count),
                       .own_node = NEW(scratch, PetscInt, part->mesh->node_count),
                       .borrowed = NEW(scratch, PetscInt, length)};
  for (int n = 0; n < lists->own_count; n++) {
    lists->own[n] = part->node_number[n];
    lists->own_node[n] = n;
  }
  TRY(PetscSortIntWithArray(lists->own_count, lists->own, lists->own_node));
  for (int t = 0; t < length; t++) {
    const int node = term_slot_number(&sums->terms[t]) / space->assembly->components;
    PetscInt place = 0;
    TRY(PetscFindInt(node, lists->own_count, lists->own, &place));
    if (place < 0 && node < part->nodes.total) lists->borrowed[lists->borrowed_count++] = node;
  }
  return PetscSortRemoveDupsInt(&lists->borrowed_count, lists->borrowed);
}

static Status find_slot(const SlotSpace *space, const NodeLists *lists, int number, int *slot) {
  const int width = space->assembly->components;
  const int at_nodes = space->assembly->part->nodes.total * width;
  if (number >= at_nodes) {
    *slot = slots_at_nodes(space) + number - at_nodes;
    return 0;
  }
  PetscInt own = 0;
  PetscInt borrowed = 0;
  TRY(PetscFindInt(number / width, lists->own_count, lists->own, &own));
  TRY(PetscFindInt(number / width, lists->borrowed_count, lists->borrowed, &borrowed));
  *slot = (int)(own >= 0 ? lists->own_node[own] * width : space->slot_count + borrowed * width) + number % width;
  return 0;
}

// Replaces the sums by a lasting copy whose terms name this rank's slots.
static Status localize_sums(Arena *arena, const SlotSpace *space, const NodeLists *lists, SumTable *sums) {
  const SumTable old = *sums;
  sums->first = NEW(arena, int, old.count + 1);
  sums->terms = NEW(arena, Summand, old.first[old.count]);
  for (int k = 0; k <= old.count; k++) sums->first[k] = old.first[k];
  for (int t = 0; t < old.first[old.count]; t++) {
    sums->terms[t].weight = old.terms[t].weight;
    TRY(find_slot(space, lists, term_slot_number(&old.terms[t]), &sums->terms[t].index));
  }
  return 0;
}

static Status check_lenders(int count, const int *nodes, const double *lenders) {
  for (int b = 0; b < count; b++)
    REQUIRE(lenders[b] >= 0, BAD_INPUT, "a weighted sum refers to node %d, which no cell has", nodes[b]);
  return 0;
}

static Status find_lenders(Arena *scratch, const MeshPart *part, int count, const int *nodes, double **lenders) {
  Table holders = {.comm = part->comm, .total = part->nodes.total, .width = 1};
  double *own = NEW(scratch, double, part->mesh->node_count);
  for (int n = 0; n < part->mesh->node_count; n++) own[n] = part->rank * NODES_PER_RANK + n;
  TRY(table_create(scratch, part->mesh->node_count, part->node_number, own, &holders));
  TRY(table_read(scratch, &holders, count, nodes, lenders));
  return parallel_agree(part->comm, check_lenders(count, nodes, *lenders));
}

static void release_lenders(void *tied) { (void)PetscSFDestroy(&((SlotSums *)tied)->lenders); }

static Status borrow_nodes(Arena *scratch, Arena *arena, const SlotSpace *space, const Directory *directory,
                           const NodeLists *lists, SlotSums *tied) {
  const MeshPart *part = space->assembly->part;
  const int width = directory->width;
  const int count = (int)lists->borrowed_count;
  int *nodes = NEW(scratch, int, count);
  for (int b = 0; b < count; b++) nodes[b] = (int)lists->borrowed[b];
  double *lenders = NULL;
  double *partners = NULL;
  TRY(find_lenders(scratch, part, count, nodes, &lenders));
  TRY(table_read(scratch, &directory->partners, count, nodes, &partners));
  tied->borrowed_nodes = count;
  tied->borrowed_partner = NEW(arena, int, count);
  tied->work = NEW(arena, double, count *width + tied->sums.count);
  PetscSFNode *sources = NEW(scratch, PetscSFNode, count * width);
  for (int b = 0; b < count; b++) {
    const int rank = (int)(lenders[b] / NODES_PER_RANK);
    const int node = (int)fmod(lenders[b], NODES_PER_RANK);
    tied->borrowed_partner[b] = (int)partners[b];
    for (int c = 0; c < width; c++) sources[b * width + c] = (PetscSFNode){.rank = rank, .index = node * width + c};
  }
  TRY(PetscSFCreate(part->comm, &tied->lenders));
  arena_defer(arena, release_lenders, tied);
  return PetscSFSetGraph(tied->lenders, space->slot_count, count * width, NULL, PETSC_COPY_VALUES, sources,
                         PETSC_COPY_VALUES);
}

static Status distribute_sums(Arena *scratch, Arena *arena, SlotSpace *space, int count, const SlotSum *sums) {
  SlotSums *tied = NEW(arena, SlotSums, 1);
  Directory directory;
  NodeLists lists;
  TRY(directory_create(scratch, space, count, sums, &directory));
  TRY(start_sums(scratch, arena, space, &directory, tied));
  TRY(resolve_chains(scratch, &directory, &tied->sums));
  TRY(list_nodes(scratch, space, &tied->sums, &lists));
  TRY(localize_sums(arena, space, &lists, &tied->sums));
  TRY(borrow_nodes(scratch, arena, space, &directory, &lists, tied));
  space->sums = tied;
  return 0;
}

Status slot_sums_create(Arena *arena, SlotSpace *space, int count, const SlotSum *sums) {
  MPI_Comm comm = space->assembly->part->comm;
  double total = count;
  space->sums = NULL;
  TRY_TOGETHER(comm, check_sums(space, count, sums));
  TRY(parallel_reduce(comm, MPI_SUM, &total, 1));
  if (total == 0) return 0;
  WITH_SCRATCH(distribute_sums(scratch, arena, space, count, sums));
}
