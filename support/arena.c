// An arena is a list of blocks from calloc, one for each allocation or deferred release. It frees them in the reverse
// order of their making, so an object is released before whatever it was built from.
#include "support/arena.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

enum {
  VECTOR_ALIGNMENT = 64,    // bytes: a cache line, and the widest vector register
  NARROWEST_VECTOR = 16,    // bytes: two doubles
  HUGE_PAGE_BYTES = 2 << 20 // on x86-64, and on ARM with pages of 4 KiB
};

// The C library takes blocks below the first size from its heap, and keeps up to the second of that heap when it is
// free. Both are choices: enough for the scratch of a step, and little beside the memory of a run.
enum { LARGEST_HEAP_BLOCK = 4 << 20, MOST_FREE_BYTES_KEPT = 16 << 20 };

// The head of a block. The caller's memory follows it, after padding.
typedef struct Block {
  struct Block *earlier;
  void (*release)(void *); // or NULL
  void *object;
} Block;

struct Arena {
  Block *latest;
};

static size_t bytes_to_boundary(const char *address, size_t alignment) {
  return (alignment - (uintptr_t)address % alignment) % alignment;
}

// Large arrays are streamed or gathered from, and with small pages much of that time goes to translating addresses.
static void ask_for_huge_pages(char *memory, size_t bytes) {
#ifdef MADV_HUGEPAGE
  const size_t huge = HUGE_PAGE_BYTES;
  const size_t skipped = bytes_to_boundary(memory, huge);
  if (bytes >= skipped + huge)
    (void)madvise(memory + skipped, (bytes - skipped) / huge * huge, MADV_HUGEPAGE); // a hint
#endif
}

static void *allocate_or_exit(size_t count, size_t size, size_t extra) {
  const bool overflows = size > 0 && count > (SIZE_MAX - extra) / size;
  void *memory = overflows ? NULL : calloc(1, count * size + extra);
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
  (void)mallopt(M_MMAP_THRESHOLD, LARGEST_HEAP_BLOCK); // hints, whose refusal costs only time
  (void)mallopt(M_TRIM_THRESHOLD, MOST_FREE_BYTES_KEPT);
#endif
}

Arena *arena_create(void) { return allocate_or_exit(0, 0, sizeof(Arena)); }

static void destroy_child(void *child) { arena_destroy(child); }

void arena_adopt(Arena *parent, Arena *child) { arena_defer(parent, destroy_child, child); }

void arena_destroy(Arena *arena) {
  if (!arena) return;
  Block *block = arena->latest;
  while (block) {
    Block *earlier = block->earlier;
    if (block->release) block->release(block->object);
    free(block);
    block = earlier;
  }
  free(arena);
}

void *arena_allocate(Arena *arena, size_t count, size_t size) {
  // Short texts and the like are many, and are spared the padding: their items cannot hold a vector.
  const bool is_small = size % NARROWEST_VECTOR != 0 && count * size < VECTOR_ALIGNMENT;
  const size_t alignment = is_small ? sizeof(double) : VECTOR_ALIGNMENT;
  Block *block = allocate_or_exit(count, size, sizeof(Block) + alignment);
  block->earlier = arena->latest;
  arena->latest = block;
  char *start = (char *)(block + 1);
  return start + bytes_to_boundary(start, alignment);
}

void arena_defer(Arena *arena, void (*release)(void *), void *object) {
  arena_allocate(arena, 0, 0);
  arena->latest->release = release;
  arena->latest->object = object;
}

void *arena_grow(Arena *arena, void *array, size_t count, size_t size) {
  const bool is_full = (count & (count - 1)) == 0; // the capacities are 0 and the powers of two
  if (!is_full) return array;
  void *larger = arena_allocate(arena, count ? 2 * count : 1, size);
  if (count) memcpy(larger, array, count * size);
  return larger;
}

char *arena_text(Arena *arena, const char *start, size_t length) {
  char *text = arena_allocate(arena, length + 1, 1);
  memcpy(text, start, length);
  return text;
}

Buffer buffer_create(Arena *arena) { return (Buffer){.arena = arena, .text = NEW(arena, char, 1), .capacity = 1}; }

// Makes room for `more` bytes and the final zero. Doubling keeps the cost of all copies proportional to the length.
static void buffer_reserve(Buffer *buffer, size_t more) {
  if (buffer->length + more < buffer->capacity) return;
  buffer->capacity = 2 * buffer->length + more + 1;
  char *larger = NEW(buffer->arena, char, buffer->capacity);
  memcpy(larger, buffer->text, buffer->length);
  buffer->text = larger;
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
