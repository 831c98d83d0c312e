#pragma once

#include "support/arena.h"

#include <stdbool.h>

enum { MAX_TEXT_BYTES = 64 << 20 };

// Decodes UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark, to UTF-8 with \n line ends.
Status text_decode(Arena *arena, const char *name, const char *bytes, size_t length, char **text);
Status text_read(Arena *arena, const char *path, size_t size_limit, char **text);
bool text_is_utf8(const char *bytes, size_t length);
