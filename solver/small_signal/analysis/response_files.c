// What a harmonic analysis writes: tables, resonances, fields and directivity.

#include "solver/small_signal/analysis/response_files.h"

#include "solver/small_signal/analysis/harmonic_rows.h"
#include <stdlib.h>

static Status write_impedance(Task *task, const Sheet *rows) {
  const double reference = 50; // ohm
  Sheet sheet = {task->arena};
  Buffer touchstone = buffer_create(task->arena);
  buffer_format(&touchstone, "! Ferrogen " FERROGEN_VERSION "\n# Hz S RI R %g\n", reference);
  for (int r = 0; r < rows->row_count; r++) {
    const double complex admittance = main_response(rows, r), impedance = 1 / admittance,
                         reflection = (1 - reference * admittance) / (1 + reference * admittance);
    sheet_put(&sheet, sheet_at(rows, r, FREQUENCY), "frequency [Hz]");
    sheet_put(&sheet, cabs(impedance), "impedance [ohm]"),
        sheet_put(&sheet, carg(impedance) * 180 / M_PI, "phase [deg]");
    sheet_put(&sheet, creal(impedance), "resistance [ohm]"), sheet_put(&sheet, cimag(impedance), "reactance [ohm]");
    sheet_put(&sheet, creal(admittance), "conductance [S]"), sheet_put(&sheet, cimag(admittance), "susceptance [S]");
    sheet_end_row(&sheet);
    buffer_format(&touchstone, "%.14g %.16g %.16g\n", sheet_at(rows, r, FREQUENCY), creal(reflection),
                  cimag(reflection));
  }
  TRY(task_write_sheet(task, "impedance.csv", &sheet));
  return task_write_text(task, "impedance.s1p", touchstone.text);
}

typedef struct {
  double frequency, strength; // the second is the rise of the logarithm above the valleys beside it
} Extreme;

// The maxima of |response|^sign. Near one, |response|^(−2 sign) is a parabola.
static int find_extremes(const Sheet *rows, double sign, Extreme *extremes) {
  int count = 0;
  for (int r = 1; r + 1 < rows->row_count; r++) {
    double f[3], depth[3], rims[2];
    for (int k = 0; k < 3; k++)
      f[k] = sheet_at(rows, r + k - 1, FREQUENCY), depth[k] = pow(cabs(main_response(rows, r + k - 1)), -2 * sign);
    if (!(depth[1] < depth[0] && depth[1] <= depth[2])) continue;
    for (int side = 0; side < 2; side++) {
      rims[side] = depth[1];
      for (int k = r + 2 * side - 1;
           k >= 0 && k < rows->row_count && pow(cabs(main_response(rows, k)), -2 * sign) >= rims[side];
           k += 2 * side - 1)
        rims[side] = pow(cabs(main_response(rows, k)), -2 * sign);
    }
    const double left = (depth[1] - depth[0]) / (f[1] - f[0]), right = (depth[2] - depth[1]) / (f[2] - f[1]);
    extremes[count] = (Extreme){(f[0] + f[1]) / 2 - left * (f[2] - f[0]) / (2 * (right - left)),
                                log(fmin(rims[0], rims[1]) / depth[1]) / 2};
    count += extremes[count].strength > 1e-4;
  }
  return count;
}

static void add_extremes(Task *task, const char *name, const Extreme *extremes, int count) {
  enum { MOST_NAMED = 8 };
  json_t *list = json_array();
  for (int k = 0; k < count; k++) {
    json_array_append_new(list, json_finite(extremes[k].frequency));
    if (k >= MOST_NAMED) continue;
    json_object_set_new(task->final, arena_format(task->arena, "%s_%d", name, k + 1),
                        json_finite(extremes[k].frequency));
    if (!k) buffer_format(&task->results, "%c%ss:", *name - 'a' + 'A', name + 1);
    buffer_format(&task->results, " %s%s", with_prefix(task->arena, extremes[k].frequency, "Hz"),
                  k + 1 == count        ? "\n"
                  : k + 1 == MOST_NAMED ? " and more\n"
                                        : ",");
  }
  json_object_set_new(task->summary, arena_format(task->arena, "%ss", name), list);
}

static int stronger_first(const void *a, const void *b) {
  return (((const Extreme *)a)->strength < ((const Extreme *)b)->strength) -
         (((const Extreme *)a)->strength > ((const Extreme *)b)->strength);
}

