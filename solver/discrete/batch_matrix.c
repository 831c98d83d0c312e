// The matrices of a batch's cells, from the tangents T at its Gauss points q. For components c, d and nodes a, b,
//
//   K[c a][d b] = Σ_q weight_q Σ_ij B_ia T[c i][d j] B_jb,   where B_0a = N_a and B_(1+i)a = ∂N_a/∂x_i.
//
// The sum over j is formed first, for the rows of T that have any entry. What remains is a dense product.
#include "solver/discrete/batch_matrix.h"

#include "solver/discrete/basis.h"

typedef Lanes PointShapes[JET_WIDTH][MAX_NODES]; // N and ∇N in space

// For one pair of components.
ALWAYS_INLINE void set_block(Sizes n, const Batch *batch, const PointShapes *shapes, const PointTangent *tangents,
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

ALWAYS_INLINE void find_shapes(Sizes n, const Batch *batch, PointShapes *shapes) {
  for (int q = 0; q < n.points; q++)
    for (int a = 0; a < n.nodes; a++) {
      shapes[q][0][a] = lanes_fill(batch->element->shape[q][0][a]);
      for (int j = 0; j < n.dimension; j++) {
        Lanes slope = {0};
        for (int i = 0; i < n.dimension; i++)
          slope += batch->element->shape[q][1 + i][a] * batch_inverse(batch, q)[i * n.dimension + j];
        shapes[q][1 + j][a] = slope;
      }
    }
}

ALWAYS_INLINE void fill_matrix(Sizes n, const Batch *batch, unsigned components, const PointTangent *tangents,
                               Lanes *matrix) {
  PointShapes shapes[MAX_POINTS];
  find_shapes(n, batch, shapes);
  const int size = count_bits(components) * n.nodes;
  for (int c = 0; components >> c; c++)
    for (int d = 0; d <= c; d++) {
      if (!(components >> c & components >> d & 1)) continue;
      const int row = component_index(components, c) * n.nodes;
      const int column = component_index(components, d) * n.nodes;
      set_block(n, batch, shapes, tangents, c, d, matrix + row * size + column, size);
    }
}

void assembly_batch_matrix(const Assembly *assembly, const TangentForm *form, const Batch *batch, Lanes *matrix) {
  PointTangent *tangents = assembly->tangents;
  assembly_batch_tangents(assembly, form, batch, tangents);
  const unsigned components = form->components & assembly->region_components[batch->region];
  if (batch->element->kind == QUADRILATERAL_9)
    fill_matrix(quadrilateral_9, batch, components, tangents, matrix);
  else if (batch->element->kind == HEXAHEDRON_27)
    fill_matrix(hexahedron_27, batch, components, tangents, matrix);
  else
    fill_matrix(sizes_of(batch->element), batch, components, tangents, matrix);
}

void assembly_batch_diagonal(const Assembly *assembly, const Batch *batch, unsigned components,
                             const PointTangent *tangents, double *per_slot) {
  const Sizes n = sizes_of(batch->element);
  PointShapes shapes[MAX_POINTS];
  int node_at[MAX_NODES];
  find_shapes(n, batch, shapes);
  basis_order_nodes(batch->element, node_at);
  for (int c = 0; c < assembly->components; c++) {
    if (!((components & assembly->region_components[batch->region]) >> c & 1)) continue;
    Lanes sums[MAX_NODES] = {{0}};
    for (int q = 0; q < n.points; q++)
      for (int i = 0; i <= n.dimension; i++)
        for (int j = 0; j <= n.dimension; j++) {
          if (!tangent_has(&tangents[q], jet_value(c) + i, jet_value(c) + j)) continue;
          const Lanes entry = batch->weight[q] * tangents[q].entry[jet_value(c) + i][jet_value(c) + j];
          for (int a = 0; a < n.nodes; a++) sums[a] += entry * shapes[q][i][a] * shapes[q][j][a];
        }
    for (int a = 0; a < n.nodes; a++) lanes_scatter_add(&sums[node_at[a]], batch->slots[a], per_slot + c);
  }
}
