// A table from keys to numbers, for keys that are hashes already.
#pragma once

#include "support/arena.h"

#include <stdbool.h>
#include <stdint.h>

enum { KEY_ABSENT = -1 };

typedef struct {
  uint64_t key;
  int number;
  bool is_used;
} KeyEntry;

typedef struct {
  Arena *arena;
  size_t count, room; // the room is a power of two
  KeyEntry *entries;
} KeyTable;

// An empty table, which grows in the arena. It has room for `expected` keys from the start.
KeyTable key_table_create(Arena *arena, size_t expected);

// The number of a key, or KEY_ABSENT.
int key_table_find(const KeyTable *table, uint64_t key);

// Enters a key with this number, unless it has one already. Returns the number that it has afterwards.
int key_table_enter(KeyTable *table, uint64_t key, int number);
