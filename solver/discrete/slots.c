#include "solver/discrete/slots.h"

#include <string.h>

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

int slot_component(const SlotSpace *space, int slot) {
  const Assembly *assembly = space->assembly;
  if (slot < assembly->part->mesh->node_count * assembly->components) return slot % assembly->components;
  for (int m = 0; m < space->mean_strain_count; m++)
    if (space->mean_strains[m].slot == slot) return space->mean_strains[m].i;
  return assembly->components - 1;
}

void link_matrix(const SlotSpace *space, const TangentForm *form, const SurfaceLink *link,
                 double matrix[MAX_LINK_ROWS][MAX_LINK_ROWS]) {
  const Element *element = link->facet->element;
  const int count = element->node_count;
  memset(matrix, 0, MAX_LINK_ROWS * sizeof *matrix);
  for (int q = 0; q < element->point_count; q++) {
    double weight = 0;
    const double gap = link_gap(space, link, q, form->values, &weight), *shape = element->shape[q][0];
    const double stiffness = weight * form->link_stiffness(form->context, link, gap);
    for (int a = 0; a <= count; a++)
      for (int b = 0; b <= count; b++)
        matrix[a][b] += stiffness * (a < count ? shape[a] : -1) * (b < count ? shape[b] : -1);
  }
}
