#include "solver/algebra/fronts.h"

#include <string.h>

// Runs are short, so this copies whole chunks: a scalar remainder would cost most of the time.
static float *append_run(int length, const float *from, float *to) {
  for (int k = 0; k < length; k += CHUNK_ROWS) memcpy(to + k, from + k, sizeof(Chunk));
  return to + length;
}

void frontal_forward(Frontal *frontal, double *values) {
  const int count = frontal->unknowns->count;
  float *x = frontal->values, *rows = (float *)frontal->row_values;
  frontal->unit = panel_unit(values, count);
  const double inverse_unit = frontal->unit > 0 ? 1 / frontal->unit : 0;
  for (int p = 0; p < count; p++) x[p] = (float)(inverse_unit * values[frontal->unknown_at[p]]);
  for (const Front *front = frontal->fronts; front < frontal->fronts + frontal->front_count; front++) {
    const int pivots = front->panel.pivots, first = front->first_pivot;
    if (!pivots) continue;
    panel_multiply(&front->panel, x + first, frontal->row_values);
    for (int k = 0; k < pivots; k++) x[first + k] = rows[k] * frontal->inverse_pivots[first + k];
    for (int k = 0, rest = rest_count(front); k < rest; k++) x[front->rest[k]] += rows[pivots + k];
  }
  for (int p = frontal->eliminated; p < count; p++) values[frontal->unknown_at[p]] = frontal->unit * x[p];
}

void frontal_backward(Frontal *frontal, double *values) {
  const int count = frontal->unknowns->count;
  float *x = frontal->values, *rows = (float *)frontal->row_values;
  double unit = frontal->unit; // other ranks may have brought far larger values
  for (int p = frontal->eliminated; p < count; p++) unit = fmax(unit, 1e-6 * fabs(values[frontal->unknown_at[p]]));
  for (int p = 0; p < frontal->eliminated && unit > frontal->unit; p++) x[p] *= (float)(frontal->unit / unit);
  for (int p = frontal->eliminated; p < count; p++)
    x[p] = unit > 0 ? (float)(values[frontal->unknown_at[p]] / unit) : 0;
  for (int f = frontal->front_count - 1; f >= 0; f--) {
    const Front *front = &frontal->fronts[f];
    const int pivots = front->panel.pivots, first = front->first_pivot;
    if (!pivots) continue;
    __builtin_prefetch(front->runs - 64); // these lists are read backwards
    __builtin_prefetch(front - 8);
    float *end = append_run(pivots, x + first, rows);
    for (const Run *run = front->runs; run < front->runs + front->run_count; run++)
      end = append_run(run->length, x + run->first, end);
    memset(end, 0, sizeof(Chunk));
    panel_multiply_transposed(&front->panel, frontal->row_values, x + first);
  }
  for (int p = 0; p < frontal->eliminated; p++) values[frontal->unknown_at[p]] = unit * x[p];
}
