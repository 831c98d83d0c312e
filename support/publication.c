// A file is published in three steps: flush its content, rename it, flush its folder. Renaming is atomic, so a reader
// finds either the old file or the whole new one. Flushing the folder puts the new name on the disk too, so that after
// a power cut no later file refers to one that is missing.
//
// Flushing waits for the disk, so a helper thread can do these steps while the run goes on. At most one file is under
// way at a time.
#include "support/publication.h"

#include "support/files.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const char unfinished_suffix[] = ".part";

char *path_unfinished(Arena *arena, const char *path) { return arena_format(arena, "%s%s", path, unfinished_suffix); }

typedef struct {
  char unfinished[PATH_MAX], path[PATH_MAX], folder[PATH_MAX];
  int error; // 0, or the errno of the step that failed
} Publication;

static Publication pending; // the latest file; it belongs to the thread while that runs
static pthread_t publisher;
static bool publisher_runs; // or has ended and is yet to be joined

int file_flush(const char *path) {
  const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return errno;
  int error = 0;
  if (fsync(descriptor) != 0 && errno != EINVAL) error = errno; // some file systems cannot flush a folder
  if (close(descriptor) != 0 && !error) error = errno;
  return error;
}

// The three steps, on either thread.
static void *flush_and_rename(void *context) {
  Publication *file = context;
  file->error = file_flush(file->unfinished);
  if (!file->error && rename(file->unfinished, file->path) != 0) file->error = errno;
  if (file->error)
    (void)unlink(file->unfinished);
  else
    file->error = file_flush(file->folder);
  return NULL;
}

// Waits for the latest file, and reports its failure once.
static Status await_pending(void) {
  int cause = publisher_runs ? pthread_join(publisher, NULL) : 0;
  if (!cause) cause = pending.error;
  publisher_runs = false;
  pending.error = 0;
  REQUIRE(!cause, IO_FAILED, "cannot write %s: %s", pending.path, strerror(cause));
  return 0;
}

// Signals are for the main thread, so the new one starts with all of them blocked.
static bool start_publisher(void) {
  sigset_t all, before;
  if (sigfillset(&all) || pthread_sigmask(SIG_SETMASK, &all, &before)) return false;
  const bool started = pthread_create(&publisher, NULL, flush_and_rename, &pending) == 0;
  (void)pthread_sigmask(SIG_SETMASK, &before, NULL); // cannot fail where the call above has not
  return started;
}

// False if a path does not fit. The folder is named as "folder/.", which serves for a bare name too.
static bool set_paths(Publication *file, const char *path) {
  const int folder_length = (int)(path_name(path) - path);
  return snprintf(file->unfinished, PATH_MAX, "%s%s", path, unfinished_suffix) < PATH_MAX &&
         snprintf(file->path, PATH_MAX, "%s", path) < PATH_MAX &&
         snprintf(file->folder, PATH_MAX, "%.*s.", folder_length, path) < PATH_MAX;
}

Status file_publish(const char *path, bool in_background) {
  TRY(await_pending());
  REQUIRE(set_paths(&pending, path), IO_FAILED, "the path %s is too long", path);
  publisher_runs = in_background && start_publisher();
  if (publisher_runs) return 0;
  flush_and_rename(&pending);
  return await_pending();
}

bool descriptor_write(int descriptor, const char *bytes, size_t length) {
  while (length > 0) {
    const ssize_t written = write(descriptor, bytes, length);
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) return false;
    bytes += written;
    length -= (size_t)written;
  }
  return true;
}

struct Draft {
  const char *path, *unfinished;
  int descriptor; // negative once it is closed
};

static void discard_unless_closed(void *context) {
  const Draft *draft = context;
  if (draft->descriptor < 0) return;
  (void)close(draft->descriptor); // whatever went wrong has been reported
  (void)unlink(draft->unfinished);
}

Status draft_open(Arena *arena, const char *path, Draft **result) {
  Draft *draft = NEW(arena, Draft, 1);
  *result = draft;
  *draft = (Draft){.path = path, .unfinished = path_unfinished(arena, path)};
  draft->descriptor = open(draft->unfinished, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  REQUIRE(draft->descriptor >= 0, IO_FAILED, "cannot write %s: %s", path, strerror(errno));
  arena_defer(arena, discard_unless_closed, draft);
  return 0;
}

Status draft_drain(Draft *draft, Buffer *text) {
  REQUIRE(descriptor_write(draft->descriptor, text->text, text->length), IO_FAILED, "cannot write %s: %s", draft->path,
          strerror(errno));
  text->length = 0;
  return 0;
}

Status draft_publish(Draft *draft) {
  const int descriptor = draft->descriptor;
  draft->descriptor = -1;
  REQUIRE(close(descriptor) == 0, IO_FAILED, "cannot write %s: %s", draft->path, strerror(errno));
  return file_publish(draft->path, false);
}

static Status write_whole(Arena *scratch, const char *path, Buffer *text) {
  Draft *draft = NULL;
  TRY(draft_open(scratch, path, &draft));
  TRY(draft_drain(draft, text));
  return draft_publish(draft);
}

Status file_write(const char *path, const char *text, size_t length) {
  WITH_SCRATCH(write_whole(scratch, path, &(Buffer){.text = (char *)text, .length = length}));
}
