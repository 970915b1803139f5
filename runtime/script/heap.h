/* A heap reserved at once, whose every operation takes constant time: free blocks are kept in lists by size, two levels
 * of bitmaps say which lists hold any, and neighbours merge on release. One thread at a time. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define HEAP_MAX_BYTES ((size_t)2 << 30)

enum { HEAP_LEVELS = 26, HEAP_STEPS = 16 };

typedef struct {
    char *start;
    size_t size, used; /* bytes, headers included */
    uint32_t level_map, step_maps[HEAP_LEVELS];
    struct heap_block *lists[HEAP_LEVELS][HEAP_STEPS];
} heap;

bool heap_init(heap *self, size_t bytes);
void heap_clear(heap *self);

/* NULL if there is no room. Shrinking never fails. */
void *heap_take(heap *self, size_t bytes);
void *heap_resize(heap *self, void *memory, size_t bytes);
void heap_give(heap *self, void *memory);

/* A word in the header of what heap_take returned, for the caller's use. */
uint64_t *heap_label(const void *memory);

void heap_prefault(heap *self);
