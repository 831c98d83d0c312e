// A quadratic brick's shape functions are products of parabolas along its axes, and it has as many Gauss points as
// nodes. So values go from the nodes to the points by a 3 × 3 map along each axis in turn, and slopes come from the
// parabolas through the values at the points. Each step splits its three numbers into an even and an odd part, which
// saves multiplications. Integration applies the transposed steps in reverse order.
//
// Other elements multiply by their tables of shape functions.
#include "solver/discrete/basis.h"

static bool is_factorised(const Element *element) {
  return element->kind == QUADRILATERAL_9 || element->kind == HEXAHEDRON_27;
}

// A factorised element's nodes lie at 0, 1/2 and 1 along each axis, and are ordered like its Gauss points.
void basis_order_nodes(const Element *element, int *node_at) {
  for (int a = 0; a < element->node_count; a++) {
    const double *at = element->node[a];
    node_at[is_factorised(element) ? (int)(2 * at[0] + 6 * at[1] + 18 * at[2]) : a] = a;
  }
}

// Along one axis, the nodes lie at −1/2, 0, 1/2 and the Gauss points at −g, 0, g. The parabola through three nodal
// values is v₁ + (v₂ − v₀) ξ + 2 (v₀ − 2v₁ + v₂) ξ².
static const double g = 0.38729833462074169; // √0.6 / 2
static const double BEND = 0.3;              // 2 g²

// The first of the three places of a line along the axis with this stride.
ALWAYS_INLINE int line_start(int line, int stride) { return line / stride * 3 * stride + line % stride; }

ALWAYS_INLINE void nodes_to_points(Lanes *v, int stride) {
  const Lanes odd = v[2 * stride] - v[0];
  const Lanes even = v[stride] + BEND * (v[0] + v[2 * stride] - 2 * v[stride]);
  v[0] = even - g * odd;
  v[2 * stride] = even + g * odd;
}

ALWAYS_INLINE void points_to_nodes(Lanes *v, int stride) {
  const Lanes odd = v[2 * stride] - v[0];
  const Lanes even = BEND * (v[0] + v[2 * stride]);
  v[stride] += 4.0 / 3 * even; // (1 − 2 BEND) / BEND
  v[0] = even - g * odd;
  v[2 * stride] = even + g * odd;
}

// The slopes of the parabola through the values at the Gauss points, times 2g.
ALWAYS_INLINE void differentiate(const Lanes *v, int stride, Lanes slopes[3]) {
  const Lanes odd = v[2 * stride] - v[0];
  const Lanes bend = v[0] + v[2 * stride] - 2 * v[stride];
  slopes[0] = odd - 2 * bend;
  slopes[1] = odd;
  slopes[2] = odd + 2 * bend;
}

ALWAYS_INLINE void add_transposed_slopes(const Lanes slopes[3], int stride, Lanes *v) {
  const Lanes odd = slopes[0] + slopes[1] + slopes[2];
  const Lanes bend = slopes[2] - slopes[0];
  v[0] += 2 * bend - odd;
  v[stride] -= 4 * bend;
  v[2 * stride] += 2 * bend + odd;
}

static const int axis_stride[3] = {1, 3, 9};

// What a slope along a reference axis is multiplied by. Unless the batch is aligned, `turn` does the rest.
ALWAYS_INLINE Lanes axis_scale(Sizes n, const Batch *batch, int axis) {
  return batch->aligned ? batch->inverse[axis * (n.dimension + 1)] : lanes_fill(1);
}

// From slopes along the reference axes to those in space; transposed, from fluxes in space to the reference axes.
ALWAYS_INLINE void turn(Sizes n, const Batch *batch, int q, bool transposed, const Lanes *from, Lanes *to) {
  const Lanes *inverse = batch_inverse(batch, q);
  Lanes sums[3] = {{0}};
  for (int i = 0; i < n.dimension; i++)
    for (int j = 0; j < n.dimension; j++)
      sums[j] += from[i] * inverse[transposed ? j * n.dimension + i : i * n.dimension + j];
  for (int j = 0; j < n.dimension; j++) to[j] = sums[j];
}

ALWAYS_INLINE void interpolate_by_axes(Sizes n, const Batch *batch, unsigned parts, Lanes *restrict nodal, int c,
                                       Jet *restrict jets) {
#pragma GCC unroll 3
  for (int axis = 0; axis < n.dimension; axis++) {
#pragma GCC unroll 9
    for (int line = 0; line < n.points / 3; line++)
      nodes_to_points(nodal + line_start(line, axis_stride[axis]), axis_stride[axis]);
  }
  if (parts & VALUE)
    for (int q = 0; q < n.points; q++) jets[q].at[c][0] = nodal[q];
  if (!(parts & SLOPES)) return;
#pragma GCC unroll 3
  for (int axis = 0; axis < n.dimension; axis++) {
    const Lanes scale = axis_scale(n, batch, axis) * (0.5 / g);
    const int stride = axis_stride[axis];
#pragma GCC unroll 9
    for (int line = 0; line < n.points / 3; line++) {
      Lanes slopes[3];
      const int first = line_start(line, stride);
      differentiate(nodal + first, stride, slopes);
      for (int k = 0; k < 3; k++) jets[first + k * stride].at[c][1 + axis] = scale * slopes[k];
    }
  }
  if (batch->aligned) return;
  for (int q = 0; q < n.points; q++) turn(n, batch, q, false, jets[q].at[c] + 1, jets[q].at[c] + 1);
}

