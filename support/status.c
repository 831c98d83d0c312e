// Keeps the message of the latest failure, in static memory, so that recording one cannot fail.
#include "support/status.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static char message[STATUS_MESSAGE_SIZE];

void status_record(const char *format, ...) {
  char text[STATUS_MESSAGE_SIZE]; // an argument may be the old message
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  memcpy(message, text, sizeof message);
}

void status_prefix(const char *format, ...) {
  char prefix[STATUS_MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(prefix, sizeof prefix, format, arguments);
  va_end(arguments);
  status_record("%s%s", prefix, message);
}

const char *status_message(void) { return message; }
