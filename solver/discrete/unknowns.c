#include "solver/discrete/unknowns.h"

void slots_add_mean_strain(const SlotSpace *space, double sign, double *values) {
  const Assembly *assembly = space->assembly;
  const Mesh *mesh = assembly->part->mesh;
  for (const MeanStrain *mean = space->mean_strains; mean < space->mean_strains + space->mean_strain_count; mean++) {
    const double strain = sign * values[mean->slot] / assembly->length;
    for (int n = 0; n < mesh->node_count && strain != 0; n++) {
      values[n * assembly->components + mean->i] += strain * mesh->coordinates[n][mean->j];
      if (mean->i != mean->j) values[n * assembly->components + mean->j] += strain * mesh->coordinates[n][mean->i];
    }
  }
}

double link_gap(const SlotSpace *space, const SurfaceLink *link, int point, const double *values, double *weight) {
  const Assembly *assembly = space->assembly;
  const Element *element = link->facet->element;
  double gap = 0;
  for (int a = 0; a < element->node_count; a++)
    gap += element->shape[point][0][a] *
           (values[link->slot] - values[link->facet->nodes[a] * assembly->components + link->component]);
  *weight = element->weight[point] * mesh_map(assembly->part->mesh, link->facet, point).measure /
            pow(assembly->length, element->dimension);
  return gap;
}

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

Status unknowns_create(Arena *arena, const SlotSpace *space, unsigned components, const int *keys, Unknowns **result) {
  Unknowns *unknowns = *result = NEW(arena, Unknowns, 1);
  *unknowns = (Unknowns){space, space->assembly->part->comm, components, .of_slot = NEW(arena, int, space->slot_count)};
  Arena *scratch = arena_create();
  int *distinct = NEW(scratch, int, space->slot_count);
  const int count = unknowns->count = number_keys(scratch, space->slot_count, keys, unknowns->of_slot, distinct);
  unknowns->first_slot = NEW(arena, int, count);
  unknowns->global = NEW(arena, PetscInt, count);
  unknowns->shared = NEW(arena, bool, count);
  TRY(assign_owners(scratch, distinct, unknowns));
  arena_destroy(scratch);
  TRY(VecCreateGhost(unknowns->comm, unknowns->owned, unknowns->total, count - unknowns->owned,
                     unknowns->global + unknowns->owned, &unknowns->ghosted));
  arena_defer(arena, release_vector, unknowns->ghosted);
  return 0;
}

Status unknowns_create_vector(Arena *arena, const Unknowns *unknowns, Vec *vector) {
  TRY(VecCreateMPI(unknowns->comm, unknowns->owned, unknowns->total, vector));
  arena_defer(arena, release_vector, *vector);
  return 0;
}

typedef struct {
  Vec form;
  double *values; // owned, then ghosts
} LocalView;

static Status view_open(const Unknowns *unknowns, LocalView *view) {
  TRY(VecGhostGetLocalForm(unknowns->ghosted, &view->form));
  return VecGetArray(view->form, &view->values);
}

static Status view_close(const Unknowns *unknowns, LocalView *view) {
  TRY(VecRestoreArray(view->form, &view->values));
  return VecGhostRestoreLocalForm(unknowns->ghosted, &view->form);
}

static Status update_ghosts(const Unknowns *unknowns, InsertMode insert, ScatterMode direction) {
  TRY(VecGhostUpdateBegin(unknowns->ghosted, insert, direction));
  return VecGhostUpdateEnd(unknowns->ghosted, insert, direction);
}

Status unknowns_expand(const Unknowns *unknowns, Vec x, const double *periodic, double *values) {
  LocalView view;
  TRY(VecCopy(x, unknowns->ghosted));
  TRY(update_ghosts(unknowns, INSERT_VALUES, SCATTER_FORWARD));
  TRY(view_open(unknowns, &view));
  for (int s = 0; s < unknowns->space->slot_count; s++)
    values[s] = unknowns->of_slot[s] < 0 ? periodic[s] : view.values[unknowns->of_slot[s]];
  slots_add_mean_strain(unknowns->space, 1, values);
  return view_close(unknowns, &view);
}

Status unknowns_pick(const Unknowns *unknowns, const double *periodic, Vec x) {
  double *owned = NULL;
  TRY(VecGetArray(x, &owned));
  for (int k = 0; k < unknowns->owned; k++) owned[k] = periodic[unknowns->first_slot[k]];
  return VecRestoreArray(x, &owned);
}

Status unknowns_restrict(const Unknowns *unknowns, const double *residual, Vec r) {
  const SlotSpace *space = unknowns->space;
  LocalView view;
  TRY(view_open(unknowns, &view));
  for (int k = 0; k < unknowns->count; k++) view.values[k] = 0;
  for (int s = 0; s < space->slot_count; s++)
    if (unknowns->of_slot[s] >= 0) view.values[unknowns->of_slot[s]] += residual[s];
  for (const MeanStrain *mean = space->mean_strains; mean < space->mean_strains + space->mean_strain_count; mean++)
    if (unknowns->of_slot[mean->slot] >= 0)
      view.values[unknowns->of_slot[mean->slot]] += mean_strain_residual(space, mean, residual);
  TRY(view_close(unknowns, &view));
  TRY(update_ghosts(unknowns, ADD_VALUES, SCATTER_REVERSE));
  return VecCopy(unknowns->ghosted, r);
}

static Status exchange(const Unknowns *unknowns, InsertMode insert, ScatterMode direction, const double *given,
                       int wanted, double *result) {
  LocalView view;
  TRY(view_open(unknowns, &view));
  for (int k = 0; k < unknowns->count; k++) view.values[k] = given[k];
  TRY(view_close(unknowns, &view));
  TRY(update_ghosts(unknowns, insert, direction));
  TRY(view_open(unknowns, &view));
  for (int k = 0; k < wanted; k++) result[k] = view.values[k];
  return view_close(unknowns, &view);
}

Status unknowns_sum(const Unknowns *unknowns, const double *per_unknown, double *owned) {
  return exchange(unknowns, ADD_VALUES, SCATTER_REVERSE, per_unknown, unknowns->owned, owned);
}

Status unknowns_share(const Unknowns *unknowns, double *per_unknown) {
  return exchange(unknowns, INSERT_VALUES, SCATTER_FORWARD, per_unknown, unknowns->count, per_unknown);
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
  return count;
}
