// Memory that is released all at once. Allocation never returns NULL: without memory the process ends.
#pragma once

#include "support/status.h"

#include <stddef.h>

typedef struct Arena Arena;

// Scratch arenas come and go with every step and frame. This spares them a fault for each page, for 16 MB at most.
void arena_keep_freed_memory(void);

Arena *arena_create(void);
void arena_adopt(Arena *parent, Arena *child); // which is then destroyed with its parent
void arena_destroy(Arena *arena);
void *arena_allocate(Arena *arena, size_t count, size_t size);         // zeroed, aligned for vector instructions
void arena_defer(Arena *arena, void (*release)(void *), void *object); // run at destruction, last first

char *arena_text(Arena *arena, const char *start, size_t length);
char *arena_format(Arena *arena, const char *format, ...) PRINTF_LIKE(2, 3);

#define NEW(arena, type, count) ((type *)arena_allocate(arena, (size_t)(count), sizeof(type)))

// A function body that returns the status of a call, which may use an arena named `scratch` for that long.
#define WITH_SCRATCH(call)                                                                                             \
  Arena *scratch = arena_create();                                                                                     \
  const Status status = (call);                                                                                        \
  arena_destroy(scratch);                                                                                              \
  return status

// Returns an array with room for element `count`, for arrays that only ever grow by this function, one at a time.
void *arena_grow(Arena *arena, void *array, size_t count, size_t size);

#define APPEND(arena, array, count, value)                                                                             \
  do {                                                                                                                 \
    (array) = arena_grow(arena, array, (size_t)(count), sizeof(__typeof__(*(array))));                                 \
    (array)[(count)++] = (value);                                                                                      \
  } while (0)

// Text that grows at its end.
typedef struct {
  Arena *arena;
  char *text;
  size_t length, capacity;
} Buffer;

Buffer buffer_create(Arena *arena);
void buffer_append(Buffer *buffer, const char *start, size_t length);
void buffer_format(Buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);
