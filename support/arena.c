#include "support/arena.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

enum { ALIGNMENT = 64 };

typedef struct Block {
  struct Block *earlier;
  void (*release)(void *);
  void *object;
} Block;

struct Arena {
  Block *latest;
};

// Large arrays are streamed or gathered from, and with small pages much of that time goes to translating addresses.
static void ask_for_huge_pages(char *memory, size_t bytes) {
#ifdef MADV_HUGEPAGE
  const size_t huge = (size_t)2 << 20, skipped = (huge - (uintptr_t)memory % huge) % huge;
  if (bytes >= skipped + huge)
    (void)madvise(memory + skipped, (bytes - skipped) / huge * huge, MADV_HUGEPAGE); // a hint
#endif
}

static void *allocate_or_exit(size_t count, size_t size, size_t extra) {
  void *memory = size && count > (SIZE_MAX - extra) / size ? NULL : calloc(1, count * size + extra);
  if (!memory) {
    fprintf(stderr, "ferrogen: out of memory for %zu items of %zu bytes; use a coarser mesh or more nodes\n", count,
            size);
    exit(SOLVER_FAILED);
  }
  ask_for_huge_pages(memory, count * size);
  return memory;
}

void arena_keep_freed_memory(void) {
#ifdef __GLIBC__
  (void)mallopt(M_MMAP_THRESHOLD, 4 << 20), (void)mallopt(M_TRIM_THRESHOLD, 16 << 20);
#endif
}

Arena *arena_create(void) { return allocate_or_exit(0, 0, sizeof(Arena)); }

static void destroy_child(void *child) { arena_destroy(child); }

void arena_adopt(Arena *parent, Arena *child) { arena_defer(parent, destroy_child, child); }

void arena_destroy(Arena *arena) {
  if (!arena) return;
  for (Block *block = arena->latest, *earlier = NULL; block; block = earlier) {
    earlier = block->earlier;
    if (block->release) block->release(block->object);
    free(block);
  }
  free(arena);
}

void *arena_allocate(Arena *arena, size_t count, size_t size) {
  const size_t alignment = size % 16 && count * size < ALIGNMENT ? sizeof(double) : ALIGNMENT;
  Block *block = allocate_or_exit(count, size, sizeof(Block) + alignment);
  block->earlier = arena->latest;
  arena->latest = block;
  char *start = (char *)(block + 1);
  return start + (alignment - (uintptr_t)start % alignment) % alignment;
}

void arena_defer(Arena *arena, void (*release)(void *), void *object) {
  arena_allocate(arena, 0, 0);
  arena->latest->release = release;
  arena->latest->object = object;
}

void *arena_grow(Arena *arena, void *array, size_t count, size_t size) {
  if (count & (count - 1)) return array; // capacities are powers of two
  void *larger = arena_allocate(arena, count ? 2 * count : 1, size);
  if (count) memcpy(larger, array, count * size);
  return larger;
}

char *arena_text(Arena *arena, const char *start, size_t length) {
  char *text = arena_allocate(arena, length + 1, 1);
  memcpy(text, start, length);
  return text;
}

Buffer buffer_create(Arena *arena) { return (Buffer){arena, arena_allocate(arena, 1, 1), 0, 1}; }

static void buffer_reserve(Buffer *buffer, size_t more) {
  if (buffer->length + more < buffer->capacity) return;
  buffer->capacity = 2 * buffer->length + more + 1;
  buffer->text = memcpy(arena_allocate(buffer->arena, buffer->capacity, 1), buffer->text, buffer->length);
}

void buffer_append(Buffer *buffer, const char *start, size_t length) {
  buffer_reserve(buffer, length);
  memcpy(buffer->text + buffer->length, start, length);
  buffer->length += length;
  buffer->text[buffer->length] = 0;
}

static void append_formatted(Buffer *buffer, const char *format, va_list arguments) {
  va_list again;
  va_copy(again, arguments);
  const int length = vsnprintf(NULL, 0, format, again);
  va_end(again);
  if (length <= 0) return;
  buffer_reserve(buffer, (size_t)length);
  vsnprintf(buffer->text + buffer->length, (size_t)length + 1, format, arguments);
  buffer->length += (size_t)length;
}

void buffer_format(Buffer *buffer, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  append_formatted(buffer, format, arguments);
  va_end(arguments);
}

char *arena_format(Arena *arena, const char *format, ...) {
  Buffer buffer = buffer_create(arena);
  va_list arguments;
  va_start(arguments, format);
  append_formatted(&buffer, format, arguments);
  va_end(arguments);
  return buffer.text;
}
