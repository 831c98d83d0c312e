// Prints warnings, and keeps their texts.
#include "solver/store/warnings.h"

#include "support/json.h"

#include <stdarg.h>
#include <string.h>

Warnings warnings_create(Arena *arena, Progress *progress) {
  return (Warnings){progress, json_in_arena(arena, json_array())};
}

static bool is_listed(const json_t *texts, const json_t *text) {
  for (size_t k = 0; k < json_array_size(texts); k++)
    if (json_equal(json_array_get(texts, k), text)) return true;
  return false;
}

void warnings_add(const Warnings *warnings, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  json_t *text = json_vsprintf(format, arguments);
  va_end(arguments);
  if (!text) text = json_string(format); // a name in it is not UTF-8
  if (!is_listed(warnings->texts, text)) {
    progress_say(warnings->progress, "Warning: %s", json_string_value(text));
    json_array_append(warnings->texts, text);
  }
  json_decref(text);
}

bool warnings_have(const Warnings *warnings, const char *opening) {
  for (size_t k = 0; k < json_array_size(warnings->texts); k++) {
    const char *text = json_string_value(json_array_get(warnings->texts, k));
    if (text && !strncmp(text, opening, strlen(opening))) return true;
  }
  return false;
}

void warnings_repeat(Progress *progress, const json_t *summary) {
  const json_t *texts = json_object_get(summary, "warnings");
  for (size_t k = 0; k < json_array_size(texts); k++)
    if (json_is_string(json_array_get(texts, k)))
      progress_say(progress, "Warning: %s", json_string_value(json_array_get(texts, k)));
}
