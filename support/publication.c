// Files that appear whole or not at all: written under another name, flushed to disk, and renamed.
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
  int error;
} Publication;

static Publication pending;
static pthread_t publisher;
static bool is_pending;

// Some file systems cannot flush a folder.
int file_flush(const char *path) {
  const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return errno;
  const int error = fsync(descriptor) != 0 && errno != EINVAL ? errno : 0;
  return close(descriptor) != 0 && !error ? errno : error;
}

// The new name goes to disk too, so that after a power cut no file refers to one that is missing.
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

static Status await_pending(void) {
  const int error = is_pending ? pthread_join(publisher, NULL) : 0, cause = error ? error : pending.error;
  is_pending = false, pending.error = 0;
  REQUIRE(!cause, IO_FAILED, "cannot write %s: %s", pending.path, strerror(cause));
  return 0;
}

// Signals are for the main thread.
static bool start_publisher(void) {
  sigset_t all, before;
  if (sigfillset(&all) || pthread_sigmask(SIG_SETMASK, &all, &before)) return false;
  const bool started = pthread_create(&publisher, NULL, flush_and_rename, &pending) == 0;
  (void)pthread_sigmask(SIG_SETMASK, &before, NULL); // cannot fail where the call above has not
  return started;
}

Status file_publish(const char *path, bool in_background) {
  TRY(await_pending());
  REQUIRE(snprintf(pending.unfinished, PATH_MAX, "%s%s", path, unfinished_suffix) < PATH_MAX &&
              snprintf(pending.path, PATH_MAX, "%s", path) < PATH_MAX &&
              snprintf(pending.folder, PATH_MAX, "%.*s.", (int)(path_name(path) - path), path) < PATH_MAX,
          IO_FAILED, "the path %s is too long", path);
  is_pending = in_background && start_publisher();
  if (is_pending) return 0;
  flush_and_rename(&pending);
  return await_pending();
}

bool write_all(int descriptor, const char *bytes, size_t length) {
  for (ssize_t written = 0; length; bytes += written, length -= (size_t)written) {
    written = write(descriptor, bytes, length);
    if (written < 0 && errno != EINTR) return false;
    if (written < 0) written = 0;
  }
  return true;
}

struct Draft {
  const char *path, *unfinished;
  int descriptor; // negative once it is closed
};

static void discard(void *context) {
  const Draft *draft = context;
  if (draft->descriptor < 0) return;
  (void)close(draft->descriptor); // whatever went wrong has been reported
  (void)unlink(draft->unfinished);
}

Status draft_open(Arena *arena, const char *path, Draft **result) {
  Draft *draft = *result = NEW(arena, Draft, 1);
  *draft = (Draft){path, path_unfinished(arena, path)};
  draft->descriptor = open(draft->unfinished, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  REQUIRE(draft->descriptor >= 0, IO_FAILED, "cannot write %s: %s", path, strerror(errno));
  arena_defer(arena, discard, draft);
  return 0;
}

Status draft_drain(Draft *draft, Buffer *text) {
  REQUIRE(write_all(draft->descriptor, text->text, text->length), IO_FAILED, "cannot write %s: %s", draft->path,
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
