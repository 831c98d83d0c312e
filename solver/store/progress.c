#include "solver/store/progress.h"

#include "solver/store/stop.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

// mpirun hands its ranks a terminal of its own, so there the question goes to mpirun's output.
static bool output_is_terminal(void) {
  const char *terminal = getenv("TERM");
  if (!isatty(STDOUT_FILENO) || (terminal && !strcmp(terminal, "dumb"))) return false;
  if (!getenv("OMPI_COMM_WORLD_SIZE")) return true;
  char link[64], target[64] = "";
  snprintf(link, sizeof link, "/proc/%d/fd/1", (int)getppid());
  return readlink(link, target, sizeof target - 1) > 0 &&
         (!strncmp(target, "/dev/pts/", 9) || !strncmp(target, "/dev/tty", 8));
}

Progress progress_create(bool silent, double share) {
  return (Progress){silent, output_is_terminal(), false, seconds_running(), share, seconds_running(), share};
}

const char *duration_text(double seconds, char text[32]) {
  const long whole = (long)(seconds + 0.5);
  if (seconds < 10)
    snprintf(text, 32, "%.1f s", seconds);
  else if (whole < 120)
    snprintf(text, 32, "%ld s", whole);
  else if (whole < 7200)
    snprintf(text, 32, "%ld min", (whole + 30) / 60);
  else
    snprintf(text, 32, "%.1f h", seconds / 3600);
  return text;
}

void progress_clear(Progress *progress) {
  if (progress->drawn) printf("\r\033[K");
  progress->drawn = false;
  fflush(stdout);
}

static void draw(Progress *progress, double share, const char *left, const char *text) {
  enum { WIDTH = 20 };
  char line[400], bar[WIDTH + 1] = "";
  for (int k = 0; k < WIDTH; k++) bar[k] = k < share * WIDTH - 0.5 ? '#' : '-';
  struct winsize window = {0};
  const int columns = ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 1 ? window.ws_col : 80;
  snprintf(line, sizeof line, "[%s] %3.0f %%%s  %s", bar, 100 * share, left, text);
  printf("\r%.*s\033[K", columns - 1, line);
  progress->drawn = true;
}

void progress_show(Progress *progress, double share, const char *format, ...) {
  const double now = seconds_running(), waited = now - progress->last_time;
  const bool due =
      progress->terminal ? waited > 0.1 : waited > 60 || (waited > 2 && share >= progress->last_share + 0.05);
  if (progress->silent || !due) return;
  progress->last_time = now;
  progress->last_share = share;
  char text[256], left[64] = "", duration[32];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  if (share > progress->first_share + 0.005)
    snprintf(left, sizeof left, ", %s left",
             duration_text((now - progress->first_time) * (1 - share) / (share - progress->first_share), duration));
  if (progress->terminal)
    draw(progress, share, left, text);
  else
    printf("%3.0f %%%s: %s\n", 100 * share, left, text);
  fflush(stdout);
}

void progress_say(Progress *progress, const char *format, ...) {
  if (progress->silent) return;
  progress_clear(progress);
  va_list arguments;
  va_start(arguments, format);
  vprintf(format, arguments);
  va_end(arguments);
  printf("\n");
  fflush(stdout);
}
