#include "solver/discrete/assembly.h"

#include <string.h>

static void measure_batch(Arena *arena, Assembly *assembly, Batch *batch) {
  const Mesh *mesh = assembly->part->mesh;
  const Element *element = batch->element;
  const int dimension = mesh->dimension;
  const double volume_unit = pow(assembly->length, dimension);
  batch->first_point = assembly->point_count;
  assembly->point_count += element->point_count;
  batch->slots = arena_allocate(arena, (size_t)element->node_count, sizeof *batch->slots);
  batch->weight = NEW(arena, Lanes, element->point_count);
  batch->inverse = NEW(arena, Lanes, element->point_count * dimension * dimension);
  for (int lane = 0; lane < LANES; lane++) {
    if (lane >= batch->cell_count) batch->cell[lane] = batch->cell[0];
    const Cell *cell = &mesh->cells[batch->cell[lane]];
    for (int a = 0; a < element->node_count; a++) batch->slots[a][lane] = cell->nodes[a] * assembly->components;
    for (int q = 0; q < element->point_count; q++) {
      const ElementMap map = mesh_map(mesh, cell, q);
      batch->weight[q][lane] = lane < batch->cell_count ? element->weight[q] * map.measure / volume_unit : 0;
      for (int i = 0; i < dimension; i++)
        for (int j = 0; j < dimension; j++)
          batch->inverse[(q * dimension + i) * dimension + j][lane] = map.inverse[i][j] * assembly->length;
    }
  }
}

