// Numbers the unknowns over all ranks, and applies C and Cᵀ.
//
// Nearly all rows of C have no term or a single one of weight 1, so one index per slot holds them. The few weighted
// sums get places of their own behind the unknowns in a local array. A product with C first fills those places and then
// reads by index; one with Cᵀ adds by index and then hands those places' values on to the masters.
#include "solver/discrete/unknowns.h"

#include "support/parallel.h"

#include <string.h>

// A prime near 2³² over the golden ratio, which scatters consecutive keys (Knuth's multiplicative hashing).
static const size_t HASH_FACTOR = 2654435761U;

// Numbers the distinct keys in the order of their first slots, through a hash table with linear probing.
static int number_keys(Arena *scratch, int slot_count, const int *keys, int *of_slot, int *distinct) {
  size_t size = 2;
  while (size < 2 * (size_t)slot_count) size *= 2;
  int *table = NEW(scratch, int, size); // 1 + the number of a key
  int count = 0;
  for (int s = 0; s < slot_count; s++) {
    of_slot[s] = NO_UNKNOWN;
    if (keys[s] < 0) continue;
    size_t place = (size_t)keys[s] * HASH_FACTOR & (size - 1);
    while (table[place] && distinct[table[place] - 1] != keys[s]) place = (place + 1) & (size - 1);
    if (!table[place]) {
      distinct[count++] = keys[s];
      table[place] = count;
    }
    of_slot[s] = table[place] - 1;
  }
  return count;
}

// Of the ranks that have a key in a slot which is not borrowed, the highest owns its unknown.
static Status find_owners(const Unknowns *unknowns, const Numbering *keys, double *owner, double *copies) {
  for (int k = 0; k < unknowns->count; k++) {
    owner[k] = -1;
    copies[k] = 1;
  }
  for (int s = 0; s < unknowns->space->slot_count; s++)
    if (unknowns->of_slot[s] >= 0) owner[unknowns->of_slot[s]] = unknowns->space->assembly->part->rank;
  TRY(numbering_join(keys, MPI_MAX, owner));
  return numbering_join(keys, MPI_SUM, copies);
}

static void renumber_slots(Unknowns *unknowns, const int *place) {
  for (int s = slots_with_borrowed(unknowns->space) - 1; s >= 0; s--) {
    if (unknowns->of_slot[s] < 0) continue;
    unknowns->of_slot[s] = place[unknowns->of_slot[s]];
    unknowns->first_slot[unknowns->of_slot[s]] = s;
  }
}

// Puts the owned unknowns first, and gives them consecutive global rows.
static Status assign_rows(Arena *scratch, const int *distinct, Unknowns *unknowns) {
  const int count = unknowns->count;
  const int rank = unknowns->space->assembly->part->rank;
  Numbering *keys = NEW(scratch, Numbering, 1);
  double *owner = NEW(scratch, double, count);
  double *copies = NEW(scratch, double, count);
  TRY(numbering_create(scratch, unknowns->comm, unknowns->space->key_count, count, distinct, keys));
  TRY(find_owners(unknowns, keys, owner, copies));
  for (int k = 0; k < count; k++)
    if (owner[k] == rank) unknowns->owned++;
  const PetscInt owned = unknowns->owned;
  PetscInt end = 0;
  TRY_MPI(MPI_Scan(&owned, &end, 1, MPIU_INT, MPI_SUM, unknowns->comm));
  TRY_MPI(MPI_Allreduce(&owned, &unknowns->total, 1, MPIU_INT, MPI_SUM, unknowns->comm));
  int *place = NEW(scratch, int, count);
  double *global = NEW(scratch, double, count);
  int next_owned = 0;
  int next_ghost = unknowns->owned;
  for (int k = 0; k < count; k++) {
    int *next = owner[k] == rank ? &next_owned : &next_ghost;
    place[k] = (*next)++;
    global[k] = owner[k] == rank ? (double)(end - owned + place[k]) : -1;
  }
  TRY(numbering_join(keys, MPI_MAX, global));
  for (int k = 0; k < count; k++) {
    unknowns->global[place[k]] = (PetscInt)global[k];
    unknowns->shared[place[k]] = copies[k] > 1;
  }
  renumber_slots(unknowns, place);
  return 0;
}

static void release_vector(void *vector) { (void)VecDestroy(&(Vec){vector}); }
static void release_ghosts(void *unknowns) { (void)PetscSFDestroy(&((Unknowns *)unknowns)->ghosts); }

