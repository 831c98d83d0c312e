// JSON values of the Jansson library, owned by arenas and kept in files.
#pragma once

#include "support/arena.h"

#include <jansson.h>

// Hands the caller's reference to the arena, and returns the value. NULL is allowed.
json_t *json_in_arena(Arena *arena, json_t *value);

// The value on one line, with numbers that read back exactly; "null" if it is no object or array.
const char *json_text(Arena *arena, const json_t *value);

// A new reference to a number, or to null for the infinities and NaN, which JSON cannot hold.
json_t *json_finite(double value);

// A member of an object: 0 or "" if the object is NULL, or the member is missing or of another type. The text belongs
// to the object.
double json_number_at(const json_t *object, const char *key);
const char *json_text_at(const json_t *object, const char *key);

// Publishes a file for people to read: indented, and with numbers rounded to 15 digits.
Status json_file_write(const char *path, const json_t *value);

// IO_FAILED if the file is missing or is not JSON.
Status json_file_read(Arena *arena, const char *path, json_t **value);
