// The linear maps on a nodal array, each beside its transpose:
//
//   mean strain     u = ũ + ε̄ x, where ũ is periodic
//   weighted sum    ũ_s = g_s + Σ_m w_sm ũ_m
//   surface link    gap = u_slot − Σ_a N_a u_a
#include "solver/discrete/slots.h"

#include <string.h>

int slot_number(const SlotSpace *space, int slot) {
  const MeshPart *part = space->assembly->part;
  const int width = space->assembly->components;
  if (slot >= slots_at_nodes(space)) return part->nodes.total * width + slot - slots_at_nodes(space);
  return part->node_number[slot / width] * width + slot % width;
}

int slot_component(const SlotSpace *space, int slot) {
  const int width = space->assembly->components;
  if (slot < slots_at_nodes(space)) return slot % width;
  if (slot >= space->slot_count) return (slot - space->slot_count) % width;
  for (int m = 0; m < space->mean_strain_count; m++)
    if (space->mean_strains[m].slot == slot) return space->mean_strains[m].i;
  return width - 1;
}

int slot_node(const SlotSpace *space, int slot) {
  const int width = space->assembly->components;
  if (slot < slots_at_nodes(space)) return slot / width;
  if (slot < space->slot_count) return -1;
  return space->assembly->part->mesh->node_count + (slot - space->slot_count) / width;
}

void slots_add_mean_strain(const SlotSpace *space, double sign, double *values) {
  const Assembly *assembly = space->assembly;
  const Mesh *mesh = assembly->part->mesh;
  for (const MeanStrain *mean = space->mean_strains; mean < space->mean_strains + space->mean_strain_count; mean++) {
    const double strain = sign * values[mean->slot] / assembly->length;
    if (strain == 0) continue;
    for (int n = 0; n < mesh->node_count; n++) {
      values[n * assembly->components + mean->i] += strain * mesh->coordinates[n][mean->j];
      if (mean->i != mean->j) values[n * assembly->components + mean->j] += strain * mesh->coordinates[n][mean->i];
    }
  }
}

double slots_mean_strain_force(const SlotSpace *space, const MeanStrain *mean, const double *residual) {
  const Assembly *assembly = space->assembly;
  const Mesh *mesh = assembly->part->mesh;
  double sum = 0;
  for (int n = 0; n < mesh->node_count; n++) {
    sum += residual[n * assembly->components + mean->i] * mesh->coordinates[n][mean->j];
    if (mean->i != mean->j) sum += residual[n * assembly->components + mean->j] * mesh->coordinates[n][mean->i];
  }
  return sum / assembly->length;
}

static Status borrow(const SlotSums *tied, MPI_Datatype type, const void *own, void *borrowed) {
  TRY(PetscSFBcastBegin(tied->lenders, type, own, borrowed, MPI_REPLACE));
  return PetscSFBcastEnd(tied->lenders, type, own, borrowed, MPI_REPLACE);
}

Status slots_borrow(const SlotSpace *space, int *per_slot) {
  return space->sums ? borrow(space->sums, MPI_INT, per_slot, per_slot + space->slot_count) : 0;
}

// In a nodal array, or else among the borrowed slots.
static double *master_value(const SlotSpace *space, double *values, int slot) {
  return slot < space->slot_count ? &values[slot] : &space->sums->work[slot - space->slot_count];
}

static double *room_per_sum(const SlotSpace *space) {
  return space->sums->work + slots_with_borrowed(space) - space->slot_count;
}

// All sums are formed before any is stored, since a term may read the offset of another.
Status slots_apply_sums(const SlotSpace *space, double *periodic) {
  const SlotSums *tied = space->sums;
  if (!tied) return 0;
  const SumTable *sums = &tied->sums;
  double *totals = room_per_sum(space);
  TRY(borrow(tied, MPI_DOUBLE, periodic, tied->work));
  for (int k = 0; k < sums->count; k++) {
    totals[k] = 0;
    for (const Summand *term = sums->terms + sums->first[k]; term < sums->terms + sums->first[k + 1]; term++)
      totals[k] += term->weight * *master_value(space, periodic, term->index);
  }
  for (int k = 0; k < sums->count; k++) periodic[tied->slot[k]] = totals[k];
  return 0;
}

Status slots_fold_sums(const SlotSpace *space, double *residual) {
  const SlotSums *tied = space->sums;
  if (!tied) return 0;
  const SumTable *sums = &tied->sums;
  double *moved = room_per_sum(space);
  for (double *borrowed = tied->work; borrowed < moved; borrowed++) *borrowed = 0;
  for (int k = 0; k < sums->count; k++) {
    moved[k] = residual[tied->slot[k]];
    residual[tied->slot[k]] = 0;
  }
  for (int k = 0; k < sums->count; k++)
    for (const Summand *term = sums->terms + sums->first[k]; term < sums->terms + sums->first[k + 1]; term++)
      *master_value(space, residual, term->index) += term->weight * moved[k];
  TRY(PetscSFReduceBegin(tied->lenders, MPI_DOUBLE, tied->work, residual, MPI_SUM));
  return PetscSFReduceEnd(tied->lenders, MPI_DOUBLE, tied->work, residual, MPI_SUM);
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

int link_slots(const SlotSpace *space, const SurfaceLink *link, int slots[MAX_LINK_ROWS]) {
  const int nodes = link->facet->element->node_count;
  for (int a = 0; a < nodes; a++) slots[a] = link->facet->nodes[a] * space->assembly->components + link->component;
  slots[nodes] = link->slot;
  return nodes + 1;
}

void link_matrix(const SlotSpace *space, const TangentForm *form, const SurfaceLink *link,
                 double matrix[MAX_LINK_ROWS][MAX_LINK_ROWS]) {
  const Element *element = link->facet->element;
  const int count = element->node_count;
  memset(matrix, 0, MAX_LINK_ROWS * sizeof *matrix);
  for (int q = 0; q < element->point_count; q++) {
    double weight = 0;
    const double gap = link_gap(space, link, q, form->values, &weight);
    const double stiffness = weight * form->link_stiffness(form->context, link, gap);
    const double *shape = element->shape[q][0];
    for (int a = 0; a <= count; a++)
      for (int b = 0; b <= count; b++)
        matrix[a][b] += stiffness * (a < count ? shape[a] : -1) * (b < count ? shape[b] : -1);
  }
}
