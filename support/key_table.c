// Open addressing: a key lies at the place that its low bits give, or at the next free one after that. The table is
// kept at most half full, so that searches stay short.
#include "support/key_table.h"

enum { LEAST_ROOM = 16 };

KeyTable key_table_create(Arena *arena, size_t expected) {
  size_t room = LEAST_ROOM;
  while (room < 2 * expected) room *= 2;
  return (KeyTable){.arena = arena, .room = room, .entries = NEW(arena, KeyEntry, room)};
}

// The key's entry, or the free one that it would take.
static KeyEntry *find_entry(const KeyTable *table, uint64_t key) {
  size_t place = key & (table->room - 1);
  while (table->entries[place].is_used && table->entries[place].key != key) place = (place + 1) & (table->room - 1);
  return &table->entries[place];
}

int key_table_find(const KeyTable *table, uint64_t key) {
  const KeyEntry *entry = find_entry(table, key);
  return entry->is_used ? entry->number : KEY_ABSENT;
}

static void double_room(KeyTable *table) {
  KeyTable larger = key_table_create(table->arena, table->room);
  for (const KeyEntry *entry = table->entries; entry < table->entries + table->room; entry++)
    if (entry->is_used) *find_entry(&larger, entry->key) = *entry;
  larger.count = table->count;
  *table = larger;
}

int key_table_enter(KeyTable *table, uint64_t key, int number) {
  if (2 * table->count >= table->room) double_room(table);
  KeyEntry *entry = find_entry(table, key);
  if (!entry->is_used) {
    *entry = (KeyEntry){.key = key, .number = number, .is_used = true};
    table->count++;
  }
  return entry->number;
}