static Status link_ghosts(Arena *arena, Unknowns *unknowns) {
  PetscLayout layout = NULL;
  TRY(PetscLayoutCreateFromSizes(unknowns->comm, unknowns->owned, unknowns->total, 1, &layout));
  TRY(PetscSFCreate(unknowns->comm, &unknowns->ghosts));
  arena_defer(arena, release_ghosts, unknowns);
  TRY(PetscSFSetGraphLayout(unknowns->ghosts, layout, unknowns->count - unknowns->owned, NULL, PETSC_COPY_VALUES,
                            unknowns->global + unknowns->owned));
  return PetscLayoutDestroy(&layout);
}

static Status number_unknowns(Arena *scratch, Arena *arena, Unknowns *unknowns) {
  const int slots = slots_with_borrowed(unknowns->space);
  int *distinct = NEW(scratch, int, slots);
  unknowns->of_slot = NEW(arena, int, slots);
  unknowns->local_slot = unknowns->of_slot;
  unknowns->count = number_keys(scratch, slots, unknowns->keys, unknowns->of_slot, distinct);
  unknowns->first_slot = NEW(arena, int, unknowns->count);
  unknowns->global = NEW(arena, PetscInt, unknowns->count);
  unknowns->shared = NEW(arena, bool, unknowns->count);
  unknowns->local = unknowns_create_local(arena, unknowns);
  TRY(assign_rows(scratch, distinct, unknowns));
  return link_ghosts(arena, unknowns);
}

Status unknowns_create_untied(Arena *arena, const SlotSpace *space, unsigned components, const int *keys,
                              Unknowns **unknowns) {
  *unknowns = NEW(arena, Unknowns, 1);
  **unknowns = (Unknowns){.space = space,
                          .comm = space->assembly->part->comm,
                          .components = components,
                          .keys = keys,
                          .cell_room = MAX_CELL_SLOTS};
  WITH_SCRATCH(number_unknowns(scratch, arena, *unknowns));
}

// Keeps of each of the space's sums the terms whose masters have an unknown.
static Status attach_sums(Arena *arena, Unknowns *unknowns) {
  const SlotSpace *space = unknowns->space;
  const SumTable *given = &space->sums->sums;
  SumTable *sums = &unknowns->sums;
  *sums = (SumTable){given->count, NEW(arena, int, given->count + 1), NEW(arena, Summand, given->first[given->count])};
  unknowns->local_slot = NEW(arena, int, space->slot_count);
  memcpy(unknowns->local_slot, unknowns->of_slot, (size_t)space->slot_count * sizeof(int));
  int length = 0;
  for (int k = 0; k < given->count; k++) {
    const int slot = space->sums->slot[k];
    const int component = slot_component(space, slot);
    for (const Summand *term = given->terms + given->first[k]; term < given->terms + given->first[k + 1]; term++) {
      if (unknowns->of_slot[term->index] == NO_UNKNOWN) continue;
      REQUIRE(unknowns->components >> component & 1, BAD_INPUT,
              "a weighted sum ties component %d to component %d, which is to be solved for without it", component,
              slot_component(space, term->index));
      sums->terms[length++] = (Summand){unknowns->of_slot[term->index], term->weight};
    }
    sums->first[k + 1] = length;
    unknowns->local_slot[slot] = unknowns->count + k;
  }
  return 0;
}

// With all components, since a copy of the unknowns may be given others.
static void measure_cell_room(Arena *arena, Unknowns *unknowns) {
  unknowns->place_in_list = NEW(arena, int, unknowns->count);
  Unknowns all = *unknowns;
  all.components = ~0U;
  Arena *scratch = arena_create();
  int *list = NEW(scratch, int, PetscMax(unknowns->count, MAX_CELL_SLOTS));
  for (int c = 0; c < unknowns->space->assembly->part->mesh->cell_count; c++) {
    const int count = unknowns_of_cell(&all, c, list);
    unknowns->cell_room = PetscMax(unknowns->cell_room, count);
  }
  arena_destroy(scratch);
}

Status unknowns_create(Arena *arena, const SlotSpace *space, unsigned components, const int *keys,
                       Unknowns **unknowns) {
  if (!space->sums) return unknowns_create_untied(arena, space, components, keys, unknowns);
  int *all_keys = NEW(arena, int, slots_with_borrowed(space));
  memcpy(all_keys, keys, (size_t)space->slot_count * sizeof *keys);
  for (int k = 0; k < space->sums->sums.count; k++) all_keys[space->sums->slot[k]] = NO_UNKNOWN;
  TRY(slots_borrow(space, all_keys));
  TRY(unknowns_create_untied(arena, space, components, all_keys, unknowns));
  TRY_TOGETHER((*unknowns)->comm, attach_sums(arena, *unknowns));
  measure_cell_room(arena, *unknowns);
  return 0;
}

