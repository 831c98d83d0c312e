// The response to a pulse s(t), as a Fourier series over its duration T. With the harmonic response H of a signal,
//
//   y(t) = Σ 2 Re(c H(iω) exp(iωt))        c = (1/T) ∫ s(t) exp(−iωt) dt        ω = 2π (k + ½)/T
//
// The terms go up to the top of the range. The half in ω leaves out 0, where a free body has no response. The series
// repeats itself with the opposite sign after T, so a response that lasts longer wraps around to the start.
#include "solver/small_signal/analysis/pulse.h"

#include "solver/small_signal/analysis/harmonic_rows.h"

#include <string.h>

enum {
  SAMPLES_PER_TERM = 8,  // so the highest term has as many rows per period
  POINTS_PER_SAMPLE = 8, // of the midpoint rule for c
  MOST_TERMS = 20000     // the work grows with their square
};

// The tail of a response lies between these shares of the duration. The very end is left out, since the cut-off series
// rings there ahead of the next pulse.
static const double TAIL_START = 0.8;
static const double TAIL_END = 0.9;

// A response has died down if its tail is within this share of its peak.
static const double LARGEST_TAIL = 0.02;

typedef struct {
  double duration; // T, in s
  int sample_count, point_count;
  double *shape; // s at the points
  Sheet signals; // of the last term, in pairs of columns
  double *sums;  // per sample and signal, y of the terms so far
} Series;

static int signal_count(const Series *series) { return series->signals.column_count / 2; }

// `turn` is ωT.
static double complex find_coefficient(const Series *series, double turn) {
  const int count = series->point_count;
  double complex sum = 0;
  for (int n = 0; n < count; n++)
    if (series->shape[n] != 0) sum += series->shape[n] * cexp(-I * turn * (n + 0.5) / count) / count;
  return sum;
}

static Status add_term(Arena *arena, Harmonic *harmonic, int term, Series *series) {
  const double turn = 2 * M_PI * (term + 0.5);
  const double turn_per_sample = turn / series->sample_count;
  const double complex coefficient = find_coefficient(series, turn);
  series->signals.filled = 0;
  TRY(harmonic_solve(harmonic, I * turn / series->duration));
  TRY(harmonic_put_signals(harmonic, &series->signals));

  const int signals = signal_count(series);
  const double *parts = series->signals.values;
  double complex amplitudes[signals + 1];
  if (!series->sums) series->sums = NEW(arena, double, ((size_t)series->sample_count * (size_t)signals));
  for (int s = 0; s < signals; s++) amplitudes[s] = coefficient * (parts[2 * s] + I * parts[2 * s + 1]);
  for (int n = 0; n < series->sample_count; n++) {
    const double complex phase = cexp(I * turn_per_sample * n);
    for (int s = 0; s < signals; s++) series->sums[n * signals + s] += 2 * creal(amplitudes[s] * phase);
  }
  return 0;
}

// The sensitivities are ratios of signals, and have no course in time.
static bool is_sensitivity(const char *column) {
  return !strcmp(column, "transmit_real") || !strcmp(column, "receive_real");
}

static void put_samples(const Series *series, Sheet *sheet) {
  const int signals = signal_count(series);
  for (int n = 0; n < series->sample_count; n++) {
    sheet_put(sheet, series->duration * n / series->sample_count, "time");
    for (int s = 0; s < signals; s++) {
      const char *column = series->signals.names[2 * s];
      const int name_length = (int)(strlen(column) - strlen("_real"));
      if (!is_sensitivity(column)) sheet_put(sheet, series->sums[n * signals + s], "%.*s", name_length, column);
    }
    sheet_end_row(sheet);
  }
}

static bool has_died_down(const Sheet *sheet, int column) {
  double peak = 0;
  double tail = 0;
  for (int r = 0; r < sheet->row_count * TAIL_END; r++) {
    const double size = fabs(sheet_at(sheet, r, column));
    if (r > sheet->row_count * TAIL_START)
      tail = fmax(tail, size);
    else
      peak = fmax(peak, size);
  }
  return tail <= LARGEST_TAIL * peak;
}

// Only velocities and pressures are judged. A charge or a displacement may come to rest away from zero.
static void warn_of_tail(const Sheet *sheet, const Warnings *warnings) {
  for (int c = 1; c < sheet->column_count; c++) {
    const char *name = sheet->names[c];
    const bool is_judged =
        !strncmp(name, "velocity", strlen("velocity")) || !strncmp(name, "pressure", strlen("pressure"));
    if (!is_judged || has_died_down(sheet, c)) continue;
    warnings_add(warnings, "%s has not died down within pulse_duration, so its end wraps around to its start.", name);
    return;
  }
}

Status pulse_write(Task *task, Harmonic *harmonic) {
  const LinearSettings *linear = &task->input->linear;
  const double periods = ceil(linear->range.items[1] * linear->pulse_duration);
  REQUIRE_AT(periods <= MOST_TERMS, linear->pulse->source,
             "the duration has more than the limit of %d periods of the highest frequency", MOST_TERMS);
  const int terms = (int)periods;
  const int points = POINTS_PER_SAMPLE * SAMPLES_PER_TERM * terms;
  Series series = {.duration = linear->pulse_duration,
                   .sample_count = SAMPLES_PER_TERM * terms,
                   .point_count = points,
                   .shape = NEW(task->arena, double, points),
                   .signals = {task->arena}};
  Sheet sheet = {task->arena};
  for (int n = 0; n < points; n++)
    TRY(formula_value(linear->pulse, NULL, series.duration * (n + 0.5) / points, &series.shape[n]));
  for (int k = 0; k < terms; k++) TRY(add_term(task->arena, harmonic, k, &series));
  put_samples(&series, &sheet);
  warn_of_tail(&sheet, &task->warnings);
  return task_write_sheet(task, "pulse.csv", &sheet);
}