ALWAYS_INLINE void integrate_by_axes(Sizes n, const Batch *batch, unsigned parts, const Jet *fluxes, int c,
                                     Lanes *restrict nodal) {
  const Lanes *weight = batch->weight;
  Lanes turned[MAX_POINTS][3];
  for (int q = 0; q < n.points; q++) nodal[q] = parts & VALUE ? weight[q] * fluxes[q].at[c][0] : (Lanes){0};
  if (parts & SLOPES && !batch->aligned)
    for (int q = 0; q < n.points; q++) turn(n, batch, q, true, fluxes[q].at[c] + 1, turned[q]);
  const Lanes *source = batch->aligned ? fluxes->at[c] + 1 : turned[0];
  const int source_stride = batch->aligned ? JET_SIZE : 3;
#pragma GCC unroll 3
  for (int axis = 0; axis < n.dimension; axis++) {
    if (!(parts & SLOPES)) break;
    const Lanes scale = axis_scale(n, batch, axis) * (0.5 / g);
    const int stride = axis_stride[axis];
#pragma GCC unroll 9
    for (int line = 0; line < n.points / 3; line++) {
      Lanes slopes[3];
      const int first = line_start(line, stride);
      for (int k = 0; k < 3; k++) {
        const int q = first + k * stride;
        slopes[k] = scale * weight[q] * source[q * source_stride + axis];
      }
      add_transposed_slopes(slopes, stride, nodal + first);
    }
  }
#pragma GCC unroll 3
  for (int axis = 0; axis < n.dimension; axis++) {
#pragma GCC unroll 9
    for (int line = 0; line < n.points / 3; line++)
      points_to_nodes(nodal + line_start(line, axis_stride[axis]), axis_stride[axis]);
  }
}

static void interpolate_by_table(Sizes n, const Batch *batch, unsigned parts, const Lanes *nodal, int c, Jet *jets) {
  for (int q = 0; q < n.points; q++) {
    const double(*shape)[MAX_NODES] = batch->element->shape[q];
    Lanes sums[JET_WIDTH] = {{0}};
    for (int a = 0; a < n.nodes; a++)
      for (int i = 0; i < JET_WIDTH; i++) sums[i] += shape[i][a] * nodal[a];
    if (parts & VALUE) jets[q].at[c][0] = sums[0];
    if (parts & SLOPES) turn(n, batch, q, false, sums + 1, jets[q].at[c] + 1);
  }
}

static void integrate_by_table(Sizes n, const Batch *batch, unsigned parts, const Jet *fluxes, int c, Lanes *nodal) {
  for (int a = 0; a < n.nodes; a++) nodal[a] = (Lanes){0};
  for (int q = 0; q < n.points; q++) {
    const double(*shape)[MAX_NODES] = batch->element->shape[q];
    Lanes terms[JET_WIDTH] = {{0}};
    if (parts & VALUE) terms[0] = fluxes[q].at[c][0];
    if (parts & SLOPES) turn(n, batch, q, true, fluxes[q].at[c] + 1, terms + 1);
    for (int i = 0; i < JET_WIDTH; i++) terms[i] *= batch->weight[q];
    for (int a = 0; a < n.nodes; a++)
      for (int i = 0; i < JET_WIDTH; i++) nodal[a] += shape[i][a] * terms[i];
  }
}

void basis_interpolate(const Batch *batch, unsigned parts, Lanes *nodal, int component, Jet *jets) {
  if (batch->element->kind == QUADRILATERAL_9)
    interpolate_by_axes(quadrilateral_9, batch, parts, nodal, component, jets);
  else if (batch->element->kind == HEXAHEDRON_27)
    interpolate_by_axes(hexahedron_27, batch, parts, nodal, component, jets);
  else
    interpolate_by_table(sizes_of(batch->element), batch, parts, nodal, component, jets);
}

void basis_integrate(const Batch *batch, unsigned parts, const Jet *fluxes, int component, Lanes *nodal) {
  if (batch->element->kind == QUADRILATERAL_9)
    integrate_by_axes(quadrilateral_9, batch, parts, fluxes, component, nodal);
  else if (batch->element->kind == HEXAHEDRON_27)
    integrate_by_axes(hexahedron_27, batch, parts, fluxes, component, nodal);
  else
    integrate_by_table(sizes_of(batch->element), batch, parts, fluxes, component, nodal);
}