static size_t local_length(const Unknowns *unknowns) {
  const SlotSums *tied = unknowns->space->sums;
  return 1 + (size_t)unknowns->count + (size_t)(tied ? tied->sums.count : 0);
}

// One more keeps the address of the ghosts inside the array when there are none.
double *unknowns_create_local(Arena *arena, const Unknowns *unknowns) {
  return NEW(arena, double, local_length(unknowns) + 1) - NO_UNKNOWN;
}

void unknowns_clear_local(const Unknowns *unknowns, double *local) {
  memset(local + NO_UNKNOWN, 0, local_length(unknowns) * sizeof *local);
}

Status unknowns_select(Arena *arena, const Unknowns *whole, unsigned components, Unknowns **result) {
  const SlotSpace *space = whole->space;
  int *keys = NEW(arena, int, space->slot_count);
  for (int s = 0; s < space->slot_count; s++)
    keys[s] = components >> slot_component(space, s) & 1 ? whole->keys[s] : NO_UNKNOWN;
  TRY(unknowns_create(arena, space, components & whole->components, keys, result));
  Unknowns *part = *result;
  part->row_in_whole = NEW(arena, int, part->owned);
  for (int k = 0; k < part->owned; k++) part->row_in_whole[k] = whole->of_slot[part->first_slot[k]];
  return 0;
}

Status unknowns_take_part(const Unknowns *part, double factor, Vec whole, Vec x) {
  const double *from = NULL;
  double *to = NULL;
  TRY(VecGetArrayRead(whole, &from));
  TRY(VecGetArray(x, &to));
  for (int k = 0; k < part->owned; k++) to[k] = factor * from[part->row_in_whole[k]];
  TRY(VecRestoreArray(x, &to));
  return VecRestoreArrayRead(whole, &from);
}

Status unknowns_add_part(const Unknowns *part, double factor, Vec x, Vec whole) {
  const double *from = NULL;
  double *to = NULL;
  TRY(VecGetArrayRead(x, &from));
  TRY(VecGetArray(whole, &to));
  for (int k = 0; k < part->owned; k++) to[part->row_in_whole[k]] += factor * from[k];
  TRY(VecRestoreArray(whole, &to));
  return VecRestoreArrayRead(x, &from);
}

Status unknowns_create_vector(Arena *arena, const Unknowns *unknowns, Vec *vector) {
  TRY(VecCreate(unknowns->comm, vector));
  arena_defer(arena, release_vector, *vector);
  TRY(VecSetSizes(*vector, unknowns->owned, unknowns->total));
  return VecSetType(*vector, VECSTANDARD);
}

Status unknowns_share(const Unknowns *unknowns, double *per_unknown) {
  if (unknowns->space->assembly->part->rank_count == 1) return 0;
  TRY(PetscSFBcastBegin(unknowns->ghosts, MPI_DOUBLE, per_unknown, per_unknown + unknowns->owned, MPI_REPLACE));
  return PetscSFBcastEnd(unknowns->ghosts, MPI_DOUBLE, per_unknown, per_unknown + unknowns->owned, MPI_REPLACE);
}

Status unknowns_sum(const Unknowns *unknowns, const double *per_unknown, double *owned) {
  if (owned != per_unknown && unknowns->owned) memcpy(owned, per_unknown, (size_t)unknowns->owned * sizeof *owned);
  if (unknowns->space->assembly->part->rank_count == 1) return 0;
  TRY(PetscSFReduceBegin(unknowns->ghosts, MPI_DOUBLE, per_unknown + unknowns->owned, owned, MPI_SUM));
  return PetscSFReduceEnd(unknowns->ghosts, MPI_DOUBLE, per_unknown + unknowns->owned, owned, MPI_SUM);
}

Status unknowns_load(const Unknowns *unknowns, Vec x, double *per_unknown) {
  const double *owned = NULL;
  TRY(VecGetArrayRead(x, &owned));
  if (unknowns->owned) memcpy(per_unknown, owned, (size_t)unknowns->owned * sizeof *owned);
  TRY(VecRestoreArrayRead(x, &owned));
  return unknowns_share(unknowns, per_unknown);
}

Status unknowns_store_sum(const Unknowns *unknowns, const double *per_unknown, Vec x) {
  double *owned = NULL;
  TRY(VecGetArray(x, &owned));
  TRY(unknowns_sum(unknowns, per_unknown, owned));
  return VecRestoreArray(x, &owned);
}

Status unknowns_load_local(const Unknowns *unknowns, Vec x, double *local) {
  const SumTable *sums = &unknowns->sums;
  TRY(unknowns_load(unknowns, x, local));
  local[NO_UNKNOWN] = 0;
  for (int k = 0; k < sums->count; k++) {
    double total = 0;
    for (int t = sums->first[k]; t < sums->first[k + 1]; t++)
      total += sums->terms[t].weight * local[sums->terms[t].index];
    local[unknowns->count + k] = total;
  }
  return 0;
}

