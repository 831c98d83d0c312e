// Finds the table between an analyser's preamble and its trailer, or its two traces.
#include "solver/fit/curve.h"

#include "support/text.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

// Lines of numbers, with the header above them. Blank lines and comments may lie between.
typedef struct {
  int header, first, end, rows;
} Run;

typedef struct {
  Arena *arena;
  const char *file;
  int count, run_count;
  char **lines;
  Run *runs;
} Lines;

static const char *content_of(const char *line) { return line + strspn(line, " \t,;\""); }
static bool is_remark(const char *line) { return *content_of(line) && strchr("#!%", *content_of(line)); }

static bool is_numeric(const char *line) {
  line = content_of(line);
  line += *line == '-' || *line == '+';
  if (!isdigit((unsigned char)line[*line == '.'])) return false;
  const char *gap = line + strcspn(line, " \t,;");
  return isdigit((unsigned char)gap[strcspn(gap, "0123456789")]) && !strchr(line, ':') &&
         !(isalpha((unsigned char)gap[-1]) && isalpha((unsigned char)*content_of(gap)));
}

static void find_runs(Lines *lines) {
  int header = -1, above = -1;
  for (int k = 0, open = false; k < lines->count; k++) {
    const char *line = lines->lines[k];
    if (!*content_of(line) || (open && is_remark(line))) continue;
    if (!is_numeric(line)) {
      if (strncasecmp(content_of(line), "BEGIN", strlen("BEGIN")) != 0) above = header, header = k;
      open = false;
      continue;
    }
    if (!open)
      APPEND(lines->arena, lines->runs, lines->run_count,
             ((Run){above >= 0 && above + 1 == header ? above : header, k}));
    lines->runs[lines->run_count - 1].end = k + 1, lines->runs[lines->run_count - 1].rows++;
    open = true, header = above = -1;
  }
}

// Lines outside the run become empty, which keeps the numbers of those inside.
static Status read_run(const Lines *lines, const Run *run, Table **table) {
  Buffer text = buffer_create(lines->arena);
  for (int k = 0; k < run->end; k++) {
    const char *line = lines->lines[k];
    const bool is_header = run->header >= 0 && k >= run->header && k < run->first &&
                           strncasecmp(content_of(line), "BEGIN", strlen("BEGIN")) != 0;
    if (is_header && is_remark(line)) line = content_of(line) + 1;
    buffer_format(&text, "%s\n",
                  is_header || (k >= run->first && !is_remark(line)) || !strncasecmp(line, "sep=", 4) ? line : "");
  }
  return table_parse(lines->arena, lines->file, text.text, MAX_CURVE_POINTS, table);
}

// The names of two traces, from a line such as MEASURE PARAMETER: IMPEDANCE MAG PHASE (DEG).
static const char *name_traces(const Lines *lines) {
  static const char *const known[][2] = {{"IMPEDANCE MAG PHASE (DEG", "f[Hz],Z,phase[deg]"},
                                         {"IMPEDANCE MAG PHASE (RAD", "f[Hz],Z,phase[rad]"},
                                         {"ADMITTANCE MAG PHASE (DEG", "f[Hz],Y,phase[deg]"},
                                         {"ADMITTANCE MAG PHASE (RAD", "f[Hz],Y,phase[rad]"},
                                         {"R-X", "f[Hz],R,X"},
                                         {"G-B", "f[Hz],G,B"}};
  for (int k = 0; k < lines->count; k++)
    for (int n = 0; n < COUNT_OF(known) && strcasestr(lines->lines[k], "MEASURE PARAMETER"); n++)
      if (strcasestr(lines->lines[k], known[n][0])) return known[n][1];
  return NULL;
}

// Two blocks over the same frequencies become one table of the frequency and the first value of each.
static Status join_traces(const Lines *lines, const Run *runs, const CurveOptions *options, Table **result) {
  Table *second = NULL;
  const char *names = options->columns ? options->columns : name_traces(lines);
  TRY(read_run(lines, &runs[0], result));
  TRY(read_run(lines, &runs[1], &second));
  Table *table = *result;
  bool alike = table->row_count == second->row_count;
  for (int r = 0; r < table->row_count && alike; r++) {
    TableRow *row = &table->rows[r];
    char **cells = NEW(lines->arena, char *, 3);
    if (!(alike = row->count > 1 && second->rows[r].count > 1 && !strcmp(row->cells[0], second->rows[r].cells[0])))
      break;
    cells[0] = row->cells[0], cells[1] = row->cells[1], cells[2] = second->rows[r].cells[1];
    row->cells = cells, row->count = 3;
  }
  REQUIRE(alike, BAD_INPUT,
          "%s:%d: a second block of numbers begins, and is no further trace over the same frequencies; keep one curve "
          "per file",
          lines->file, runs[1].first + 1);
  REQUIRE(names, BAD_INPUT, "%s has two traces; say what they are, such as --columns \"f[Hz],Z,phase[deg]\"",
          lines->file);
  table->column_count = 3, table->names = NEW(lines->arena, const char *, 3),
  table->units = NEW(lines->arena, const char *, 3);
  return curve_name_columns(table, names);
}

static Status read_tables(Arena *arena, const char *file, char *text, const CurveOptions *options, Curve *curve) {
  enum { LEAST_ROWS = 3 };
  Lines lines = {arena, file};
  Table *table = NULL;
  Run chosen[2] = {0};
  int count = 0;
  text_make_plain(text);
  for (char *line = NULL; (line = strsep(&text, "\n"));) APPEND(arena, lines.lines, lines.count, line);
  find_runs(&lines);
  for (const Run *run = lines.runs; run < lines.runs + lines.run_count; run++) {
    REQUIRE(count < 2 && (!count || run->rows >= LEAST_ROWS), BAD_INPUT,
            "%s:%d: numbers follow after the table has ended", file, run->first + 1);
    if (run->rows >= LEAST_ROWS) chosen[count++] = *run;
  }
  REQUIRE(count, BAD_INPUT, "%s has no table of numbers", file);
  TRY(count == 2 ? join_traces(&lines, chosen, options, &table) : read_run(&lines, chosen, &table));
  if (count == 1 && options->columns) TRY(curve_name_columns(table, options->columns));
  return curve_read_columns(table, options, curve);
}

static int lower_first(const void *a, const void *b) {
  return (((const CurvePoint *)a)->frequency > ((const CurvePoint *)b)->frequency) -
         (((const CurvePoint *)a)->frequency < ((const CurvePoint *)b)->frequency);
}

Status curve_parse(Arena *arena, const char *file, char *text, const CurveOptions *options, Curve *curve) {
  *curve = (Curve){.notes = buffer_create(arena)};
  const bool touchstone = curve_is_touchstone(file, text);
  REQUIRE(!touchstone || !options->columns, BAD_INPUT, "%s is a Touchstone file, which names its own columns", file);
  TRY(touchstone ? curve_read_touchstone(arena, file, text, curve) : read_tables(arena, file, text, options, curve));
  qsort(curve->points, (size_t)curve->count, sizeof *curve->points, lower_first);
  return 0;
}
