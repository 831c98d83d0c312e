#include "postproc/history.h"

#include "support/text.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#define REQUIRE_WRITTEN(condition, history)                                                                            \
  REQUIRE(condition, IO_FAILED, "cannot write %s: %s", (history)->path, strerror(errno))

static void close_file(void *file) { fclose(file); }

Status history_open(Arena *arena, const char *path, const char *const *columns, int count, long length,
                    History *history) {
  *history = (History){path, fopen(path, "ae")};
  REQUIRE_WRITTEN(history->file, history);
  arena_defer(arena, close_file, history->file);
  REQUIRE_WRITTEN(ftruncate(fileno(history->file), length) == 0 && fseek(history->file, 0, SEEK_END) == 0, history);
  for (int c = 0; c < count && !length; c++)
    REQUIRE_WRITTEN(fprintf(history->file, "%s%c", text_csv_field(arena, columns[c]), c + 1 < count ? ',' : '\n') > 0,
                    history);
  return 0;
}

Status history_append(History *history, const double *row, int count) {
  for (int c = 0; c < count; c++)
    REQUIRE_WRITTEN(fprintf(history->file, "%.14g%c", row[c] + 0.0, c + 1 < count ? ',' : '\n') > 0, history);
  REQUIRE_WRITTEN(fflush(history->file) == 0, history);
  return 0;
}

Status history_secure(History *history, long *length) {
  REQUIRE_WRITTEN(fflush(history->file) == 0 && fsync(fileno(history->file)) == 0 &&
                      (*length = ftell(history->file)) >= 0,
                  history);
  return 0;
}
