// A formula is f(x, t) = g(x, t) T(t): a constant or an expression g, times a table T if it has one. T is piecewise
// linear, and two rows with the same time make a jump.
//
// Time steps end on the corners and jumps of their loads. Those of a table are its rows. Those of an expression lie
// where the label of its smooth piece changes, and are found by sampling and bisection.
#include "solver/input/formula.h"

#include "solver/input/schema.h"
#include "solver/input/waveform_table.h"
#include "support/random.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// A row is no corner if the slopes before and after it agree within this share, which allows for rounding.
static const double SLOPE_TOLERANCE = 1e-12;

// A load has jumped if it changes by this many times more over the last instant than over the one before, and by more
// than this share of its value. Both are generous margins: for a smooth load, and for rounding.
static const double JUMP_CONTRAST = 100;
static const double LEAST_JUMP = 1e-9;

// In units of TIME_RESOLUTION: how long that instant is, and how far after its start the search for a corner begins,
// so that it does not find the one again on which the last step ended.
static const double INSTANT = 4;
static const double SEARCH_OFFSET = 10;

// From t = 0 that offset is taken at this share of the time to be searched.
static const double OFFSET_SHARE_AT_START = 1e-6;

// A time is searched at so many points, so that a piece is seen even if the same label comes before and after it.
enum { CORNER_SAMPLES = 8 };

// Bisection ends at this relative width, a few rounding units; or, for a corner at 0, below this time in s.
static const double BISECTION_WIDTH = 1e-15;
static const double LEAST_TIME = 1e-30;

Status formula_read(Scope *scope, Setting *value, const char *unit, unsigned freedom) {
  Formula *formula = NEW(value->arena, Formula, 1);
  value->formula = formula;
  TRY(expression_read(scope, value, unit, freedom, &formula->expression));
  formula->source = value;
  formula->constant = value->number;
  return 0;
}

// Rows on a straight line between their neighbours are no corners, and are dropped.
static void append_row(Formula *formula, double time, double value) {
  const int n = formula->row_count;
  const double *t = formula->times;
  const double *v = formula->values;
  if (n >= 2 && time > t[n - 1] && t[n - 1] > t[n - 2]) {
    const double before = (v[n - 1] - v[n - 2]) / (t[n - 1] - t[n - 2]);
    const double after = (value - v[n - 1]) / (time - t[n - 1]);
    if (fabs(after - before) <= SLOPE_TOLERANCE * fabs(before)) formula->row_count--;
  }
  formula->times[formula->row_count] = time;
  formula->values[formula->row_count] = value;
  formula->row_count++;
}

// Before its first row, a waveform keeps the first value.
static void add_row(Formula *formula, double time, double value) {
  if (!formula->row_count && time > 0) append_row(formula, 0, value);
  append_row(formula, time, value);
}

// Times that count from another origin, such as a clock's, would leave the load constant.
static Status check_start(const Setting *group, double time) {
  for (const Setting *owner = group->parent; owner; owner = owner->parent) {
    const Setting *duration = setting_member(owner, "duration");
    REQUIRE(!duration || !duration->key || !duration->meaning || time < duration->number, BAD_INPUT,
            "the first time, %g s, is not before the end of the stage at %g s; the times must count from its start",
            time, duration->number);
  }
  return 0;
}

static Status read_rows(Arena *scratch, const Setting *group, const char *unit, Formula *formula) {
  WaveformTable source;
  TRY(waveform_table_read(scratch, group, unit, &source));
  Table *table = source.table;
  formula->times = NEW(group->arena, double, table->row_count + 1);
  formula->values = NEW(group->arena, double, table->row_count + 1);
  for (int r = 0; r < table->row_count; r++) {
    double time = 0;
    double value = 0;
    TRY(table_number(table, r, source.time_column, "s", &time));
    TRY(table_number(table, r, source.value_column, unit, &value));
    if (!r && check_start(group, time)) FAIL(BAD_INPUT, "%s:%d: %s", table->file, table->rows->line, status_message());
    REQUIRE(!r || time >= formula->times[formula->row_count - 1], BAD_INPUT, "%s:%d: the time runs backwards",
            table->file, table->rows[r].line);
    add_row(formula, time, value);
  }
  REQUIRE(table->row_count > 1, BAD_INPUT, "%s:%d: a waveform needs two rows or more", table->file, table->rows->line);
  REQUIRE(formula->times[formula->row_count - 1] > 0, BAD_INPUT, "%s has no time after 0", table->file);
  return 0;
}

static Status read_points(Scope *scope, Setting *points, const char *unit, Formula *formula) {
  REQUIRE_AT(points->count >= 4 && points->count % 2 == 0, points,
             "pairs of a time and a value are expected, two at least");
  formula->times = NEW(points->arena, double, points->count / 2 + 1);
  formula->values = NEW(points->arena, double, points->count / 2 + 1);
  for (Setting *time = points->first; time; time = time->next->next) {
    TRY(expression_read(scope, time, "s", 0, NULL));
    TRY(expression_read(scope, time->next, unit, 0, NULL));
    if (!formula->row_count) TRY_AT(check_start(points, time->number), time);
    REQUIRE_AT(!formula->row_count || time->number >= formula->times[formula->row_count - 1], time,
               "the times must never run backwards");
    add_row(formula, time->number, time->next->number);
  }
  REQUIRE_AT(formula->times[formula->row_count - 1] > 0, points, "there is no time after 0");
  return 0;
}

static uint64_t mix_number(uint64_t digest, double number) {
  uint64_t bits = 0;
  memcpy(&bits, &number, sizeof bits);
  return random_mix(digest, bits);
}

