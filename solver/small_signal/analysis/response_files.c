// Writes what follows from the rows of a sweep: the tables, the resonances, and the fields and directivity at a few
// frequencies.
//
// A resonance is a maximum of |H|, with the main response H, and an antiresonance a minimum. Near a simple pole 1/|H|²
// is a parabola in the frequency, and near a zero |H|² is one. So both are the minima of a `depth`, and the parabola
// through three rows places them between those.
#include "solver/small_signal/analysis/response_files.h"

#include "solver/small_signal/analysis/harmonic_rows.h"
#include "solver/small_signal/reduced/stack_netlist.h"

#include <ctype.h>
#include <stdlib.h>

// In Ω, of the reflection in the Touchstone file: the usual one of network analysers.
static const double REFERENCE_IMPEDANCE = 50;

// An extreme that stands out by less than this share is left out as a ripple. It is a choice.
static const double LEAST_STRENGTH = 1e-4;

enum { MOST_NAMED = 8 }; // extremes of a kind that are printed, and gathered by a sweep

static Status write_impedance(Task *task, const Sheet *rows) {
  Sheet sheet = {task->arena};
  for (int r = 0; r < rows->row_count; r++) {
    const double complex admittance = main_response(rows, r);
    const double complex impedance = 1 / admittance;
    sheet_put(&sheet, sheet_at(rows, r, FREQUENCY), "frequency [Hz]");
    sheet_put(&sheet, cabs(impedance), "impedance [ohm]");
    sheet_put(&sheet, carg(impedance) * 180 / M_PI, "phase [deg]");
    sheet_put(&sheet, creal(impedance), "resistance [ohm]");
    sheet_put(&sheet, cimag(impedance), "reactance [ohm]");
    sheet_put(&sheet, creal(admittance), "conductance [S]");
    sheet_put(&sheet, cimag(admittance), "susceptance [S]");
    sheet_end_row(&sheet);
  }
  return task_write_sheet(task, "impedance.csv", &sheet);
}

static Status write_touchstone(Task *task, const Sheet *rows) {
  Buffer text = buffer_create(task->arena);
  buffer_format(&text, "! Ferrogen " FERROGEN_VERSION "\n# Hz S RI R %g\n", REFERENCE_IMPEDANCE);
  for (int r = 0; r < rows->row_count; r++) {
    const double complex admittance = main_response(rows, r);
    const double complex reflection = (1 - REFERENCE_IMPEDANCE * admittance) / (1 + REFERENCE_IMPEDANCE * admittance);
    buffer_format(&text, "%.14g %.16g %.16g\n", sheet_at(rows, r, FREQUENCY), creal(reflection), cimag(reflection));
  }
  return task_write_text(task, "impedance.s1p", text.text);
}

typedef enum { RESONANCE, ANTIRESONANCE } ExtremeKind;

typedef struct {
  double frequency; // in Hz
  double strength;  // by how much log |H| stands out against the nearer in height of the two turns beside it
} Extreme;

typedef struct {
  int count;
  Extreme *items;
} Extremes;

static double depth_at(const Sheet *rows, int row, ExtremeKind kind) {
  return pow(cabs(main_response(rows, row)), kind == RESONANCE ? -2 : 2);
}

// Climbs from a row in a direction of ±1 for as long as the depth does not fall, and returns the last one.
static double find_rim(const Sheet *rows, int row, int direction, ExtremeKind kind) {
  double rim = depth_at(rows, row, kind);
  for (int r = row + direction; r >= 0 && r < rows->row_count && depth_at(rows, r, kind) >= rim; r += direction)
    rim = depth_at(rows, r, kind);
  return rim;
}

// The vertex of the parabola through three points.
static double find_vertex(const double x[3], const double y[3]) {
  const double left = (y[1] - y[0]) / (x[1] - x[0]);
  const double right = (y[2] - y[1]) / (x[2] - x[1]);
  return (x[0] + x[1]) / 2 - left * (x[2] - x[0]) / (2 * (right - left));
}

static Extremes find_extremes(Arena *arena, const Sheet *rows, ExtremeKind kind) {
  Extremes extremes = {0, NEW(arena, Extreme, rows->row_count)};
  for (int r = 1; r + 1 < rows->row_count; r++) {
    double frequencies[3];
    double depths[3];
    for (int k = 0; k < 3; k++) {
      frequencies[k] = sheet_at(rows, r + k - 1, FREQUENCY);
      depths[k] = depth_at(rows, r + k - 1, kind);
    }
    if (!(depths[1] < depths[0] && depths[1] <= depths[2])) continue;
    const double rim = fmin(find_rim(rows, r, -1, kind), find_rim(rows, r, 1, kind));
    const Extreme extreme = {find_vertex(frequencies, depths), log(rim / depths[1]) / 2};
    if (extreme.strength > LEAST_STRENGTH) extremes.items[extremes.count++] = extreme;
  }
  return extremes;
}

// The summary lists them all. The first few are also gathered and printed.
static void add_extremes(Task *task, const char *name, Extremes extremes) {
  json_t *list = json_array();
  for (int k = 0; k < extremes.count; k++) json_array_append_new(list, json_finite(extremes.items[k].frequency));
  json_object_set_new(task->summary, arena_format(task->arena, "%ss", name), list);
  if (!extremes.count) return;
  buffer_format(&task->results, "%c%ss:", toupper(name[0]), name + 1);
  for (int k = 0; k < extremes.count && k < MOST_NAMED; k++) {
    const double frequency = extremes.items[k].frequency;
    json_object_set_new(task->final, arena_format(task->arena, "%s_%d", name, k + 1), json_finite(frequency));
    buffer_format(&task->results, "%s %s", k ? "," : "", with_prefix(task->arena, frequency, "Hz"));
  }
  buffer_format(&task->results, "%s\n", extremes.count > MOST_NAMED ? " and more" : "");
}

