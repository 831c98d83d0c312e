// Each row is appended as it comes, and cut off again if its write fails, so that a reader sees only whole rows.
//
// A run that goes on from a checkpoint keeps the rows up to that step. If the file has all its columns, it is cut
// there. If the case has gained columns, the file is written anew with them.
#include "postproc/history.h"

#include "support/files.h"
#include "support/publication.h"
#include "support/text.h"
#include "support/text_quoting.h"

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
  char *line;  // the present one
  size_t room; // that getline has allocated for it
  long length; // of the lines so far
  bool *has;   // per column of this run
  bool has_all;
} EarlierFile;

static void close_earlier(void *context) {
  EarlierFile *earlier = context;
  free(earlier->line);
  (void)fclose(earlier->file); // it was only read
}

// False unless it is a whole line of text.
static bool next_line(EarlierFile *earlier) {
  const ssize_t length = getline(&earlier->line, &earlier->room, earlier->file);
  earlier->length += length;
  return length > 0 && earlier->line[length - 1] == '\n' && strlen(earlier->line) == (size_t)length;
}

// Reads the header, whose names must be some of the columns, in their order.
static Status open_earlier(Arena *arena, const char *path, const Columns *columns, EarlierFile **result) {
  EarlierFile *earlier = NEW(arena, EarlierFile, 1);
  *result = earlier;
  *earlier =
      (EarlierFile){.path = path, .file = fopen(path, "re"), .has = NEW(arena, bool, columns->count), .has_all = true};
  REQUIRE(earlier->file, IO_FAILED, "cannot read %s: %s", path, strerror(errno));
  arena_defer(arena, close_earlier, earlier);
  REQUIRE(next_line(earlier), IO_FAILED, "%s is damaged: it has no header", path);
  const char *rest = earlier->line;
  for (int c = 0; c < columns->count; c++) {
    const char *name = text_csv_field(arena, columns->names[c]);
    const size_t length = strlen(name);
    earlier->has[c] = !strncmp(rest, name, length) && (rest[length] == ',' || rest[length] == '\n');
    if (earlier->has[c])
      rest += length + 1;
    else
      earlier->has_all = false;
  }
  REQUIRE(!*rest, IO_FAILED, "%s has a column that this case does not: %.*s", path, (int)strcspn(rest, ",\n"), rest);
  return 0;
}

static Status next_row(EarlierFile *earlier, long step) {
  char *end = NULL;
  REQUIRE(next_line(earlier) && strtol(earlier->line, &end, 10) == step && *end == ',', IO_FAILED,
          "%s is damaged: it lacks the row of step %ld", earlier->path, step);
  return 0;
}

// The values of the current line, with those at rest in the columns that it lacks.
static void read_cells(const EarlierFile *earlier, const Columns *columns, double *row) {
  const char *cell = earlier->line;
  for (int c = 0; c < columns->count; c++) {
    if (!earlier->has[c]) {
      row[c] = columns->at_rest[c];
      continue;
    }
    char *end = NULL;
    row[c] = strtod(cell, &end);
    cell = *end == ',' ? end + 1 : end;
  }
}

static Status check_rows(Arena *scratch, const char *path, const Columns *columns, long rows, double *last_row) {
  EarlierFile *earlier = NULL;
  TRY(open_earlier(scratch, path, columns, &earlier));
  for (long step = 0; step < rows; step++) TRY(next_row(earlier, step));
  read_cells(earlier, columns, last_row);
  return 0;
}

Status history_check(const char *path, const Columns *columns, long rows, double *last_row) {
  WITH_SCRATCH(check_rows(scratch, path, columns, rows, last_row));
}

static void append_row(Buffer *line, const double *row, int count) {
  for (int c = 0; c < count; c++) {
    char text[32];
    const double value = row[c] + 0.0; // which turns −0 into 0
    const int length = snprintf(text, sizeof text, "%.14g%c", value, c + 1 < count ? ',' : '\n');
    buffer_append(line, text, (size_t)length);
  }
}

// Writes the file anew: the header, and the earlier rows with the columns that they lack.
static Status rewrite(Arena *scratch, const char *path, const Columns *columns, EarlierFile *earlier, long rows) {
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
    append_row(&line, row, columns->count);
  }
  TRY(draft_drain(draft, &line));
  return draft_publish(draft);
}

// Leaves a file of the header and that many rows.
static Status keep_rows(Arena *scratch, const char *path, const Columns *columns, long rows) {
  EarlierFile *earlier = NULL;
  if (rows) TRY(open_earlier(scratch, path, columns, &earlier));
  if (!earlier || !earlier->has_all) return rewrite(scratch, path, columns, earlier, rows);
  for (long step = 0; step < rows; step++) TRY(next_row(earlier, step));
  REQUIRE_WRITTEN(truncate(path, earlier->length) == 0, earlier);
  return 0;
}

static Status prepare_file(const char *path, const Columns *columns, long rows) {
  WITH_SCRATCH(keep_rows(scratch, path, columns, rows));
}

static void close_history(void *history) { (void)close(((History *)history)->descriptor); } // after history_secure

Status history_open(Arena *arena, const char *path, const Columns *columns, long rows, History *history) {
  TRY(prepare_file(path, columns, rows));
  *history =
      (History){.path = path, .descriptor = open(path, O_WRONLY | O_APPEND | O_CLOEXEC), .line = buffer_create(arena)};
  REQUIRE_WRITTEN(history->descriptor >= 0, history);
  arena_defer(arena, close_history, history);
  history->length = lseek(history->descriptor, 0, SEEK_END);
  REQUIRE_WRITTEN(history->length >= 0, history);
  return 0;
}

Status history_append(History *history, const double *row, int count) {
  Buffer *line = &history->line;
  line->length = 0;
  append_row(line, row, count);
  if (!descriptor_write(history->descriptor, line->text, line->length)) {
    const int cause = errno;
    const bool is_cut = ftruncate(history->descriptor, history->length) == 0;
    FAIL(IO_FAILED, "cannot write %s: %s%s", history->path, strerror(cause),
         is_cut ? "" : "; its last row may be incomplete");
  }
  history->length += (long)line->length;
  return 0;
}

Status history_secure(History *history) {
  REQUIRE_WRITTEN(fsync(history->descriptor) == 0, history);
  return 0;
}