Assembly *assembly_create(Arena *arena, const MeshPart *part, double length, int components,
                          const unsigned *region_components, unsigned valued) {
  const Mesh *mesh = part->mesh;
  Assembly *assembly = NEW(arena, Assembly, 1);
  *assembly = (Assembly){part,
                         length,
                         mesh->dimension,
                         components,
                         region_components,
                         valued,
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
  for (int b = 0; b < assembly->batch_count; b++) measure_batch(arena, assembly, &assembly->batches[b]);
  return assembly;
}

// The kernels take their sizes as an argument, so that the compiler can specialise them where those are constants.
typedef struct {
  int dimension, nodes, points;
} Sizes;

static Sizes sizes_of(const Batch *batch) {
  return (Sizes){batch->element->dimension, batch->element->node_count, batch->element->point_count};
}

static const Sizes quadrilateral_9 = {2, 9, 9}, hexahedron_27 = {3, 27, 27};

ALWAYS_INLINE void interpolate_component(Sizes n, const Batch *batch, int component, bool valued, const double *values,
                                         Jet *jets) {
  Lanes nodal[MAX_NODES];
  for (int a = 0; a < n.nodes; a++) {
    Lanes gathered = {0};
    for (int lane = 0; lane < LANES; lane++) gathered[lane] = values[batch->slots[a][lane] + component];
    nodal[a] = gathered;
  }
  for (int q = 0; q < n.points; q++) {
    const double(*shape)[MAX_NODES] = batch->element->shape[q];
    const Lanes *inverse = batch->inverse + q * n.dimension * n.dimension;
    Lanes value = {0}, reference[3] = {{0}}, *out = jets[q].at[component];
    for (int a = 0; a < n.nodes; a++)
      for (int i = 0; i < n.dimension; i++) reference[i] += shape[1 + i][a] * nodal[a];
    for (int a = 0; a < n.nodes && valued; a++) value += shape[0][a] * nodal[a];
    out[0] = value;
    for (int j = 0; j < n.dimension; j++) {
      Lanes slope = {0};
      for (int i = 0; i < n.dimension; i++) slope += reference[i] * inverse[i * n.dimension + j];
      out[1 + j] = slope;
    }
  }
}

ALWAYS_INLINE void integrate_component(Sizes n, const Batch *batch, int component, bool valued, const Jet *fluxes,
                                       double *residual) {
  Lanes nodal[MAX_NODES];
  for (int a = 0; a < n.nodes; a++) nodal[a] = (Lanes){0};
  for (int q = 0; q < n.points; q++) {
    const double(*shape)[MAX_NODES] = batch->element->shape[q];
    const Lanes *inverse = batch->inverse + q * n.dimension * n.dimension, *flux = fluxes[q].at[component];
    for (int i = 0; i < n.dimension; i++) {
      Lanes reference = {0};
      for (int j = 0; j < n.dimension; j++) reference += inverse[i * n.dimension + j] * flux[1 + j];
      reference *= batch->weight[q];
      for (int a = 0; a < n.nodes; a++) nodal[a] += shape[1 + i][a] * reference;
    }
    for (int a = 0; a < n.nodes && valued; a++) nodal[a] += shape[0][a] * (batch->weight[q] * flux[0]);
  }
  for (int a = 0; a < n.nodes; a++) {
    const Lanes sum = nodal[a];
    for (int lane = 0; lane < LANES; lane++) residual[batch->slots[a][lane] + component] += sum[lane];
  }
}

void assembly_interpolate(const Assembly *assembly, const Batch *batch, unsigned components, const double *values,
                          Jet *jets) {
  components &= assembly->region_components[batch->region];
  for (int c = 0; c < assembly->components; c++) {
    if (!(components >> c & 1)) continue;
    const bool valued = assembly->valued >> c & 1;
    if (batch->element->kind == QUADRILATERAL_9)
      interpolate_component(quadrilateral_9, batch, c, valued, values, jets);
    else if (batch->element->kind == HEXAHEDRON_27)
      interpolate_component(hexahedron_27, batch, c, valued, values, jets);
    else
      interpolate_component(sizes_of(batch), batch, c, valued, values, jets);
  }
}

static void integrate(const Assembly *assembly, const Batch *batch, unsigned components, const Jet *fluxes,
                      double *residual) {
  components &= assembly->region_components[batch->region];
  for (int c = 0; c < assembly->components; c++) {
    if (!(components >> c & 1)) continue;
    const bool valued = assembly->valued >> c & 1;
    if (batch->element->kind == QUADRILATERAL_9)
      integrate_component(quadrilateral_9, batch, c, valued, fluxes, residual);
    else if (batch->element->kind == HEXAHEDRON_27)
      integrate_component(hexahedron_27, batch, c, valued, fluxes, residual);
    else
      integrate_component(sizes_of(batch), batch, c, valued, fluxes, residual);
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

typedef Lanes PointShapes[JET_WIDTH][MAX_NODES]; // N and ∇N in space

// K[c a][d b] = Σ_q w Σ_ij B_ia T[c i][d j] B_jb, for one pair of components.
ALWAYS_INLINE void add_block(Sizes n, const Batch *batch, const PointShapes *shapes, const PointTangent *tangents,
                             int c, int d, Lanes *block, int stride) {
  const Lanes *test[MAX_POINTS * JET_WIDTH];
  Lanes trial[MAX_POINTS * JET_WIDTH][MAX_NODES];
  int terms = 0;
  for (int q = 0; q < n.points; q++)
    for (int i = 0; i <= n.dimension; i++) {
      const int row = JET_WIDTH * c + i;
      const unsigned used = tangents[q].used[row] >> JET_WIDTH * d & ((1U << JET_WIDTH) - 1);
      if (!used) continue;
      for (int b = 0; b < n.nodes; b++) trial[terms][b] = (Lanes){0};
      for (int j = 0; j <= n.dimension; j++) {
        if (!(used >> j & 1)) continue;
        const Lanes entry = batch->weight[q] * tangents[q].entry[row][JET_WIDTH * d + j];
        for (int b = 0; b < n.nodes; b++) trial[terms][b] += entry * shapes[q][j][b];
      }
      test[terms++] = shapes[q][i];
    }
  for (int a = 0; a < n.nodes; a++) {
    Lanes sums[MAX_NODES];
    for (int b = 0; b < n.nodes; b++) sums[b] = (Lanes){0};
    for (int t = 0; t < terms; t++)
      for (int b = 0; b < n.nodes; b++) sums[b] += test[t][a] * trial[t][b];
    for (int b = 0; b < n.nodes; b++) block[a * stride + b] = sums[b];
  }
}

ALWAYS_INLINE void fill_matrix(Sizes n, const Batch *batch, unsigned components, const PointTangent *tangents,
                               Lanes *matrix) {
  PointShapes shapes[MAX_POINTS];
  for (int q = 0; q < n.points; q++)
    for (int a = 0; a < n.nodes; a++) {
      shapes[q][0][a] = lanes_fill(batch->element->shape[q][0][a]);
      for (int j = 0; j < n.dimension; j++) {
        Lanes slope = {0};
        for (int i = 0; i < n.dimension; i++)
          slope += batch->element->shape[q][1 + i][a] * batch->inverse[(q * n.dimension + i) * n.dimension + j];
        shapes[q][1 + j][a] = slope;
      }
    }
  const int size = count_bits(components) * n.nodes;
  for (int c = 0, row = 0; c < MAX_COMPONENTS; row += components >> c++ & 1 ? n.nodes : 0)
    for (int d = 0, column = 0; d <= c; column += components >> d++ & 1 ? n.nodes : 0)
      if (components >> c & components >> d & 1)
        add_block(n, batch, shapes, tangents, c, d, matrix + row * size + column, size);
}

void assembly_batch_matrix(const Assembly *assembly, const TangentForm *form, const Batch *batch, PointTangent *work,
                           Lanes *matrix) {
  Jet jets[MAX_POINTS];
  assembly_interpolate(assembly, batch, ~0U, form->values, jets);
  for (int q = 0; q < batch->element->point_count; q++) {
    memset(work[q].used, 0, sizeof work[q].used);
    form->tangent(form->context, batch, q, &jets[q], form->components, &work[q]);
  }
  const unsigned components = form->components & assembly->region_components[batch->region];
  if (batch->element->kind == QUADRILATERAL_9)
    fill_matrix(quadrilateral_9, batch, components, work, matrix);
  else if (batch->element->kind == HEXAHEDRON_27)
    fill_matrix(hexahedron_27, batch, components, work, matrix);
  else
    fill_matrix(sizes_of(batch), batch, components, work, matrix);
}
