// Files that appear whole or not at all, even if the process is killed or the power fails. A file is written under
// another name, as an unfinished file. To publish it is to flush it to disk and give it its own name, which replaces
// any earlier file of that name at one stroke.
//
// Nothing here is collective, and every failure is IO_FAILED.
#pragma once

#include "support/arena.h"

#include <stdbool.h>

// Where the file `path` is written before it is published.
char *path_unfinished(Arena *arena, const char *path);

// Publishes the unfinished file of `path`, which must be closed. In the background, this returns at once; the next
// publication waits for it and reports its failure, so files still appear in the order of the calls.
Status file_publish(const char *path, bool in_background);

// Writes and publishes a whole file.
Status file_write(const char *path, const char *text, size_t length);

// An unfinished file that is written piece by piece. Unless it is published, it is removed with its arena.
typedef struct Draft Draft;

// Starts an empty draft. `path` is not copied, and must last as long.
Status draft_open(Arena *arena, const char *path, Draft **draft);

// Appends the text to the draft, and sets the text's length to 0.
Status draft_drain(Draft *draft, Buffer *text);

// Closes and publishes the draft.
Status draft_publish(Draft *draft);

// Waits until a file or folder is on the disk. Returns 0, or the errno of the failure.
int file_flush(const char *path);

// Writes all the bytes, in spite of signals and partial writes. False, with errno set, if it cannot.
bool descriptor_write(int descriptor, const char *bytes, size_t length);
