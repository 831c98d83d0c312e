#pragma once

#include "support/arena.h"

#include <stdbool.h>

char *path_unfinished(Arena *arena, const char *path); // where a file is written before it is published

// Flushes the unfinished file to disk, then renames it. In the background, the next call waits for that and reports
// its failure, so files still appear in the order of the calls.
Status file_publish(const char *path, bool in_background);
Status file_write(const char *path, const char *text, size_t length);

// A file that is written piece by piece. Unless it is published, it goes with its arena.
typedef struct Draft Draft;
Status draft_open(Arena *arena, const char *path, Draft **draft);
Status draft_drain(Draft *draft, Buffer *text); // which is empty afterwards
Status draft_publish(Draft *draft);

int file_flush(const char *path);                                 // to disk; returns the cause of a failure
bool write_all(int descriptor, const char *bytes, size_t length); // sets errno