static int stronger_first(const void *a, const void *b) {
  const double first = ((const Extreme *)a)->strength;
  const double second = ((const Extreme *)b)->strength;
  return (first < second) - (first > second);
}

static int lower_first(const void *a, const void *b) {
  const double first = ((const Extreme *)a)->frequency;
  const double second = ((const Extreme *)b)->frequency;
  return (first > second) - (first < second);
}

// The frequencies that deserve fields: the resonances of a range, or else its best row. Single frequencies all do,
// with the size of their response as their strength.
static Extremes find_candidates(const Task *task, const Sheet *rows, Extremes resonances, int best) {
  if (resonances.count) return resonances;
  Extremes candidates = {0, NEW(task->arena, Extreme, rows->row_count)};
  for (int r = 0; r < rows->row_count; r++)
    if (r == best || !task->input->linear.range.place)
      candidates.items[candidates.count++] = (Extreme){sheet_at(rows, r, FREQUENCY), cabs(main_response(rows, r))};
  return candidates;
}

// Those that the case names, or else the strongest candidates: as many as it wants frames, and one at least for a far
// field. They come from low to high.
static Extremes choose_field_frequencies(const Task *task, const Harmonic *harmonic, Extremes candidates) {
  const NumberList named = task->input->linear.fields_at;
  Extremes chosen = candidates;
  if (named.place) {
    chosen = (Extremes){named.count, NEW(task->arena, Extreme, named.count)};
    for (int k = 0; k < named.count; k++) chosen.items[k].frequency = named.items[k];
  } else {
    const int frames = task->input->output.frames;
    const int wanted = harmonic->far && !frames ? 1 : frames;
    qsort(chosen.items, (size_t)chosen.count, sizeof *chosen.items, stronger_first);
    if (chosen.count > wanted) chosen.count = wanted;
  }
  qsort(chosen.items, (size_t)chosen.count, sizeof *chosen.items, lower_first);
  return chosen;
}

static Status put_directivity(const FarField *far, double frequency, Sheet *sheet) {
  for (int degrees = -180; degrees <= 180; degrees++) {
    const double angle = degrees * M_PI / 180;
    double complex pressure = 0;
    if (far_field_is_behind_wall(far, angle)) continue;
    TRY(far_field_pressure(far, angle, &pressure));
    sheet_put(sheet, frequency, "frequency");
    sheet_put(sheet, angle, "angle");
    sheet_put(sheet, creal(pressure), "pressure_real");
    sheet_put(sheet, cimag(pressure), "pressure_imaginary");
    sheet_end_row(sheet);
  }
  return 0;
}

static Status write_fields(Task *task, Harmonic *harmonic, Extremes chosen) {
  Sheet directivity = {task->arena};
  for (int k = 0; k < chosen.count; k++) {
    const double frequency = chosen.items[k].frequency;
    TRY(harmonic_solve(harmonic, 2 * M_PI * I * frequency));
    TRY(harmonic_find_fields(harmonic));
    TRY(task_write_frame(task, frequency, 2 * M_PI * frequency, harmonic->fields[0], harmonic->fields[1]));
    if (harmonic->far) TRY(put_directivity(harmonic->far, frequency, &directivity));
  }
  return directivity.row_count ? task_write_sheet(task, "directivity.csv", &directivity) : 0;
}

// The row with the largest value in the column `power`; or, if that is NONE, with the largest response.
static int find_best_row(const Sheet *rows, int power) {
  int best = 0;
  for (int r = 1; r < rows->row_count; r++)
    if (power != NONE ? sheet_at(rows, r, power) > sheet_at(rows, best, power)
                      : cabs(main_response(rows, r)) > cabs(main_response(rows, best)))
      best = r;
  return best;
}

Status response_write(Task *task, Harmonic *harmonic, const Sheet *rows) {
  Arena *arena = task->arena;
  const bool is_range = task->input->linear.range.place;
  const int harvested = harmonic->is_electric ? NONE : sheet_find(rows, "power");
  const int best = find_best_row(rows, harvested);
  const double best_frequency = sheet_at(rows, best, FREQUENCY);
  const Extremes resonances = is_range ? find_extremes(arena, rows, RESONANCE) : (Extremes){0};

  json_object_update_new(task->final, sheet_row(rows, best));
  buffer_format(&task->results, "The response at %d frequenc%s is in response.csv%s.\n", rows->row_count,
                rows->row_count > 1 ? "ies" : "y", harmonic->is_electric ? " and impedance.csv" : "");
  add_extremes(task, "resonance", resonances);
  if (is_range && harmonic->is_electric) add_extremes(task, "antiresonance", find_extremes(arena, rows, ANTIRESONANCE));
  if (harvested != NONE)
    buffer_format(&task->results, "The load gets most, %s, at %s.\n",
                  with_prefix(arena, sheet_at(rows, best, harvested), "W"), with_prefix(arena, best_frequency, "Hz"));

  TRY(task_write_sheet(task, "response.csv", rows));
  if (harmonic->is_electric) {
    TRY(write_impedance(task, rows));
    TRY(write_touchstone(task, rows));
  }
  if (harmonic->stack) {
    const double loss_frequency = resonances.count ? resonances.items[0].frequency : best_frequency;
    TRY(task_write_text(task, "stack.cir", stack_netlist(arena, harmonic->stack, 2 * M_PI * loss_frequency)));
  }
  if (!problem_has_mesh(task->problem)) return 0;
  const Extremes candidates = find_candidates(task, rows, resonances, best);
  return write_fields(task, harmonic, choose_field_frequencies(task, harmonic, candidates));
}
