// Jansson's values in arenas and files.
#pragma once

#include "support/arena.h"

#include <jansson.h>

json_t *json_in_arena(Arena *arena, json_t *value);       // the arena takes the reference
const char *json_text(Arena *arena, const json_t *value); // reads back exactly
json_t *json_finite(double value);                        // null for what JSON cannot hold

// 0 and "" for what is missing.
double json_number_at(const json_t *object, const char *key);
const char *json_text_at(const json_t *object, const char *key);

Status json_file_write(const char *path, const json_t *value);
Status json_file_read(Arena *arena, const char *path, json_t **value);
