#include "postproc/history.h"

#include "support/files.h"
#include "support/text.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define REQUIRE_WRITTEN(condition, history)                                                                            \
  REQUIRE(condition, IO_FAILED, "cannot write %s: %s", (history)->path, strerror(errno))

// The file of an earlier run, line by line.
typedef struct {
  const char *path;
  FILE *file;
  char *line;
  size_t room;
  long length; // of the lines so far
  bool *has;   // per column
  bool has_all;
} Earlier;

static void close_earlier(void *context) {
  Earlier *earlier = context;
  free(earlier->line);
  (void)fclose(earlier->file); // it was only read
}

static bool next_line(Earlier *earlier) {
  const ssize_t length = getline(&earlier->line, &earlier->room, earlier->file);
  earlier->length += length;
  return length > 0 && earlier->line[length - 1] == '\n' && strlen(earlier->line) == (size_t)length;
}

static Status open_earlier(Arena *arena, const char *path, const Columns *columns, Earlier **result) {
  Earlier *earlier = *result = NEW(arena, Earlier, 1);
  *earlier = (Earlier){path, fopen(path, "re"), .has = NEW(arena, bool, columns->count), .has_all = true};
  REQUIRE(earlier->file, IO_FAILED, "cannot read %s: %s", path, strerror(errno));
  arena_defer(arena, close_earlier, earlier);
  REQUIRE(next_line(earlier), IO_FAILED, "%s is damaged: it has no header", path);
  const char *rest = earlier->line;
  for (int c = 0; c < columns->count; c++) {
    const char *name = text_csv_field(arena, columns->names[c]);
    const size_t length = strlen(name);
    earlier->has[c] = !strncmp(rest, name, length) && (rest[length] == ',' || rest[length] == '\n');
    earlier->has_all &= earlier->has[c];
    if (earlier->has[c]) rest += length + 1;
  }
  REQUIRE(!*rest, IO_FAILED, "%s has a column that this case does not: %.*s", path, (int)strcspn(rest, ",\n"), rest);
  return 0;
}

static Status next_row(Earlier *earlier, long step) {
  char *end = NULL;
  REQUIRE(next_line(earlier) && strtol(earlier->line, &end, 10) == step && *end == ',', IO_FAILED,
          "%s is damaged: it lacks the row of step %ld", earlier->path, step);
  return 0;
}

// The values of the current line, with those at rest in the columns that it lacks.
static void read_cells(const Earlier *earlier, const Columns *columns, double *row) {
  const char *cell = earlier->line;
  for (int c = 0; c < columns->count; c++) {
    char *end = NULL;
    row[c] = earlier->has[c] ? strtod(cell, &end) : columns->at_rest[c];
    if (end) cell = end + (*end == ',');
  }
}

static Status check(Arena *scratch, const char *path, const Columns *columns, long rows, double *last_row) {
  Earlier *earlier = NULL;
  TRY(open_earlier(scratch, path, columns, &earlier));
  for (long step = 0; step < rows; step++) TRY(next_row(earlier, step));
  read_cells(earlier, columns, last_row);
  return 0;
}

Status history_check(const char *path, const Columns *columns, long rows, double *last_row) {
  WITH_SCRATCH(check(scratch, path, columns, rows, last_row));
}

static void append_number(Buffer *line, double value, bool last) {
  char text[32];
  buffer_append(line, text, (size_t)snprintf(text, sizeof text, "%.14g%c", value + 0.0, last ? '\n' : ','));
}

// Writes the file anew: the header, and the earlier rows with the columns that they lack.
static Status rewrite(Arena *scratch, const char *path, const Columns *columns, Earlier *earlier, long rows) {
  Draft *draft = NULL;
  Buffer line = buffer_create(scratch);
  double *row = NEW(scratch, double, columns->count);
  TRY(draft_open(scratch, path, &draft));
  for (int c = 0; c < columns->count; c++)
    buffer_format(&line, "%s%c", text_csv_field(scratch, columns->names[c]), c + 1 < columns->count ? ',' : '\n');
  for (long step = 0; step < rows; step++) {
    TRY(draft_drain(draft, &line));
    TRY(next_row(earlier, step));
    read_cells(earlier, columns, row);
    for (int c = 0; c < columns->count; c++) append_number(&line, row[c], c + 1 == columns->count);
  }
  TRY(draft_drain(draft, &line));
  return draft_publish(draft);
}

static Status keep_rows(Arena *scratch, const char *path, const Columns *columns, long rows) {
  Earlier *earlier = NULL;
  if (rows) TRY(open_earlier(scratch, path, columns, &earlier));
  if (!earlier || !earlier->has_all) return rewrite(scratch, path, columns, earlier, rows);
  for (long step = 0; step < rows; step++) TRY(next_row(earlier, step));
  REQUIRE_WRITTEN(truncate(path, earlier->length) == 0, earlier);
  return 0;
}

static Status prepare(const char *path, const Columns *columns, long rows) {
  WITH_SCRATCH(keep_rows(scratch, path, columns, rows));
}

static void close_history(void *history) { (void)close(((History *)history)->descriptor); } // after history_secure

Status history_open(Arena *arena, const char *path, const Columns *columns, long rows, History *history) {
  TRY(prepare(path, columns, rows));
  *history = (History){path, open(path, O_WRONLY | O_APPEND | O_CLOEXEC), .line = buffer_create(arena)};
  REQUIRE_WRITTEN(history->descriptor >= 0, history);
  arena_defer(arena, close_history, history);
  REQUIRE_WRITTEN((history->length = lseek(history->descriptor, 0, SEEK_END)) >= 0, history);
  return 0;
}

Status history_append(History *history, const double *row, int count) {
  Buffer *line = &history->line;
  line->length = 0;
  for (int c = 0; c < count; c++) append_number(line, row[c], c + 1 == count);
  if (!write_all(history->descriptor, line->text, line->length)) {
    const int cause = errno;
    FAIL(IO_FAILED, "cannot write %s: %s%s", history->path, strerror(cause),
         ftruncate(history->descriptor, history->length) ? "; its last row may be incomplete" : "");
  }
  history->length += (long)line->length;
  return 0;
}

Status history_secure(History *history) {
  REQUIRE_WRITTEN(fsync(history->descriptor) == 0, history);
  return 0;
}
