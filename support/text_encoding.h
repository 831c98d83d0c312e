// Text files as editors, spreadsheets and instruments save them, turned into UTF-8 with \n at the end of each line.
#pragma once

#include "support/arena.h"

#include <stdbool.h>

// The usual limit of a text file: a generous one, against a file that was named by mistake.
enum { MAX_TEXT_BYTES = 64 << 20 };

// Decodes UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark. BAD_INPUT, with `name` in the message, if
// the bytes are none of these or hold a zero character.
Status text_decode(Arena *arena, const char *name, const char *bytes, size_t length, char **text);

// Reads a file and decodes it. It fails as file_read and text_decode do.
Status text_read(Arena *arena, const char *path, size_t size_limit, char **text);

bool text_is_utf8(const char *bytes, size_t length);
