// The response to a pulse, as a Fourier series over its duration T. The frequencies (k + ½)/T up to the top of the
// range leave out 0, where a free body has no response.

#include "solver/small_signal/analysis/pulse.h"

#include "solver/small_signal/analysis/harmonic_rows.h"
#include <string.h>

enum { SAMPLES_PER_TERM = 8, MOST_TERMS = 20000 };

// Of the terms so far, at each time.
static void add_term(int samples, double turn, const double complex *amplitudes, int signals, double *sums) {
  for (int n = 0; n < samples; n++) {
    const double complex phase = cexp(I * turn * n);
    for (int s = 0; s < signals; s++) sums[n * signals + s] += 2 * creal(amplitudes[s] * phase);
  }
}

static void warn_of_tail(Task *task, const Sheet *sheet) {
  for (int c = 1; c < sheet->column_count; c++) {
    double most[2] = {0};
    for (int r = 0; r < sheet->row_count * 0.9; r++)
      most[r > sheet->row_count * 0.8] = fmax(most[r > sheet->row_count * 0.8], fabs(sheet_at(sheet, r, c)));
    if (most[1] <= 0.02 * most[0] ||
        (strncmp(sheet->names[c], "velocity", 8) != 0 && strncmp(sheet->names[c], "pressure", 8) != 0))
      continue;
    warnings_add(&task->warnings, "%s has not died down within pulse_duration, so its end wraps around to its start.",
                 sheet->names[c]);
    return;
  }
}

Status pulse_write(Task *task, Harmonic *harmonic) {
  const LinearSettings *linear = &task->input->linear;
  const double duration = linear->pulse_duration, wanted = ceil(linear->range.items[1] * duration);
  REQUIRE_AT(wanted <= MOST_TERMS, linear->pulse->source,
             "the duration has more than the limit of %d periods of the highest frequency", MOST_TERMS);
  const int terms = (int)wanted, samples = SAMPLES_PER_TERM * terms, fine = 8 * samples;
  double *shape = NEW(task->arena, double, fine), *sums = NULL;
  for (int n = 0; n < fine; n++) TRY(formula_value(linear->pulse, NULL, duration * (n + 0.5) / fine, &shape[n]));
  Sheet spectrum = {task->arena}, sheet = {task->arena};
  for (int k = 0; k < terms; k++) {
    const double turn = 2 * M_PI * (k + 0.5);
    double complex share = 0;
    for (int n = 0; n < fine; n++) share += shape[n] == 0 ? 0 : shape[n] * cexp(-I * turn * (n + 0.5) / fine) / fine;
    spectrum.filled = 0;
    TRY(harmonic_solve(harmonic, I * turn / duration));
    TRY(harmonic_put_signals(harmonic, &spectrum));
    const int signals = spectrum.column_count / 2;
    double complex amplitudes[signals + 1];
    if (!sums) sums = NEW(task->arena, double, (size_t)samples *(size_t)signals);
    for (int s = 0; s < signals; s++) amplitudes[s] = share * (spectrum.values[2 * s] + I * spectrum.values[2 * s + 1]);
    add_term(samples, turn / samples, amplitudes, signals, sums);
  }
  for (int n = 0; n < samples && sums; n++) {
    sheet_put(&sheet, duration * n / samples, "time");
    for (int c = 0; c < spectrum.column_count; c += 2)
      if (strcmp(spectrum.names[c], "transmit_real") != 0 && strcmp(spectrum.names[c], "receive_real") != 0)
        sheet_put(&sheet, sums[(n * spectrum.column_count + c) / 2], "%.*s",
                  (int)(strlen(spectrum.names[c]) - strlen("_real")), spectrum.names[c]);
    sheet_end_row(&sheet);
  }
  warn_of_tail(task, &sheet);
  return task_write_sheet(task, "pulse.csv", &sheet);
}
