// Helps with a name that was mistyped: finds the nearest valid one, and lists the others.
#pragma once

#include "support/arena.h"

// The fewest bytes to insert, delete or replace to turn one name into the other, whatever the letter case. Only the
// first 64 bytes of each count.
int text_distance(const char *a, const char *b);

// Collects the names that would have been right, for a message about a wrong one. It copies neither the wrong name nor
// the nearest, so they must last until suggestion_text.
typedef struct {
  const char *wrong;
  const char *nearest; // the first among equals; NULL before any offer
  int distance;        // between these two
  int count;           // of the names offered
  Buffer all;          // the first of them, with commas
} Suggestion;

Suggestion suggestion_create(Arena *arena, const char *wrong);

// Adds a valid name.
void suggestion_offer(Suggestion *suggestion, const char *name);

// The end of a message: `the nearest is "b" (valid: a, b, c)`, or that there is none to choose from.
const char *suggestion_text(Suggestion *suggestion);
