#include "postproc/sheet.h"

#include "support/files.h"
#include "support/text.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void sheet_put(Sheet *sheet, double value, const char *name_format, ...) {
  APPEND(sheet->arena, sheet->values, sheet->filled, value);
  if (sheet->filled <= sheet->column_count || sheet->row_count) return;
  char name[1000];
  va_list arguments;
  va_start(arguments, name_format);
  vsnprintf(name, sizeof name, name_format, arguments);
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

static Status write_lines(Arena *scratch, const Sheet *sheet, const char *path) {
  Buffer out = buffer_create(scratch);
  Draft *draft = NULL;
  TRY(draft_open(scratch, path, &draft));
  for (int k = -sheet->column_count; k < sheet->row_count * sheet->column_count; k++) {
    if (k < 0) buffer_format(&out, "%s", text_csv_field(scratch, sheet->names[k + sheet->column_count]));
    if (k >= 0 && isfinite(sheet->values[k])) buffer_format(&out, "%.14g", sheet->values[k] + 0.0);
    buffer_append(&out, (k + 1) % sheet->column_count ? "," : "\n", 1);
    if (out.length > 1 << 16) TRY(draft_drain(draft, &out));
  }
  TRY(draft_drain(draft, &out));
  return draft_publish(draft);
}

Status sheet_write(const Sheet *sheet, const char *path) { WITH_SCRATCH(write_lines(scratch, sheet, path)); }
