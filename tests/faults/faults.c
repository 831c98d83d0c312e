// Preloaded into the program, this numbers every operation that changes a file in one folder, over all processes, and
// lets a chosen one go wrong. The environment says:
//   FAULT_FOLDER  the folder
//   FAULT_LOG     a file that gets one line of fixed width per operation, so that its length is the count
//   FAULT_AT      the number of the operation, from 1
//   FAULT         "halt": do half of it, mark the log and wait to be killed; "full": no space from it on; "once": no
//                 space for it alone; "rank": no space on rank 1 from it on
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

enum { LINE_WIDTH = 200 };
typedef enum { GO_ON, REFUSE, HALT } Fate;

static bool is_set(const char *name, const char *value) {
  const char *text = getenv(name);
  return text && !strcmp(text, value);
}

static Fate fate_of(const char *operation, const char *path) {
  const char *folder = getenv("FAULT_FOLDER"), *log = getenv("FAULT_LOG"), *at = getenv("FAULT_AT");
  char full[2 * PATH_MAX] = "", here[PATH_MAX] = "", line[LINE_WIDTH + 1];
  if (*path != '/' && !getcwd(here, sizeof here)) abort();
  snprintf(full, sizeof full, "%s%s%s", here, *here ? "/" : "", path);
  if (!folder || !log || strncmp(full, folder, strlen(folder)) != 0 || strstr(full, "log.txt")) return GO_ON;
  snprintf(line, sizeof line, "%-9.9s %-189.189s\n", operation, full + strlen(folder));
  const int descriptor = open(log, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor < 0 || syscall(SYS_write, descriptor, line, LINE_WIDTH) != LINE_WIDTH) abort();
  const long number = lseek(descriptor, 0, SEEK_CUR) / LINE_WIDTH, chosen = at ? strtol(at, NULL, 10) : LONG_MAX;
  close(descriptor);
  if (number < chosen) return GO_ON;
  if (is_set("FAULT", "halt")) return HALT;
  const bool needs_space = strcmp(operation, "unlink") != 0 && strcmp(operation, "truncate") != 0;
  if (!needs_space || (is_set("FAULT", "once") && number > chosen) ||
      (is_set("FAULT", "rank") && !is_set("OMPI_COMM_WORLD_RANK", "1")))
    return GO_ON;
  errno = ENOSPC;
  return REFUSE;
}

static Fate fate_of_descriptor(const char *operation, int descriptor) {
  char link[40], path[PATH_MAX] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  return readlink(link, path, sizeof path - 1) > 0 && *path == '/' ? fate_of(operation, path) : GO_ON;
}

static bool passes(Fate fate) {
  if (fate != HALT) return fate == GO_ON;
  char mark[PATH_MAX];
  snprintf(mark, sizeof mark, "%s.halted", getenv("FAULT_LOG"));
  close(open(mark, O_WRONLY | O_CREAT | O_CLOEXEC, 0666));
  for (;;) pause();
}

// A write that goes wrong gets half way.
ssize_t write(int fd, const void *buf, size_t n) {
  const Fate fate = fate_of_descriptor("write", fd);
  const ssize_t written = syscall(SYS_write, fd, buf, fate == GO_ON ? n : n / 2);
  return passes(fate) ? written : (errno = ENOSPC, -1);
}

ssize_t pwrite(int fd, const void *buf, size_t n, off_t offset) {
  const Fate fate = fate_of_descriptor("write", fd);
  const ssize_t written = syscall(SYS_pwrite64, fd, buf, fate == GO_ON ? n : n / 2, offset);
  return passes(fate) ? written : (errno = ENOSPC, -1);
}

ssize_t pwrite64(int fd, const void *buf, size_t n, off64_t offset) { return pwrite(fd, buf, n, offset); }

ssize_t pwritev(int fd, const struct iovec *iovec, int count, off_t offset) {
  return passes(fate_of_descriptor("write", fd)) ? syscall(SYS_pwritev, fd, iovec, count, offset, 0) : -1;
}

int fsync(int fd) { return passes(fate_of_descriptor("fsync", fd)) ? (int)syscall(SYS_fsync, fd) : -1; }
int rename(const char *old, const char *new) {
  return passes(fate_of("rename", old)) ? renameat(AT_FDCWD, old, AT_FDCWD, new) : -1;
}
int unlink(const char *name) { return passes(fate_of("unlink", name)) ? unlinkat(AT_FDCWD, name, 0) : -1; }
int truncate(const char *file, off_t length) {
  return passes(fate_of("truncate", file)) ? (int)syscall(SYS_truncate, file, length) : -1;
}