Status unknowns_store_local(const Unknowns *unknowns, double *local, Vec x) {
  const SumTable *sums = &unknowns->sums;
  for (int k = 0; k < sums->count; k++)
    for (int t = sums->first[k]; t < sums->first[k + 1]; t++)
      local[sums->terms[t].index] += sums->terms[t].weight * local[unknowns->count + k];
  return unknowns_store_sum(unknowns, local, x);
}

Status unknowns_expand(const Unknowns *unknowns, Vec x, const double *periodic, double *values) {
  const double *local = unknowns->local;
  const int *of_slot = unknowns->of_slot;
  TRY(unknowns_load(unknowns, x, unknowns->local));
  for (int s = 0; s < unknowns->space->slot_count; s++) values[s] = of_slot[s] < 0 ? periodic[s] : local[of_slot[s]];
  TRY(slots_apply_sums(unknowns->space, values)); // over slots, since held masters count too
  slots_add_mean_strain(unknowns->space, 1, values);
  return 0;
}

Status unknowns_pick(const Unknowns *unknowns, const double *periodic, Vec x) {
  double *owned = NULL;
  TRY(VecGetArray(x, &owned));
  for (int k = 0; k < unknowns->owned; k++) owned[k] = periodic[unknowns->first_slot[k]];
  return VecRestoreArray(x, &owned);
}

Status unknowns_restrict(const Unknowns *unknowns, const double *residual, Vec r) {
  const SlotSpace *space = unknowns->space;
  double *local = unknowns->local;
  unknowns_clear_local(unknowns, local);
  for (int s = 0; s < space->slot_count; s++) local[unknowns->local_slot[s]] += residual[s];
  for (const MeanStrain *mean = space->mean_strains; mean < space->mean_strains + space->mean_strain_count; mean++)
    if (unknowns->of_slot[mean->slot] >= 0)
      local[unknowns->of_slot[mean->slot]] += slots_mean_strain_force(space, mean, residual);
  return unknowns_store_local(unknowns, local, r);
}

int unknowns_slots_of_cell(const Unknowns *unknowns, int cell_index, int slots[MAX_CELL_SLOTS]) {
  const SlotSpace *space = unknowns->space;
  const Assembly *assembly = space->assembly;
  const Cell *cell = &assembly->part->mesh->cells[cell_index];
  const unsigned components = unknowns->components & assembly->region_components[cell->region];
  int count = 0;
  for (int c = 0; c < assembly->components; c++) {
    if (!(components >> c & 1)) continue;
    for (int a = 0; a < cell->element->node_count; a++) slots[count++] = cell->nodes[a] * assembly->components + c;
  }
  for (const MeanStrain *mean = space->mean_strains; mean < space->mean_strains + space->mean_strain_count; mean++)
    if (components & 1 && unknowns->of_slot[mean->slot] >= 0) slots[count++] = mean->slot;
  for (int link = space->first_link[cell_index]; link; link = space->links[link - 1].next)
    if (components >> space->links[link - 1].component & 1) slots[count++] = space->links[link - 1].slot;
  for (int k = 0; k < joined_rows(space, components, cell_index); k++) slots[count++] = space->joined_slots[k];
  return count;
}

bool unknowns_has_sum(const Unknowns *unknowns, int count, const int *slots) {
  if (!unknowns->sums.count) return false;
  for (int k = 0; k < count; k++)
    if (unknowns_is_sum(unknowns, slots[k])) return true;
  return false;
}

// `place_in_list` is never cleared: a place counts only if the list confirms it.
static int list_masters(const Unknowns *unknowns, int slot_count, const int *slots, int *list) {
  int count = 0;
  for (const int *slot = slots; slot < slots + slot_count; slot++)
    for (int t = 0; t < unknowns_term_count(unknowns, *slot); t++) {
      const int unknown = unknowns_term(unknowns, *slot, t).index;
      int *place = &unknowns->place_in_list[unknown];
      if (*place < count && list[*place] == unknown) continue;
      *place = count;
      list[count++] = unknown;
    }
  return count;
}

int unknowns_of_cell(const Unknowns *unknowns, int cell, int *list) {
  int slots[MAX_CELL_SLOTS];
  const int count = unknowns_slots_of_cell(unknowns, cell, slots);
  if (unknowns_has_sum(unknowns, count, slots)) return list_masters(unknowns, count, slots, list);
  for (int k = 0; k < count; k++) list[k] = unknowns->of_slot[slots[k]];
  return count;
}
