// Warnings that stay with a result. Each is printed when it arises, and kept for the list `warnings` of summary.json,
// which the report and a sweep show.
#pragma once

#include "solver/store/progress.h"
#include "support/arena.h"

#include <jansson.h>

typedef struct {
  Progress *progress;
  json_t *texts; // an array of strings, without the word "Warning"
} Warnings;

// An empty list. `progress` must outlive it.
Warnings warnings_create(Arena *arena, Progress *progress);

// The text is one or more whole sentences without the word "Warning", and names the cure. A repeated one is dropped.
void warnings_add(const Warnings *warnings, const char *format, ...) PRINTF_LIKE(2, 3);

// Whether one of them begins with these words.
bool warnings_have(const Warnings *warnings, const char *opening);

// Prints those of a summary, without keeping them.
void warnings_repeat(Progress *progress, const json_t *summary);