static int lower_first(const void *a, const void *b) {
  return (((const Extreme *)a)->frequency > ((const Extreme *)b)->frequency) -
         (((const Extreme *)a)->frequency < ((const Extreme *)b)->frequency);
}

static Status put_directivity(const Harmonic *harmonic, double frequency, Sheet *sheet) {
  for (int degrees = -180; degrees <= 180; degrees++) {
    double complex pressure = 0;
    if (far_field_is_behind_wall(harmonic->far, degrees * M_PI / 180)) continue;
    TRY(far_field_pressure(harmonic->far, degrees * M_PI / 180, &pressure));
    sheet_put(sheet, frequency, "frequency"), sheet_put(sheet, degrees * M_PI / 180, "angle");
    sheet_put(sheet, creal(pressure), "pressure_real"), sheet_put(sheet, cimag(pressure), "pressure_imaginary");
    sheet_end_row(sheet);
  }
  return 0;
}

static Status write_fields(Task *task, Harmonic *harmonic, Extreme *peaks, int count) {
  const NumberList chosen = task->input->linear.fields_at;
  Sheet directivity = {task->arena};
  qsort(peaks, (size_t)count, sizeof *peaks, stronger_first);
  count = (int)fmin(count, fmax(harmonic->far != NULL, task->input->output.frames));
  if (chosen.place) peaks = NEW(task->arena, Extreme, chosen.count), count = 0;
  FOR_EACH_ITEM(frequency, chosen) { peaks[count++].frequency = *frequency; }
  qsort(peaks, (size_t)count, sizeof *peaks, lower_first);
  for (const Extreme *peak = peaks; peak < peaks + count && problem_has_mesh(task->problem); peak++) {
    TRY(harmonic_solve(harmonic, 2 * M_PI * I * peak->frequency));
    TRY(harmonic_find_fields(harmonic));
    TRY(task_write_frame(task, peak->frequency, 2 * M_PI * peak->frequency, harmonic->fields[0], harmonic->fields[1]));
    if (harmonic->far) TRY(put_directivity(harmonic, peak->frequency, &directivity));
  }
  return directivity.row_count ? task_write_sheet(task, "directivity.csv", &directivity) : 0;
}

// A sweep gathers the row with the most harvested power, or else that with the largest response.
static int find_best_row(const Sheet *rows, int power) {
  int best = 0;
  for (int r = 1; r < rows->row_count; r++)
    if (power >= 0 ? sheet_at(rows, r, power) > sheet_at(rows, best, power)
                   : cabs(main_response(rows, r)) > cabs(main_response(rows, best)))
      best = r;
  return best;
}

Status response_write(Task *task, Harmonic *harmonic, const Sheet *rows) {
  const bool is_range = task->input->linear.range.place;
  Extreme *peaks = NEW(task->arena, Extreme, rows->row_count), *dips = NEW(task->arena, Extreme, rows->row_count);
  const int power = harmonic->is_electric ? NONE : sheet_find(rows, "power"), best = find_best_row(rows, power);
  int count = is_range ? find_extremes(rows, 1, peaks) : 0;
  json_object_update_new(task->final, sheet_row(rows, best));
  buffer_format(&task->results, "The response at %d frequenc%s is in response.csv%s.\n", rows->row_count,
                rows->row_count > 1 ? "ies" : "y", harmonic->is_electric ? " and impedance.csv" : "");
  add_extremes(task, "resonance", peaks, count);
  if (is_range && harmonic->is_electric) add_extremes(task, "antiresonance", dips, find_extremes(rows, -1, dips));
  if (power != NONE)
    buffer_format(&task->results, "The load gets most, %s, at %s.\n",
                  with_prefix(task->arena, sheet_at(rows, best, power), "W"),
                  with_prefix(task->arena, sheet_at(rows, best, FREQUENCY), "Hz"));
  TRY(task_write_sheet(task, "response.csv", rows));
  if (harmonic->is_electric) TRY(write_impedance(task, rows));
  if (harmonic->stack)
    TRY(task_write_text(task, "stack.cir",
                        stack_netlist(task->arena, harmonic->stack,
                                      2 * M_PI * (count ? peaks->frequency : sheet_at(rows, best, FREQUENCY)))));
  for (int r = 0; r < rows->row_count && !is_range; r++)
    peaks[count++] = (Extreme){sheet_at(rows, r, FREQUENCY), cabs(main_response(rows, r))};
  if (!count) peaks[count++].frequency = sheet_at(rows, best, FREQUENCY);
  return write_fields(task, harmonic, peaks, count);
}
