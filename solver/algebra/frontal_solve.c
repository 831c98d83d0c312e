// The two sweeps of a solve, in single precision, with the panels W of panel.h. For pivots p and the other rows r:
//
//   forward, children first    (z; t) = W x_p,   x_p = D⁻¹ z,   x_r += t
//   backward, parents first    x_p = Wᵀ (x_p; x_r)
//
// The values are divided by a unit that keeps them within the range of single precision.
#include "solver/algebra/fronts.h"

#include <string.h>

// The interface's solution may be far larger than this rank's right side. The unit grows until that is at most a
// million units, which leaves single precision a wide margin.
static const double LEAST_UNIT_SHARE = 1e-6;
// The backward sweep reads its lists in reverse, and fetches them this many entries early.
enum { RUNS_AHEAD = 64, FRONTS_AHEAD = 8 };

// Runs are short, so this copies whole chunks: a scalar remainder would cost most of the time.
static float *append_run(int length, const float *from, float *to) {
  for (int k = 0; k < length; k += CHUNK_ROWS) memcpy(to + k, from + k, sizeof(Chunk));
  return to + length;
}

void frontal_forward(Frontal *frontal, double *values) {
  const int count = frontal->unknowns->count;
  float *x = frontal->values;
  float *rows = (float *)frontal->row_values;
  frontal->unit = panel_unit(values, count);
  const double inverse_unit = frontal->unit > 0 ? 1 / frontal->unit : 0;
  for (int p = 0; p < count; p++) x[p] = (float)(inverse_unit * values[frontal->unknown_at[p]]);
  for (const Front *front = frontal->fronts; front < frontal->fronts + frontal->front_count; front++) {
    const int pivots = front->panel.pivots;
    const int first = front->first_pivot;
    if (!pivots) continue;
    panel_multiply(&front->panel, x + first, frontal->row_values);
    for (int k = 0; k < pivots; k++) x[first + k] = rows[k] * frontal->inverse_pivots[first + k];
    const int rest = rest_count(front);
    for (int k = 0; k < rest; k++) x[front->rest[k]] += rows[pivots + k];
  }
  for (int p = frontal->eliminated; p < count; p++) values[frontal->unknown_at[p]] = frontal->unit * x[p];
}

void frontal_backward(Frontal *frontal, double *values) {
  const int count = frontal->unknowns->count;
  float *x = frontal->values;
  float *rows = (float *)frontal->row_values;
  double unit = frontal->unit;
  for (int p = frontal->eliminated; p < count; p++)
    unit = fmax(unit, LEAST_UNIT_SHARE * fabs(values[frontal->unknown_at[p]]));
  if (unit > frontal->unit)
    for (int p = 0; p < frontal->eliminated; p++) x[p] *= (float)(frontal->unit / unit);
  for (int p = frontal->eliminated; p < count; p++)
    x[p] = unit > 0 ? (float)(values[frontal->unknown_at[p]] / unit) : 0;
  for (int f = frontal->front_count - 1; f >= 0; f--) {
    const Front *front = &frontal->fronts[f];
    const int pivots = front->panel.pivots;
    const int first = front->first_pivot;
    if (!pivots) continue;
    __builtin_prefetch(front->runs - RUNS_AHEAD);
    __builtin_prefetch(front - FRONTS_AHEAD);
    float *end = append_run(pivots, x + first, rows);
    for (const Run *run = front->runs; run < front->runs + front->run_count; run++)
      end = append_run(run->length, x + run->first, end);
    memset(end, 0, sizeof(Chunk));
    panel_multiply_transposed(&front->panel, frontal->row_values, x + first);
  }
  for (int p = 0; p < frontal->eliminated; p++) values[frontal->unknown_at[p]] = unit * x[p];
}
