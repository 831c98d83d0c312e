// What a command prints while it works: a bar with the time left on a terminal, and plain lines in a log file.
#pragma once

#include "support/status.h"

#include <stdbool.h>

// A share is the part of the work that is done, from 0 to 1. The times are those of seconds_running().
typedef struct {
  bool silent;                    // it prints nothing, as on all ranks but the first
  bool terminal;                  // the output goes to one
  bool drawn;                     // a bar is on the present line
  double first_time, first_share; // when it was created
  double last_time, last_share;   // when it was last shown
} Progress;

// The time left is estimated from the work that is done after this call, beyond `share`.
Progress progress_create(bool silent, double share);

// Shows the share and a short text, unless the last were shown too recently. It may be called after every step.
void progress_show(Progress *progress, double share, const char *format, ...) PRINTF_LIKE(3, 4);

// Prints a line that stays. The format has no final newline.
void progress_say(Progress *progress, const char *format, ...) PRINTF_LIKE(2, 3);

// Takes the bar away, so that others may print.
void progress_clear(Progress *progress);

enum { DURATION_TEXT_SIZE = 32 };

// Fills and returns `text`: such as "4.2 s", "17 min" or "2.5 h".
const char *duration_text(double seconds, char text[DURATION_TEXT_SIZE]);
