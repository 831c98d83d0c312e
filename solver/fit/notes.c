// A warning is kept twice: in its place among the printed lines, and by itself for the summary.
#include "solver/fit/notes.h"

#include <stdarg.h>
#include <stdio.h>

void notes_warn(Notes *notes, const char *format, ...) {
  Arena *arena = notes->lines.arena;
  char text[STATUS_MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  buffer_format(&notes->lines, "Warning: %s\n", text);
  APPEND(arena, notes->warnings, notes->warning_count, arena_format(arena, "%s", text));
}
