// The finite-element integrals of a pointwise law w, by Gauss quadrature on isoparametric cells:
//
//   jet_q = Σ_a (N_a, ∇N_a)_q v_a,     residual_a = Σ_q weight_q (∂w/∂jet)_q · (N_a, ∇N_a)_q.
//
// Cells of one kind and region go through these steps together, one per vector lane. Their geometry is measured once,
// and takes less memory and work where they are affine, and less again where their axes are those of space.
#include "solver/discrete/basis.h"

#include <string.h>

// Entries of an inverse Jacobian count as equal if they differ by less than this share of their row. Coordinates are
// rounded to 1e-16 of the body's size, which explains as much for a cell of 1e-5 of that size.
static const double ROUNDING = 1e-11;

// Keeps one inverse for all points if they differ by no more than rounding.
static void store_inverses(Arena *arena, Batch *batch, const Lanes *inverses) {
  const int dimension = batch->element->dimension;
  const int size = dimension * dimension;
  const int points = batch->element->point_count;
  const Lanes *central = inverses + points / 2 * size;
  bool affine = true;
  bool diagonal = true;
  for (int lane = 0; lane < LANES; lane++)
    for (int k = 0; k < size; k++) {
      const int row = k / dimension;
      double rounding = 0;
      for (int j = 0; j < dimension; j++) rounding += ROUNDING * fabs(central[row * dimension + j][lane]);
      for (int q = 0; q < points; q++) affine &= fabs(inverses[q * size + k][lane] - central[k][lane]) <= rounding;
      diagonal &= row == k % dimension || fabs(central[k][lane]) <= rounding;
    }
  const int count = affine ? size : points * size;
  batch->aligned = affine && diagonal;
  batch->inverse_stride = affine ? 0 : size;
  batch->inverse = memcpy(NEW(arena, Lanes, count), affine ? central : inverses, (size_t)count * sizeof(Lanes));
  if (!batch->aligned) return;
  for (int k = 0; k < size; k++)
    if (k / dimension != k % dimension) batch->inverse[k] = (Lanes){0};
}

static void measure_batch(Arena *arena, Assembly *assembly, Batch *batch) {
  const Mesh *mesh = assembly->part->mesh;
  const Element *element = batch->element;
  const int dimension = mesh->dimension;
  const double volume_unit = pow(assembly->length, dimension);
  int node_at[MAX_NODES];
  Lanes inverses[MAX_POINTS * 9] = {{0}};
  basis_order_nodes(element, node_at);
  batch->first_point = assembly->point_count;
  assembly->point_count += element->point_count;
  batch->slots = arena_allocate(arena, (size_t)element->node_count, sizeof *batch->slots);
  batch->weight = NEW(arena, Lanes, element->point_count);
  for (int lane = 0; lane < LANES; lane++) {
    if (lane >= batch->cell_count) batch->cell[lane] = batch->cell[0];
    const Cell *cell = &mesh->cells[batch->cell[lane]];
    for (int a = 0; a < element->node_count; a++)
      batch->slots[a][lane] = cell->nodes[node_at[a]] * assembly->components;
    for (int q = 0; q < element->point_count; q++) {
      const ElementMap map = mesh_map(mesh, cell, q);
      batch->weight[q][lane] = lane < batch->cell_count ? element->weight[q] * map.measure / volume_unit : 0;
      for (int i = 0; i < dimension; i++)
        for (int j = 0; j < dimension; j++)
          inverses[(q * dimension + i) * dimension + j][lane] = map.inverse[i][j] * assembly->length;
    }
  }
  store_inverses(arena, batch, inverses);
}

Assembly *assembly_create(Arena *arena, const MeshPart *part, double length, int components,
                          const unsigned *region_components, unsigned valued) {
  const Mesh *mesh = part->mesh;
  Assembly *assembly = NEW(arena, Assembly, 1);
  *assembly = (Assembly){.part = part,
                         .length = length,
                         .dimension = mesh->dimension,
                         .components = components,
                         .region_components = region_components,
                         .valued = valued,
                         .place_of_cell = NEW(arena, int, mesh->cell_count)};
  int *filling = NEW(arena, int, mesh->region_count *ELEMENT_KIND_COUNT); // 1 + the open batch of each kind and region
  for (int c = 0; c < mesh->cell_count; c++) {
    const Cell *cell = &mesh->cells[c];
    int *open = &filling[cell->region * ELEMENT_KIND_COUNT + cell->element->kind];
    if (!*open || assembly->batches[*open - 1].cell_count == LANES) {
      APPEND(arena, assembly->batches, assembly->batch_count,
             ((Batch){.element = cell->element, .region = cell->region}));
      *open = assembly->batch_count;
    }
    Batch *batch = &assembly->batches[*open - 1];
    assembly->place_of_cell[c] = (*open - 1) * LANES + batch->cell_count;
    batch->cell[batch->cell_count++] = c;
  }
  int most_points = 0;
  for (Batch *batch = assembly->batches; batch < assembly->batches + assembly->batch_count; batch++) {
    measure_batch(arena, assembly, batch);
    if (batch->element->point_count > most_points) most_points = batch->element->point_count;
  }
  assembly->tangents = NEW(arena, PointTangent, most_points);
  return assembly;
}

static unsigned parts_of(const Assembly *assembly, int component) {
  return assembly->valued >> component & 1 ? VALUE | SLOPES : SLOPES;
}

void assembly_interpolate(const Assembly *assembly, const Batch *batch, unsigned components, const double *values,
                          Jet *jets) {
  Lanes nodal[MAX_NODES];
  components &= assembly->region_components[batch->region];
  for (int c = 0; c < assembly->components; c++) {
    if (!(components >> c & 1)) continue;
    for (int a = 0; a < batch->element->node_count; a++) nodal[a] = lanes_gather(values + c, batch->slots[a]);
    basis_interpolate(batch, parts_of(assembly, c), nodal, c, jets);
  }
}

static void integrate(const Assembly *assembly, const Batch *batch, unsigned components, const Jet *fluxes,
                      double *residual) {
  Lanes nodal[MAX_NODES];
  components &= assembly->region_components[batch->region];
  for (int c = 0; c < assembly->components; c++) {
    if (!(components >> c & 1)) continue;
    basis_integrate(batch, parts_of(assembly, c), fluxes, c, nodal);
    for (int a = 0; a < batch->element->node_count; a++) lanes_scatter_add(&nodal[a], batch->slots[a], residual + c);
  }
}

void assembly_sweep(const Assembly *assembly, const Sweep *sweep, const double *values, double *residual) {
  Jet jets[MAX_POINTS], fluxes[MAX_POINTS];
  for (const Batch *batch = assembly->batches; batch < assembly->batches + assembly->batch_count; batch++) {
    if (!(sweep->read & assembly->region_components[batch->region])) continue;
    assembly_interpolate(assembly, batch, sweep->read, values, jets);
    sweep->visit(sweep->context, batch, jets, fluxes);
    integrate(assembly, batch, sweep->written, fluxes, residual);
  }
}

void assembly_batch_tangents(const Assembly *assembly, const TangentForm *form, const Batch *batch,
                             PointTangent *tangents) {
  Jet jets[MAX_POINTS];
  assembly_interpolate(assembly, batch, ~0U, form->values, jets);
  for (int q = 0; q < batch->element->point_count; q++) {
    memset(tangents[q].used, 0, sizeof tangents[q].used);
    form->tangent(form->context, batch, q, &jets[q], form->components, &tangents[q]);
  }
}
