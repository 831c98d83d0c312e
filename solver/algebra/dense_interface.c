// The sum of the ranks' Schur complements is one front whose rows are all pivots. Its panel is W = L⁻¹ (see panel.h),
// so the solution is Wᵀ D⁻¹ W b.
#include "solver/algebra/dense_interface.h"

#include "solver/algebra/panel.h"
#include "support/parallel.h"

#include <string.h>

struct DenseInterface {
  MPI_Comm comm;
  Panel panel;
  double *front, *work;
  double *sums; // the right side
  float *inverse_pivots, *values;
  Chunk *row_values;
};

DenseInterface *dense_interface_create(Arena *arena, MPI_Comm comm, int size) {
  const size_t stride = front_stride(size);
  DenseInterface *interface = NEW(arena, DenseInterface, 1);
  *interface = (DenseInterface){
      .comm = comm,
      .panel = {.size = size, .pivots = size, .chunks = NEW(arena, Chunk, panel_chunk_count(size, size))},
      .front = NEW(arena, double, stride *stride),
      .work = NEW(arena, double, panel_work_size(size, size)),
      .sums = NEW(arena, double, size),
      .inverse_pivots = NEW(arena, float, size),
      .values = NEW(arena, float, size),
      .row_values = NEW(arena, Chunk, stride / CHUNK_ROWS)};
  return interface;
}

Status dense_interface_factor(DenseInterface *interface, const Frontal *frontal, const PetscInt *rows,
                              PetscInt *negative) {
  const size_t stride = front_stride(interface->panel.size);
  const int *touched = NULL;
  const double *entry = NULL;
  const int count = frontal_interface(frontal, &touched, &entry);
  memset(interface->front, 0, stride * stride * sizeof *interface->front);
  for (int j = 0; j < count; j++)
    for (int i = j; i < count; i++) {
      const size_t a = (size_t)rows[touched[i]];
      const size_t b = (size_t)rows[touched[j]];
      interface->front[PetscMin(a, b) * stride + PetscMax(a, b)] = *entry++;
    }
  for (size_t first = 0; first < stride; first += CHUNK_ROWS) // in pieces that stay in the cache
    TRY(parallel_reduce(interface->comm, MPI_SUM, interface->front + first * stride, (int)(CHUNK_ROWS * stride)));
  *negative = panel_factor(&interface->panel, interface->front, interface->work, interface->inverse_pivots);
  return 0;
}

Status dense_interface_solve(DenseInterface *interface, int count, const int *shared, const PetscInt *rows,
                             double *values) {
  const int size = interface->panel.size;
  float *row_values = (float *)interface->row_values;
  memset(interface->sums, 0, (size_t)size * sizeof *interface->sums);
  for (int k = 0; k < count; k++) interface->sums[rows[shared[k]]] = values[shared[k]];
  TRY(parallel_reduce(interface->comm, MPI_SUM, interface->sums, size));
  const double unit = panel_unit(interface->sums, size);
  for (int k = 0; k < size; k++) interface->values[k] = unit > 0 ? (float)(interface->sums[k] / unit) : 0;
  panel_multiply(&interface->panel, interface->values, interface->row_values);
  for (int k = 0; k < (int)front_stride(size); k++)
    row_values[k] = k < size ? row_values[k] * interface->inverse_pivots[k] : 0;
  panel_multiply_transposed(&interface->panel, interface->row_values, interface->values);
  for (int k = 0; k < count; k++) values[shared[k]] = unit * interface->values[rows[shared[k]]];
  return 0;
}
