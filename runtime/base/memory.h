/* The system allocator, for sizes that the product's limits already bound. Running out ends the process, so that its
 * supervisor can make the outputs safe and restart it. Never on a running scan thread. */
#pragma once

#include "runtime/base/macros.h"

#include <stddef.h>

void *memory_new(size_t count, size_t size); /* zeroed, never NULL; release with free() */
void *memory_resize(void *block, size_t count, size_t size);
char *memory_format(const char *format, ...) PRINTF_LIKE(1, 2);

/* Returns `items` with room for item number `count`, for an array that starts NULL and only grows by this call. */
void *memory_grow(void *items, size_t count, size_t size);

/* Many small allocations that end together. A zeroed arena is empty. One thread at a time. */
typedef struct {
    struct arena_chunk *chunks;
    size_t used; /* bytes */
} arena;

void *arena_new(arena *self, size_t count, size_t size); /* zeroed, never NULL */
char *arena_copy(arena *self, const char *text, size_t length);
char *arena_format(arena *self, const char *format, ...) PRINTF_LIKE(2, 3);
void arena_clear(arena *self);
