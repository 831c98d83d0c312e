// Joins Jansson's counted references and its errors to arenas and statuses.
#include "support/json.h"

#include "support/publication.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
  READABLE_DIGITS = DBL_DIG,     // 15, with which 0.1 is written as it was typed
  EXACT_DIGITS = DBL_DECIMAL_DIG // 17, which tell every two doubles apart
};

static void release_json(void *value) { json_decref(value); }

json_t *json_in_arena(Arena *arena, json_t *value) {
  arena_defer(arena, release_json, value);
  return value;
}

Status json_file_write(const char *path, const json_t *value) {
  char *text = json_dumps(value, JSON_INDENT(2) | JSON_REAL_PRECISION(READABLE_DIGITS));
  REQUIRE(text, IO_FAILED, "cannot write %s: its content is not valid JSON", path);
  const size_t length = strlen(text);
  text[length] = '\n'; // in place of the final zero
  const Status status = file_write(path, text, length + 1);
  free(text);
  return status;
}

Status json_file_read(Arena *arena, const char *path, json_t **value) {
  json_error_t error;
  *value = json_in_arena(arena, json_load_file(path, 0, &error));
  REQUIRE(*value, IO_FAILED, "cannot read %s: %s", path, error.text);
  return 0;
}

const char *json_text(Arena *arena, const json_t *value) {
  char *text = json_dumps(value, JSON_COMPACT | JSON_REAL_PRECISION(EXACT_DIGITS));
  arena_defer(arena, free, text);
  return text ? text : "null";
}

// Adding 0 turns −0 into 0.
json_t *json_finite(double value) { return isfinite(value) ? json_real(value + 0.0) : json_null(); }

double json_number_at(const json_t *object, const char *key) { return json_number_value(json_object_get(object, key)); }

const char *json_text_at(const json_t *object, const char *key) {
  const char *text = json_string_value(json_object_get(object, key));
  return text ? text : "";
}
