// Paths and folders by the calls of POSIX. A folder's lock is a flock on a hidden file in it. The kernel drops that
// when its holder dies, so a run that was killed leaves no stale lock.
#include "support/files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

// folder_is_locked holds the lock for an instant, so a refusal is believed only if it lasts for 80 ms, a generous time.
enum { LOCK_ATTEMPTS = 5, LOCK_PAUSE_MICROSECONDS = 20000 };

enum { MOST_OPEN_FOLDERS = 16 };     // while a tree is removed; a deeper one is only slower
enum { READ_CHUNK_BYTES = 1 << 16 }; // what a pipe holds on Linux

// For a call that sets errno.
#define REQUIRE_SYSTEM(condition, verb, path)                                                                          \
  REQUIRE(condition, IO_FAILED, "cannot %s %s: %s", verb, path, strerror(errno))

static const char lock_name[] = ".lock";

bool path_exists(const char *path) { return access(path, F_OK) == 0; }

bool path_is_folder(const char *path) {
  struct stat facts;
  return stat(path, &facts) == 0 && S_ISDIR(facts.st_mode);
}

const char *path_name(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? slash + 1 : path;
}

char *path_folder(Arena *arena, const char *path) {
  const size_t length = (size_t)(path_name(path) - path);
  if (length == 0) return arena_text(arena, ".", 1);
  if (length == 1) return arena_text(arena, "/", 1);
  return arena_text(arena, path, length - 1);
}

char *path_join(Arena *arena, const char *folder, const char *name) {
  if (name[0] == '/' || !strcmp(folder, ".")) return arena_format(arena, "%s", name);
  const bool needs_slash = *path_name(folder) != 0;
  return arena_format(arena, "%s%s%s", folder, needs_slash ? "/" : "", name);
}

char *path_absolute(Arena *arena, const char *path) {
  char full[PATH_MAX];
  if (realpath(path, full)) return arena_format(arena, "%s", full);
  return path_join(arena, getcwd(full, sizeof full) ? full : ".", path);
}

// Writes "folder/name" where there is no arena.
static Status join_into(char full[PATH_MAX], const char *folder, const char *name) {
  REQUIRE(snprintf(full, PATH_MAX, "%s/%s", folder, name) < PATH_MAX, IO_FAILED, "the path %s is too long", folder);
  return 0;
}

// False, with errno set, if the folder does not exist afterwards.
static bool ensure_folder(const char *path) {
  if (path_is_folder(path) || mkdir(path, 0777) == 0) return true;
  return errno == EEXIST && path_is_folder(path); // another process may have created it meanwhile
}

Status folder_create(const char *path) {
  char partial[PATH_MAX];
  TRY(join_into(partial, path, ""));
  for (char *slash = strchr(partial + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
    *slash = 0;
    REQUIRE_SYSTEM(ensure_folder(partial), "create the folder", partial);
    *slash = '/';
  }
  return 0;
}

static int compare_names(const void *a, const void *b) { return strcmp(*(char *const *)a, *(char *const *)b); }

Status folder_list(Arena *arena, const char *folder, const char *pattern, char ***names, int *count) {
  *names = NULL;
  *count = 0;
  DIR *stream = opendir(folder);
  if (!stream && errno == ENOENT) return 0;
  REQUIRE_SYSTEM(stream, "list", folder);
  for (const struct dirent *entry = readdir(stream); entry; entry = readdir(stream))
    if (!fnmatch(pattern, entry->d_name, FNM_PERIOD))
      APPEND(arena, *names, *count, arena_format(arena, "%s", entry->d_name));
  REQUIRE_SYSTEM(closedir(stream) == 0, "list", folder);
  if (*count) qsort(*names, (size_t)*count, sizeof **names, compare_names);
  return 0;
}

static Status remove_matching(Arena *scratch, const char *folder, const char *pattern) {
  char **names = NULL;
  int count = 0;
  TRY(folder_list(scratch, folder, pattern, &names, &count));
  for (int i = 0; i < count; i++) TRY(file_remove(path_join(scratch, folder, names[i])));
  return 0;
}

Status folder_clear(const char *folder, const char *pattern) {
  WITH_SCRATCH(remove_matching(scratch, folder, pattern));
}

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *place) {
  (void)facts;
  (void)kind;
  (void)place;
  return remove(path);
}

Status folder_remove(const char *folder) {
  if (!path_exists(folder)) return 0;
  REQUIRE_SYSTEM(nftw(folder, remove_entry, MOST_OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS) == 0, "remove", folder);
  return 0;
}

static void close_descriptor(void *descriptor) { close(*(int *)descriptor); }

Status folder_lock(Arena *arena, const char *folder, bool *taken) {
  const char *path = path_join(arena, folder, lock_name);
  int *descriptor = NEW(arena, int, 1);
  *descriptor = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  REQUIRE_SYSTEM(*descriptor >= 0, "write in", folder);
  arena_defer(arena, close_descriptor, descriptor);
  *taken = false;
  for (int attempt = 0; attempt < LOCK_ATTEMPTS && !*taken; attempt++) {
    if (attempt) usleep(LOCK_PAUSE_MICROSECONDS);
    // Any other error means a file system without locks, which cannot refuse anyone.
    *taken = flock(*descriptor, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
  }
  return 0;
}

bool folder_is_locked(const char *folder) {
  char path[PATH_MAX];
  if (join_into(path, folder, lock_name) != 0) return false;
  const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return false;
  const bool locked = flock(descriptor, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
  close(descriptor);
  return locked;
}

Status file_remove(const char *path) {
  REQUIRE_SYSTEM(unlink(path) == 0 || errno == ENOENT, "remove", path);
  return 0;
}

// Appends to the buffer until the stream ends or the limit is passed. Returns 0, or the errno of a failure.
static int read_stream(FILE *file, size_t size_limit, Buffer *buffer) {
  char chunk[READ_CHUNK_BYTES];
  while (buffer->length <= size_limit) {
    const size_t size = fread(chunk, 1, sizeof chunk, file);
    if (size == 0) break;
    buffer_append(buffer, chunk, size);
  }
  return ferror(file) ? errno : 0;
}

// The size that a file states lets it be refused unread, or read without a copy. A pipe states none.
Status file_read(Arena *arena, const char *path, size_t size_limit, char **bytes, size_t *length) {
  REQUIRE(!path_is_folder(path), BAD_INPUT, "%s is a folder, not a file", path);
  FILE *file = fopen(path, "re");
  REQUIRE(file, BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
  struct stat facts = {0};
  const bool too_large = fstat(fileno(file), &facts) == 0 && (size_t)facts.st_size > size_limit;
  const size_t capacity = too_large ? 1 : (size_t)facts.st_size + 1;
  Buffer buffer = {.arena = arena, .text = NEW(arena, char, capacity), .capacity = capacity};
  const int cause = too_large ? 0 : read_stream(file, size_limit, &buffer);
  (void)fclose(file); // nothing was written, so nothing can be lost
  REQUIRE(!cause, IO_FAILED, "cannot read %s: %s", path, strerror(cause));
  REQUIRE(!too_large && buffer.length <= size_limit, BAD_INPUT, "%s is larger than the limit of %zu MB", path,
          size_limit >> 20);
  *bytes = buffer.text;
  *length = buffer.length;
  return 0;
}
