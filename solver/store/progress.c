// Draws the bar over its own line with a carriage return. The time left assumes that the rest of the work goes as fast
// as what this process has done. A failure to print is ignored: a full log file must not spoil a run.
#include "solver/store/progress.h"

#include "solver/store/stop.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

// How often progress is shown, in s; these are choices. A log gets a line for each LOG_SHARE of the work, within the
// two limits.
static const double BAR_PAUSE = 0.1;
static const double LOG_SHORTEST_PAUSE = 2;
static const double LOG_LONGEST_PAUSE = 60;
static const double LOG_SHARE = 0.05;

// The time left is not told from less of the work than this.
static const double LEAST_SHARE_FOR_ESTIMATE = 0.005;

enum { BAR_WIDTH = 20, DEFAULT_COLUMNS = 80 };

#define ERASE_REST_OF_LINE "\033[K"

static bool begins_with(const char *text, const char *start) { return !strncmp(text, start, strlen(start)); }

// mpirun hands its ranks a terminal of its own, so there the question goes to mpirun's output.
static bool output_is_terminal(void) {
  const char *terminal = getenv("TERM");
  if (!isatty(STDOUT_FILENO) || (terminal && !strcmp(terminal, "dumb"))) return false;
  if (!getenv("OMPI_COMM_WORLD_SIZE")) return true;
  char link[64];
  char target[64] = "";
  snprintf(link, sizeof link, "/proc/%d/fd/1", (int)getppid());
  if (readlink(link, target, sizeof target - 1) <= 0) return false;
  return begins_with(target, "/dev/pts/") || begins_with(target, "/dev/tty");
}

Progress progress_create(bool silent, double share) {
  const double now = seconds_running();
  return (Progress){.silent = silent,
                    .terminal = output_is_terminal(),
                    .first_time = now,
                    .first_share = share,
                    .last_time = now,
                    .last_share = share};
}

const char *duration_text(double seconds, char text[DURATION_TEXT_SIZE]) {
  enum { MINUTE = 60, HOUR = 3600 };
  const long whole = (long)(seconds + 0.5);
  if (seconds < 10)
    snprintf(text, DURATION_TEXT_SIZE, "%.1f s", seconds);
  else if (whole < 2 * MINUTE)
    snprintf(text, DURATION_TEXT_SIZE, "%ld s", whole);
  else if (whole < 2 * HOUR)
    snprintf(text, DURATION_TEXT_SIZE, "%ld min", (whole + MINUTE / 2) / MINUTE);
  else
    snprintf(text, DURATION_TEXT_SIZE, "%.1f h", seconds / HOUR);
  return text;
}

void progress_clear(Progress *progress) {
  if (progress->drawn) printf("\r" ERASE_REST_OF_LINE);
  progress->drawn = false;
  fflush(stdout);
}

static int terminal_columns(void) {
  struct winsize window = {0};
  return ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 1 ? window.ws_col : DEFAULT_COLUMNS;
}

// The line is cut short of the terminal's width, since one that wraps could not be drawn over.
static void draw_bar(Progress *progress, double share, const char *left, const char *text) {
  char bar[BAR_WIDTH + 1] = "";
  for (int k = 0; k < BAR_WIDTH; k++) bar[k] = k < share * BAR_WIDTH - 0.5 ? '#' : '-';
  char line[400];
  snprintf(line, sizeof line, "[%s] %3.0f %%%s  %s", bar, 100 * share, left, text);
  printf("\r%.*s" ERASE_REST_OF_LINE, terminal_columns() - 1, line);
  progress->drawn = true;
}

static bool is_due(const Progress *progress, double share, double now) {
  const double waited = now - progress->last_time;
  if (progress->terminal) return waited > BAR_PAUSE;
  return waited > LOG_LONGEST_PAUSE || (waited > LOG_SHORTEST_PAUSE && share >= progress->last_share + LOG_SHARE);
}

void progress_show(Progress *progress, double share, const char *format, ...) {
  const double now = seconds_running();
  if (progress->silent || !is_due(progress, share, now)) return;
  progress->last_time = now;
  progress->last_share = share;

  char text[256];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);

  char left[64] = "";
  if (share > progress->first_share + LEAST_SHARE_FOR_ESTIMATE) {
    const double seconds = (now - progress->first_time) * (1 - share) / (share - progress->first_share);
    char duration[DURATION_TEXT_SIZE];
    snprintf(left, sizeof left, ", %s left", duration_text(seconds, duration));
  }
  if (progress->terminal)
    draw_bar(progress, share, left, text);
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
