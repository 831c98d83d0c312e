#include "solver/algebra/susceptibility.h"

#include "support/parallel.h"

Susceptibility susceptibility_create(Arena *arena, const Assembly *assembly) {
  const size_t count = (size_t)assembly->batch_count;
  return (Susceptibility){assembly, .smooth = arena_allocate(arena, count, sizeof(Lanes[3])),
                          .rough = arena_allocate(arena, count, sizeof(Lanes[3]))};
}

static Lanes diagonal_entry(const PointTangent *tangent, int place) {
  return tangent->used[place] >> place & 1 ? tangent->entry[place][place] : (Lanes){0};
}

// The means over a cell of c and of c + G k² for one component, where k² = Σ_a (∇N_a)² / Σ_a N_a².
static void mean_curvatures(const Batch *batch, const PointTangent *tangents, int component, Lanes *smooth,
                            Lanes *rough) {
  const Element *element = batch->element;
  const int dimension = element->dimension;
  Lanes curvature = {0}, gradient = {0};
  double mass = 0;
  for (int q = 0; q < element->point_count; q++) {
    curvature += element->weight[q] * diagonal_entry(&tangents[q], jet_value(component));
    for (int a = 0; a < element->node_count; a++) {
      mass += element->weight[q] * element->shape[q][0][a] * element->shape[q][0][a];
      for (int j = 0; j < dimension; j++) {
        Lanes slope = {0};
        for (int i = 0; i < dimension; i++)
          slope += element->shape[q][1 + i][a] * batch_inverse(batch, q)[i * dimension + j];
        gradient += element->weight[q] * diagonal_entry(&tangents[q], jet_slope(component, j)) * slope * slope;
      }
    }
  }
  *smooth = curvature * element->per_brick;
  *rough = *smooth + gradient / mass;
}

Status susceptibility_update(Susceptibility *susceptibility, const TangentForm *coupled) {
  const Assembly *assembly = susceptibility->assembly;
  const int dimension = assembly->dimension, potential = assembly->components - 1;
  enum { COUNT, CONTRAST, ROUGHNESS, SUMS };
  double sums[SUMS] = {0};
  Arena *scratch = arena_create();
  PointTangent *tangents = NEW(scratch, PointTangent, MAX_POINTS);
  susceptibility->coupled = *coupled;
  for (int b = 0; b < assembly->batch_count; b++) {
    const Batch *batch = &assembly->batches[b];
    if (!(assembly->region_components[batch->region] & coupled->components & assembly->valued)) continue;
    assembly_batch_tangents(assembly, coupled, batch, tangents);
    for (int i = 0; i < dimension; i++) {
      Lanes smooth, rough;
      mean_curvatures(batch, tangents, dimension + i, &smooth, &rough);
      smooth = lanes_max(smooth, 1e-4 * rough);
      susceptibility->smooth[b][i] = 1 / smooth, susceptibility->rough[b][i] = 1 / rough;
      const Lanes permittivity = -diagonal_entry(tangents, jet_slope(potential, i));
      for (int lane = 0; lane < batch->cell_count; lane++) {
        sums[COUNT]++;
        sums[CONTRAST] += log1p(1 / (rough[lane] * permittivity[lane]));
        sums[ROUGHNESS] += fmin(100, rough[lane] / smooth[lane]);
      }
    }
  }
  arena_destroy(scratch);
  TRY(parallel_reduce(assembly->part->comm, MPI_SUM, sums, SUMS));
  susceptibility->contrast = exp(sums[CONTRAST] / fmax(1, sums[COUNT]));
  susceptibility->roughness = sums[ROUGHNESS] / fmax(1, sums[COUNT]);
  return 0;
}

static void add_to_tangent(const Susceptibility *susceptibility, Lanes (*chi)[3], const Batch *batch, int point,
                           const Jet *jet, PointTangent *tangent) {
  const Assembly *assembly = susceptibility->assembly;
  const int potential = assembly->components - 1;
  susceptibility->coupled.tangent(susceptibility->coupled.context, batch, point, jet, 1U << potential, tangent);
  for (int i = 0; i < assembly->dimension; i++)
    tangent_add(tangent, jet_slope(potential, i), jet_slope(potential, i), -chi[batch - assembly->batches][i]);
}

static void smooth_tangent(void *context, const Batch *batch, int point, const Jet *jet, unsigned components,
                           PointTangent *tangent) {
  (void)components;
  add_to_tangent(context, ((Susceptibility *)context)->smooth, batch, point, jet, tangent);
}

static void rough_tangent(void *context, const Batch *batch, int point, const Jet *jet, unsigned components,
                          PointTangent *tangent) {
  (void)components;
  add_to_tangent(context, ((Susceptibility *)context)->rough, batch, point, jet, tangent);
}

static double link_stiffness(void *context, const struct SurfaceLink *link, double gap) {
  const TangentForm *coupled = &((Susceptibility *)context)->coupled;
  return coupled->link_stiffness(coupled->context, link, gap);
}

TangentForm susceptibility_form(Susceptibility *susceptibility, bool smooth) {
  return (TangentForm){
      smooth ? smooth_tangent : rough_tangent,          susceptibility, susceptibility->coupled.values,
      1U << (susceptibility->assembly->components - 1), link_stiffness, susceptibility->coupled.joined};
}
