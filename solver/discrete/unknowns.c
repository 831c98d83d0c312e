#include "solver/discrete/unknowns.h"

#include <string.h>

static double mean_strain_residual(const SlotSpace *space, const MeanStrain *mean, const double *residual) {
  const Assembly *assembly = space->assembly;
  const Mesh *mesh = assembly->part->mesh;
  double sum = 0;
  for (int n = 0; n < mesh->node_count; n++) {
    sum += residual[n * assembly->components + mean->i] * mesh->coordinates[n][mean->j];
    if (mean->i != mean->j) sum += residual[n * assembly->components + mean->j] * mesh->coordinates[n][mean->i];
  }
  return sum / assembly->length;
}

// Numbers the distinct keys in the order of their first slots, through a hash table with linear probing.
static int number_keys(Arena *scratch, int slot_count, const int *keys, int *of_slot, int *distinct) {
  size_t size = 2;
  while (size < 2 * (size_t)slot_count) size *= 2;
  int *table = NEW(scratch, int, size), count = 0;
  for (int s = 0; s < slot_count; s++) {
    of_slot[s] = NO_UNKNOWN;
    if (keys[s] < 0) continue;
    size_t place = (size_t)keys[s] * 2654435761U & (size - 1);
    while (table[place] && distinct[table[place] - 1] != keys[s]) place = (place + 1) & (size - 1);
    if (!table[place]) distinct[count] = keys[s], table[place] = ++count;
    of_slot[s] = table[place] - 1;
  }
  return count;
}

// The highest rank that has a key owns its unknown.
static Status assign_owners(Arena *scratch, const int *distinct, Unknowns *unknowns) {
  const int count = unknowns->count, rank = unknowns->space->assembly->part->rank;
  Numbering *keys = NEW(scratch, Numbering, 1);
  TRY(numbering_create(scratch, unknowns->comm, unknowns->space->key_count, count, distinct, keys));
  double *owner = NEW(scratch, double, count), *copies = NEW(scratch, double, count),
         *global = NEW(scratch, double, count);
  for (int k = 0; k < count; k++) owner[k] = rank, copies[k] = 1;
  TRY(numbering_join(keys, MPI_MAX, owner));
  TRY(numbering_join(keys, MPI_SUM, copies));
  for (int k = 0; k < count; k++) unknowns->owned += owner[k] == rank;
  PetscInt owned = unknowns->owned, end = 0;
  TRY_MPI(MPI_Scan(&owned, &end, 1, MPIU_INT, MPI_SUM, unknowns->comm));
  TRY_MPI(MPI_Allreduce(&owned, &unknowns->total, 1, MPIU_INT, MPI_SUM, unknowns->comm));
  int *place = NEW(scratch, int, count);
  for (int k = 0, next_owned = 0, next_ghost = unknowns->owned; k < count; k++) {
    place[k] = owner[k] == rank ? next_owned++ : next_ghost++;
    global[k] = owner[k] == rank ? (double)(end - owned + place[k]) : -1;
  }
  TRY(numbering_join(keys, MPI_MAX, global));
  for (int k = 0; k < count; k++)
    unknowns->global[place[k]] = (PetscInt)global[k], unknowns->shared[place[k]] = copies[k] > 1;
  for (int s = unknowns->space->slot_count - 1; s >= 0; s--)
    if (unknowns->of_slot[s] >= 0) unknowns->first_slot[unknowns->of_slot[s] = place[unknowns->of_slot[s]]] = s;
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

Status unknowns_create(Arena *arena, const SlotSpace *space, unsigned components, const int *keys, Unknowns **result) {
  Unknowns *unknowns = *result = NEW(arena, Unknowns, 1);
  *unknowns = (Unknowns){space, space->assembly->part->comm, components, .keys = keys,
                         .of_slot = NEW(arena, int, space->slot_count)};
  Arena *scratch = arena_create();
  int *distinct = NEW(scratch, int, space->slot_count);
  const int count = unknowns->count = number_keys(scratch, space->slot_count, keys, unknowns->of_slot, distinct);
  unknowns->first_slot = NEW(arena, int, count);
  unknowns->global = NEW(arena, PetscInt, count);
  unknowns->shared = NEW(arena, bool, count);
  unknowns->local = NEW(arena, double, count + 2) + 1;
  TRY(assign_owners(scratch, distinct, unknowns));
  arena_destroy(scratch);
  return link_ghosts(arena, unknowns);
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

Status unknowns_expand(const Unknowns *unknowns, Vec x, const double *periodic, double *values) {
  const double *local = unknowns->local;
  const int *of_slot = unknowns->of_slot;
  TRY(unknowns_load(unknowns, x, unknowns->local));
  for (int s = 0; s < unknowns->space->slot_count; s++) values[s] = of_slot[s] < 0 ? periodic[s] : local[of_slot[s]];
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
  for (int k = NO_UNKNOWN; k < unknowns->count; k++) local[k] = 0;
  for (int s = 0; s < space->slot_count; s++) local[unknowns->of_slot[s]] += residual[s];
  for (const MeanStrain *mean = space->mean_strains; mean < space->mean_strains + space->mean_strain_count; mean++)
    if (unknowns->of_slot[mean->slot] >= 0)
      local[unknowns->of_slot[mean->slot]] += mean_strain_residual(space, mean, residual);
  return unknowns_store_sum(unknowns, local, r);
}

int unknowns_of_cell(const Unknowns *unknowns, int cell_index, int *list) {
  const SlotSpace *space = unknowns->space;
  const Assembly *assembly = space->assembly;
  const Cell *cell = &assembly->part->mesh->cells[cell_index];
  const unsigned components = unknowns->components & assembly->region_components[cell->region];
  int count = 0;
  for (int c = 0; c < assembly->components; c++)
    for (int a = 0; a < cell->element->node_count && components >> c & 1; a++)
      list[count++] = unknowns->of_slot[cell->nodes[a] * assembly->components + c];
  for (int m = 0; m < space->mean_strain_count && components & 1; m++)
    if (unknowns->of_slot[space->mean_strains[m].slot] >= 0)
      list[count++] = unknowns->of_slot[space->mean_strains[m].slot];
  for (int link = space->first_link[cell_index]; link; link = space->links[link - 1].next)
    if (components >> space->links[link - 1].component & 1)
      list[count++] = unknowns->of_slot[space->links[link - 1].slot];
  for (int k = 0; k < joined_rows(space, components, cell_index); k++)
    list[count++] = unknowns->of_slot[space->joined_slots[k]];
  return count;
}
