// Paths, and files that appear whole or not at all.
#pragma once

#include "support/arena.h"
#include "support/publication.h"

#include <stdbool.h>

bool path_exists(const char *path);
bool path_is_folder(const char *path);
const char *path_name(const char *path); // the last part
char *path_folder(Arena *arena, const char *path);
char *path_join(Arena *arena, const char *folder, const char *name); // `name` itself if that is absolute
char *path_absolute(Arena *arena, const char *path);

Status folder_create(const char *path); // with its parents
Status folder_list(Arena *arena, const char *folder, const char *pattern, char ***names, int *count); // sorted
Status folder_clear(const char *folder, const char *pattern);
Status folder_remove(const char *folder); // with all it holds

// Takes the folder's lock until the arena is destroyed or the process ends, however it ends.
Status folder_lock(Arena *arena, const char *folder, bool *taken);
bool folder_is_locked(const char *folder);

Status file_remove(const char *path); // a missing file is no error

Status file_read(Arena *arena, const char *path, size_t size_limit, char **bytes, size_t *length);