// A table counts by its rows, wherever it lies and however it is laid out.
static uint64_t digest_rows(const Formula *formula) {
  uint64_t digest = 0;
  for (int r = 0; r < formula->row_count; r++)
    digest = mix_number(mix_number(digest, formula->times[r]), formula->values[r]);
  return digest;
}

Status formula_read_table(Scope *scope, Setting *group, const char *unit, unsigned freedom) {
  Setting *scale = setting_member(group, "scale");
  Formula *formula = NEW(group->arena, Formula, 1);
  group->formula = formula;
  *formula = (Formula){.source = group, .constant = 1, .repeats = setting_number(group, "repeat", 0) != 0};
  if (scale) {
    TRY(expression_read(scope, scale, NULL, freedom, &formula->expression));
    formula->constant = scale->number;
  }
  Setting *points = setting_member(group, "points");
  REQUIRE_AT(!points != !setting_member(group, "table"), group, "give either a \"table\" or \"points\"");
  if (points) return read_points(scope, points, unit, formula);
  Arena *scratch = arena_create();
  const Status status = read_rows(scratch, group, unit, formula);
  arena_destroy(scratch);
  TRY_AT(status, group);
  setting_member(group, "table")->meaning =
      arena_format(group->arena, "a table with checksum %016llx", (unsigned long long)digest_rows(formula));
  return 0;
}

const char *formula_name(const Formula *formula) { return formula->source->name; }

bool formula_is_voltage(const Formula *formula) {
  const char *unit = formula->source->key->unit;
  return unit && !strcmp(unit, "V");
}

unsigned formula_varies(const Formula *formula) {
  return expression_varies(formula->expression) | (formula->row_count ? VARIES_IN_TIME : 0);
}

// The last row at or before a time, which is reduced to the table's period.
static int row_at(const Formula *formula, double *time) {
  const double end = formula->times[formula->row_count - 1];
  if (formula->repeats) *time -= end * floor(*time / end);
  int lower = 0;
  int upper = formula->row_count;
  while (upper - lower > 1) {
    const int middle = (lower + upper) / 2;
    if (formula->times[middle] <= *time)
      lower = middle;
    else
      upper = middle;
  }
  return lower;
}

static double table_at(const Formula *formula, double time) {
  const int r = row_at(formula, &time);
  const double *t = formula->times + r;
  const double *v = formula->values + r;
  return r + 1 < formula->row_count && t[1] > t[0] ? v[0] + (v[1] - v[0]) * (time - t[0]) / (t[1] - t[0]) : v[0];
}

static double evaluate(const Formula *formula, const double position[3], double time) {
  const double factor = formula->expression ? expression_value(formula->expression, position, time) : formula->constant;
  return formula->row_count ? factor * table_at(formula, time) : factor;
}

static Status require_finite(const Formula *formula, const double position[3], double time, double value) {
  if (isfinite(value)) return 0;
  char place[100] = "";
  char instant[40] = "";
  if (position && formula_varies(formula) & VARIES_IN_SPACE)
    snprintf(place, sizeof place, " at (x, y, z) = (%g, %g, %g) m", position[0], position[1], position[2]);
  if (formula_varies(formula) & VARIES_IN_TIME) snprintf(instant, sizeof instant, " at t = %g s", time);
  FAIL_AT(formula->source, "the value is %s%s%s", isnan(value) ? "not a number" : "infinite", place, instant);
}

Status formula_value(const Formula *formula, const double position[3], double time, double *value) {
  *value = evaluate(formula, position, time);
  return require_finite(formula, position, time, *value);
}

Status formula_load(const Formula *formula, const double position[3], double time, double *value) {
  *value = evaluate(formula, position, time);
  if (formula_varies(formula) & VARIES_IN_TIME) {
    const double instant = INSTANT * TIME_RESOLUTION * time;
    const double before = evaluate(formula, position, time - instant);
    const double earlier = evaluate(formula, position, time - 2 * instant);
    if (fabs(*value - before) > JUMP_CONTRAST * fabs(before - earlier) + LEAST_JUMP * fabs(before))
      *value = 2 * before - earlier;
  }
  return require_finite(formula, position, time, *value);
}

static double next_row_time(const Formula *formula, double from) {
  double reduced = from;
  const int r = row_at(formula, &reduced);
  return r + 1 < formula->row_count ? from - reduced + formula->times[r + 1] : INFINITY;
}

// Bisects between two times that lie in different pieces, and rounds the corner to the digits that are certain.
static double find_change(Expression *expression, const double position[3], double lower, double upper) {
  const uint64_t piece = expression_piece(expression, position, lower);
  while (upper - lower > BISECTION_WIDTH * upper && upper > LEAST_TIME) {
    const double middle = (lower + upper) / 2;
    if (expression_piece(expression, position, middle) == piece)
      lower = middle;
    else
      upper = middle;
  }
  char text[32];
  snprintf(text, sizeof text, "%.13e", upper);
  return strtod(text, NULL);
}

double formula_next_corner(const Formula *formula, const double position[3], double from, double until) {
  from += SEARCH_OFFSET * TIME_RESOLUTION * (from > 0 ? from : OFFSET_SHARE_AT_START * until);
  if (formula->row_count) until = fmin(until, next_row_time(formula, from));
  if (!(expression_varies(formula->expression) & VARIES_IN_TIME) || until <= from) return until;
  const uint64_t piece = expression_piece(formula->expression, position, from);
  for (int k = 1; k <= CORNER_SAMPLES; k++) {
    const double lower = from + (until - from) * (k - 1) / CORNER_SAMPLES;
    const double upper = from + (until - from) * k / CORNER_SAMPLES;
    if (expression_piece(formula->expression, position, upper) != piece)
      return fmin(until, find_change(formula->expression, position, lower, upper));
  }
  return until;
}
