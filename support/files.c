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
  return length ? arena_text(arena, path, length > 1 ? length - 1 : 1) : arena_text(arena, ".", 1);
}

char *path_join(Arena *arena, const char *folder, const char *name) {
  if (name[0] == '/' || !strcmp(folder, ".")) return arena_format(arena, "%s", name);
  return arena_format(arena, "%s%s%s", folder, *path_name(folder) ? "/" : "", name);
}

char *path_absolute(Arena *arena, const char *path) {
  char full[PATH_MAX];
  if (realpath(path, full)) return arena_format(arena, "%s", full);
  return path_join(arena, getcwd(full, sizeof full) ? full : ".", path);
}

static Status compose(char full[PATH_MAX], const char *first, const char *joint, const char *second) {
  REQUIRE(snprintf(full, PATH_MAX, "%s%s%s", first, joint, second) < PATH_MAX, IO_FAILED, "the path %s is too long",
          first);
  return 0;
}

Status folder_create(const char *path) {
  char partial[PATH_MAX];
  TRY(compose(partial, path, "/", ""));
  for (char *slash = strchr(partial + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
    *slash = 0;
    REQUIRE_SYSTEM(path_is_folder(partial) || mkdir(partial, 0777) == 0 || (errno == EEXIST && path_is_folder(partial)),
                   "create the folder", partial);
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

Status folder_clear(const char *folder, const char *pattern) {
  Arena *arena = arena_create();
  char **names = NULL;
  int count = 0;
  Status status = folder_list(arena, folder, pattern, &names, &count);
  for (int i = 0; i < count && !status; i++) status = file_remove(path_join(arena, folder, names[i]));
  arena_destroy(arena);
  return status;
}

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *place) {
  (void)facts, (void)kind, (void)place;
  return remove(path);
}

Status folder_remove(const char *folder) {
  REQUIRE_SYSTEM(!path_exists(folder) || nftw(folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS) == 0, "remove", folder);
  return 0;
}

static void close_descriptor(void *descriptor) { close(*(int *)descriptor); }

Status folder_lock(Arena *arena, const char *folder, bool *taken) {
  const char *path = path_join(arena, folder, lock_name);
  int *descriptor = NEW(arena, int, 1);
  *descriptor = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  REQUIRE_SYSTEM(*descriptor >= 0, "write in", folder);
  arena_defer(arena, close_descriptor, descriptor);
  // A status view holds the lock for an instant. A file system without locks cannot refuse anyone.
  *taken = false;
  for (int attempt = 0; attempt < 5 && !*taken; attempt++) {
    if (attempt) usleep(20000);
    *taken = flock(*descriptor, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
  }
  return 0;
}

bool folder_is_locked(const char *folder) {
  char path[PATH_MAX];
  const int descriptor = compose(path, folder, "/", lock_name) ? -1 : open(path, O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return false;
  const bool locked = flock(descriptor, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
  close(descriptor);
  return locked;
}

Status file_remove(const char *path) {
  REQUIRE_SYSTEM(unlink(path) == 0 || errno == ENOENT, "remove", path);
  return 0;
}

Status file_read(Arena *arena, const char *path, size_t size_limit, char **bytes, size_t *length) {
  REQUIRE(!path_is_folder(path), BAD_INPUT, "%s is a folder, not a file", path);
  FILE *file = fopen(path, "re");
  REQUIRE(file, BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
  struct stat facts = {0};
  const bool too_large = fstat(fileno(file), &facts) == 0 && (size_t)facts.st_size > size_limit;
  Buffer buffer = {arena, NULL, 0, too_large ? 1 : (size_t)facts.st_size + 1};
  buffer.text = NEW(arena, char, buffer.capacity);
  char chunk[1 << 16];
  for (size_t size = 0; !too_large && buffer.length <= size_limit && (size = fread(chunk, 1, sizeof chunk, file));)
    buffer_append(&buffer, chunk, size);
  const int cause = ferror(file) ? errno : 0;
  fclose(file);
  REQUIRE(!cause, IO_FAILED, "cannot read %s: %s", path, strerror(cause));
  REQUIRE(!too_large && buffer.length <= size_limit, BAD_INPUT, "%s is larger than the limit of %zu MB", path,
          size_limit >> 20);
  *bytes = buffer.text;
  *length = buffer.length;
  return 0;
}
