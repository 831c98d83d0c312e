#include "solver/algebra/choice.h"

#include "support/parallel.h"

// The mesh, taken as a box of nodes.
typedef struct {
  double nodes[3], per_node; // along each axis; unknowns
  double aspect;             // of a typical cell
  double points;             // per node
} Box;

static Status measure_box(const Unknowns *unknowns, Box *box) {
  const Assembly *assembly = unknowns->space->assembly;
  const Mesh *mesh = assembly->part->mesh;
  const int dimension = assembly->dimension;
  double sums[5] = {0}; // the logarithms of the nodes per length along each axis and of the aspect; the Gauss points
  for (const Batch *batch = assembly->batches; batch < assembly->batches + assembly->batch_count; batch++)
    for (int lane = 0; lane < batch->cell_count; lane++) {
      double least = INFINITY, most = 0;
      for (int j = 0; j < dimension; j++) {
        double density = 0;
        for (int i = 0; i < dimension; i++) density = fmax(density, fabs(batch->inverse[i * dimension + j][lane]));
        sums[j] += log(density * batch->element->order / assembly->length);
        least = fmin(least, density), most = fmax(most, density);
      }
      sums[3] += log(most / least), sums[4] += batch->element->point_count;
    }
  TRY(parallel_reduce(unknowns->comm, MPI_SUM, sums, COUNT_OF(sums)));
  const double cells = assembly->part->cells.total, nodes = assembly->part->nodes.total;
  *box = (Box){{1, 1, 1}, (double)unknowns->total / nodes, exp(sums[3] / cells), sums[4] / nodes};
  for (int j = 0; j < dimension; j++) box->nodes[j] += (mesh->upper[j] - mesh->lower[j]) * exp(sums[j] / cells);
  const double filled = pow(nodes / (box->nodes[0] * box->nodes[1] * box->nodes[2]), 1.0 / dimension);
  for (int j = 0; j < dimension; j++) box->nodes[j] *= filled;
  return 0;
}

// Nested dissection of the box: each piece eliminates its cut, in a front that also holds its inner faces.
static void dissect(Box box, double *operations, double *panel_bytes) {
  double pieces[3] = {1, 1, 1}, *n = box.nodes;
  *operations = *panel_bytes = 0;
  for (;;) {
    const int axis = n[0] >= fmax(n[1], n[2]) ? 0 : n[1] >= n[2] ? 1 : 2;
    const double volume = n[0] * n[1] * n[2], count = pieces[0] * pieces[1] * pieces[2];
    const bool last = n[axis] < 2;
    const double pivots = box.per_node * (last ? volume : volume / n[axis]);
    double size = pivots;
    for (int j = 0; j < 3; j++) {
      double face = 2 * (1 - 1 / pieces[j]) * box.per_node;
      for (int k = 0; k < 3; k++) face *= k == j ? 1 : n[k] + 1 - 1 / pieces[k];
      size += face;
    }
    *operations += count * pivots * (size * size - pivots * pivots / 3);
    *panel_bytes += count * sizeof(float) * pivots * (size - pivots / 2);
    if (last) return;
    n[axis] = (n[axis] - 1) / 2, pieces[axis] *= 2;
  }
}

Status choice_make(const Unknowns *unknowns, StepKind kind, double steps, Choice *choice) {
  // Per step, from the generator and 3D blocks. The split's count for long steps is an estimate from 2D runs.
  const struct {
    double factorizations, iterations, split_iterations;
  } usual[] = {[LINEAR_STEPS] = {1 / steps, 3, 12}, [SHORT_STEPS] = {0.4, 15, 35}, [LONG_STEPS] = {1.3, 30, 380}};
  const double total = (double)unknowns->total,
               smallest = 15000; // below which either takes no time, and direct is surer
  double operations = 0, bytes = 0;
  Box box;
  TRY(measure_box(unknowns, &box));
  dissect(box, &operations, &bytes);
  const double crowding = 1 + (unknowns->space->assembly->part->rank_count - 1) / 32.0; // of the interfaces; a guess
  const double direct = crowding * (usual[kind].factorizations * seconds_to_factor(operations, total) +
                                    usual[kind].iterations * seconds_to_iterate(bytes, total));
  // Flat cells smooth poorly, and the kernels take longer the more Gauss points there are; hex27 has 3.4 per node.
  const double iteration = 0.26e-6 * total * fmax(1, box.points / 3.4),
               split = usual[kind].split_iterations * iteration * fmax(1, box.aspect / 2);
  const bool fits = bytes <= 8000 * total;
  *choice =
      (Choice){total > smallest && (split < direct || !fits), fits ? 5 * fmax(direct, split) / iteration : INFINITY};
  return 0;
}
