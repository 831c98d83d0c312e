// Memory that is released all at once. An arena owns what was allocated from it and the library objects that were given
// to it, so a function can return at any failure without cleaning up. Throughout the program, what a function with an
// arena among its arguments returns belongs to that arena.
//
// Allocation never returns NULL: without memory the process ends, with a message and the status SOLVER_FAILED.
#pragma once

#include "support/status.h"

#include <stddef.h>

typedef struct Arena Arena;

// Tells the C library to keep some freed memory for reuse; call it once at the start. Scratch arenas come and go with
// every step and frame, and would otherwise take a fault for each of their pages every time.
void arena_keep_freed_memory(void);

// An empty arena, which the caller destroys or has adopted.
Arena *arena_create(void);

// Makes `child` go with its parent. It must not be destroyed on its own afterwards.
void arena_adopt(Arena *parent, Arena *child);

// Releases all that the arena owns, the latest first, and the arena itself. NULL is allowed.
void arena_destroy(Arena *arena);

// Room for `count` items of `size` bytes, zeroed and aligned for vector instructions.
void *arena_allocate(Arena *arena, size_t count, size_t size);

#define NEW(arena, type, count) ((type *)arena_allocate(arena, (size_t)(count), sizeof(type)))

// Has release(object) called when the arena is destroyed. What was allocated before this call still exists then.
void arena_defer(Arena *arena, void (*release)(void *), void *object);

// A copy of `length` bytes, with a final zero.
char *arena_text(Arena *arena, const char *start, size_t length);

// What printf would print, however long.
char *arena_format(Arena *arena, const char *format, ...) PRINTF_LIKE(2, 3);

// A function body that returns the status of a call, which may use an arena named `scratch` for that long.
#define WITH_SCRATCH(call)                                                                                             \
  Arena *scratch = arena_create();                                                                                     \
  const Status status = (call);                                                                                        \
  arena_destroy(scratch);                                                                                              \
  return status

// Returns the array of `count` items, or a copy of it, with room for one more. The capacity is inferred from the count,
// so the array must have started empty and have grown only by this function, one item at a time.
void *arena_grow(Arena *arena, void *array, size_t count, size_t size);

// Adds a value to such an array and raises its count. The array may move.
#define APPEND(arena, array, count, value)                                                                             \
  do {                                                                                                                 \
    (array) = arena_grow(arena, array, (size_t)(count), sizeof(__typeof__(*(array))));                                 \
    (array)[(count)++] = (value);                                                                                      \
  } while (0)

// Text that grows at its end.
typedef struct {
  Arena *arena;
  char *text;      // ends with a zero, and may move as it grows
  size_t length;   // in bytes, without that zero
  size_t capacity; // in bytes, with it
} Buffer;

// An empty text.
Buffer buffer_create(Arena *arena);

// Each adds to the end: `length` bytes, or what printf would print.
void buffer_append(Buffer *buffer, const char *start, size_t length);
void buffer_format(Buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);
