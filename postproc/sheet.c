// Keeps a table in memory, and gives it as JSON for a summary or as CSV for a file of its own.
#include "postproc/sheet.h"

#include "support/files.h"
#include "support/publication.h"
#include "support/text.h"
#include "support/text_quoting.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
  MAX_NAME_BYTES = 1000, // generous; a longer name of a column is cut
  WRITE_BYTES = 1 << 16  // the text is written in pieces of this size, so that it is never in memory as a whole
};

void sheet_put(Sheet *sheet, double value, const char *name_format, ...) {
  APPEND(sheet->arena, sheet->values, sheet->filled, value);
  if (sheet->filled <= sheet->column_count || sheet->row_count) return;
  char name[MAX_NAME_BYTES];
  va_list arguments;
  va_start(arguments, name_format);
  (void)vsnprintf(name, sizeof name, name_format, arguments);
  va_end(arguments);
  APPEND(sheet->arena, sheet->names, sheet->column_count, arena_format(sheet->arena, "%s", name));
}

void sheet_end_row(Sheet *sheet) { sheet->row_count++; }

int sheet_find(const Sheet *sheet, const char *name) {
  for (int c = 0; c < sheet->column_count; c++)
    if (!strcmp(sheet->names[c], name)) return c;
  return -1;
}

json_t *sheet_row(const Sheet *sheet, int row) {
  json_t *object = json_object();
  for (int c = 0; c < sheet->column_count; c++)
    json_object_set_new(object, sheet->names[c], json_finite(sheet_at(sheet, row, c)));
  return object;
}

json_t *sheet_rows(const Sheet *sheet) {
  json_t *rows = json_array();
  for (int r = 0; r < sheet->row_count; r++) json_array_append_new(rows, sheet_row(sheet, r));
  return rows;
}

static void end_cell(Buffer *out, const Sheet *sheet, int column) {
  buffer_append(out, column + 1 < sheet->column_count ? "," : "\n", 1);
}

static void append_names(Buffer *out, const Sheet *sheet) {
  for (int c = 0; c < sheet->column_count; c++) {
    buffer_format(out, "%s", text_csv_field(out->arena, sheet->names[c]));
    end_cell(out, sheet, c);
  }
}

static void append_row(Buffer *out, const Sheet *sheet, int row) {
  for (int c = 0; c < sheet->column_count; c++) {
    const double value = sheet_at(sheet, row, c) + 0.0; // which turns −0 into 0
    if (isfinite(value)) buffer_format(out, "%.14g", value);
    end_cell(out, sheet, c);
  }
}

static Status write_lines(Arena *scratch, const Sheet *sheet, const char *path) {
  Buffer out = buffer_create(scratch);
  Draft *draft = NULL;
  TRY(draft_open(scratch, path, &draft));
  append_names(&out, sheet);
  for (int r = 0; r < sheet->row_count; r++) {
    append_row(&out, sheet, r);
    if (out.length > WRITE_BYTES) TRY(draft_drain(draft, &out));
  }
  TRY(draft_drain(draft, &out));
  return draft_publish(draft);
}

Status sheet_write(const Sheet *sheet, const char *path) { WITH_SCRATCH(write_lines(scratch, sheet, path)); }
