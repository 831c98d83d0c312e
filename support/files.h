// Paths, folders and their locks, and the reading of files. publication.h writes files. Nothing here is collective, and
// a failure is IO_FAILED unless a function says otherwise.
#pragma once

#include "support/arena.h"

#include <stdbool.h>

// Both follow links.
bool path_exists(const char *path);
bool path_is_folder(const char *path);

// What follows the last slash, as a pointer into `path`.
const char *path_name(const char *path);

// What precedes the last slash: "/" for a name in the root, and "." if there is no slash.
char *path_folder(Arena *arena, const char *path);

// The path of `name` as seen from `folder`; the name itself if that is absolute.
char *path_join(Arena *arena, const char *folder, const char *name);

// The path from the root. Links and ".." are resolved only if it exists.
char *path_absolute(Arena *arena, const char *path);

// Creates a folder with its parents. One that exists is no error.
Status folder_create(const char *path);

// The names in a folder that match a shell pattern, sorted by their bytes. As in a shell, * does not match a leading
// dot. A missing folder has no names.
Status folder_list(Arena *arena, const char *folder, const char *pattern, char ***names, int *count);

// Removes the files that folder_list would give.
Status folder_clear(const char *folder, const char *pattern);

// Removes a folder with all that it holds, without following links. A missing one is no error.
Status folder_remove(const char *folder);

// Takes the folder's lock until the arena is destroyed or the process ends, however it ends. If another holds the lock,
// `taken` is false, which is no failure.
Status folder_lock(Arena *arena, const char *folder, bool *taken);

// Whether anyone holds that lock, this process included.
bool folder_is_locked(const char *folder);

// A missing file is no error.
Status file_remove(const char *path);

// Reads a file or pipe to its end, and puts a zero after its `length` bytes. BAD_INPUT if it cannot be opened, is a
// folder, or has more than `size_limit` bytes.
Status file_read(Arena *arena, const char *path, size_t size_limit, char **bytes, size_t *length);
