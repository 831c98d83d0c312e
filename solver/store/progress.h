// A bar with the time left on a terminal, and plain lines in a log file.
#pragma once

#include "support/status.h"

#include <stdbool.h>

typedef struct {
  bool silent, terminal, drawn;
  double first_time, first_share, last_time, last_share;
} Progress;

Progress progress_create(bool silent, double share);
void progress_show(Progress *progress, double share, const char *format, ...) PRINTF_LIKE(3, 4);
void progress_say(Progress *progress, const char *format, ...) PRINTF_LIKE(2, 3); // a line that stays
void progress_clear(Progress *progress);

const char *duration_text(double seconds, char text[32]);
