#pragma once

#include "support/arena.h"

int text_distance(const char *a, const char *b); // edits from one to the other, whatever the letter case

// Collects the names that would have been right, for a message about a wrong one.
typedef struct {
  const char *wrong, *nearest;
  int distance, count;
  Buffer all;
} Suggestion;

Suggestion suggestion_create(Arena *arena, const char *wrong);
void suggestion_offer(Suggestion *suggestion, const char *name);
const char *suggestion_text(Suggestion *suggestion);
