#include "runtime/script/heap.h"

#include "runtime/base/macros.h"

#include <string.h>
#include <sys/mman.h>

/* Sizes are in units, header included. */
enum { UNIT = 16, LEAST_UNITS = 2, STEP_BITS = 4, PAGE_BYTES = 4096, OWN_LIST_TRIES = 8 };

typedef struct heap_block {
    uint32_t size_before; /* 0 for the first */
    uint32_t size : 31, is_free : 1;
    uint64_t label;
    struct heap_block *next, *previous; /* in its list while free; else the caller's bytes start here */
} block;

typedef struct {
    unsigned level, step;
} size_class;

static block *offset(const void *from, ptrdiff_t units) {
    return (block *)((char *)from + units * UNIT);
}

static unsigned top_bit(size_t units) {
    return 63U - (unsigned)__builtin_clzll(units);
}

static size_class class_of(size_t units) {
    if (units < HEAP_STEPS)
        return (size_class){0, (unsigned)units};
    unsigned shift = top_bit(units) - STEP_BITS;
    return (size_class){shift + 1, (unsigned)(units >> shift) - HEAP_STEPS};
}

static void set_size(block *self, size_t units) {
    self->size = units & 0x7FFFFFFFU;
    offset(self, self->size)->size_before = self->size;
}

static void enlist(heap *self, block *spare) {
    size_class at = class_of(spare->size);
    spare->is_free = true;
    spare->previous = NULL;
    spare->next = self->lists[at.level][at.step];
    if (spare->next)
        spare->next->previous = spare;
    self->lists[at.level][at.step] = spare;
    self->step_maps[at.level] |= 1U << at.step;
    self->level_map |= 1U << at.level;
    self->used -= (size_t)spare->size * UNIT;
}

static void unlist(heap *self, block *spare) {
    size_class at = class_of(spare->size);
    spare->is_free = false;
    if (spare->next)
        spare->next->previous = spare->previous;
    *(spare->previous ? &spare->previous->next : &self->lists[at.level][at.step]) = spare->next;
    if (!self->lists[at.level][at.step])
        self->step_maps[at.level] &= ~(1U << at.step);
    if (!self->step_maps[at.level])
        self->level_map &= ~(1U << at.level);
    self->used += (size_t)spare->size * UNIT;
}

static void absorb_next(heap *self, block *taken) {
    block *next = offset(taken, taken->size);
    if (next->is_free) {
        unlist(self, next);
        set_size(taken, (size_t)taken->size + next->size);
    }
}

static void trim(heap *self, block *taken, size_t units) {
    size_t surplus = taken->size - units;
    if (surplus < LEAST_UNITS)
        return;
    set_size(taken, units);
    block *rest = offset(taken, taken->size);
    set_size(rest, surplus);
    absorb_next(self, rest);
    enlist(self, rest);
}

static size_t units_for(size_t bytes) {
    return MAX((bytes + UNIT - 1) / UNIT + 1, LEAST_UNITS);
}

bool heap_init(heap *self, size_t bytes) {
    bytes = roundup(MAX(bytes, 1), (size_t)PAGE_BYTES);
    *self = (heap){.size = bytes, .used = bytes};
    void *start = MAP_FAILED;
    if (bytes <= HEAP_MAX_BYTES)
        start = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED)
        return false;
    self->start = start;
    set_size(start, bytes / UNIT - LEAST_UNITS); /* the rest is an end mark that is never free */
    enlist(self, start);
    return true;
}

void heap_clear(heap *self) {
    if (self->start)
        munmap(self->start, self->size);
    self->start = NULL;
}

static block *find_spare(const heap *self, size_t units) {
    /* A block of the size's own list may be too small. Trying a few lets a freed block serve its like again. */
    size_class at = class_of(units);
    block *candidate = self->lists[at.level][at.step];
    for (int tries = 0; candidate && tries < OWN_LIST_TRIES; tries++, candidate = candidate->next)
        if (candidate->size >= units)
            return candidate;
    uint32_t steps = self->step_maps[at.level] & (~1U << at.step);
    if (!steps) {
        uint32_t levels = self->level_map & (~1U << at.level);
        if (!levels)
            return NULL;
        at.level = (unsigned)__builtin_ctz(levels);
        steps = self->step_maps[at.level];
    }
    return self->lists[at.level][__builtin_ctz(steps)];
}

void *heap_take(heap *self, size_t bytes) {
    block *taken = bytes < self->size ? find_spare(self, units_for(bytes)) : NULL;
    if (!taken)
        return NULL;
    unlist(self, taken);
    trim(self, taken, units_for(bytes));
    return offset(taken, 1);
}

void heap_give(heap *self, void *memory) {
    block *given = offset(memory, -1);
    absorb_next(self, given);
    block *before = offset(given, -(ptrdiff_t)given->size_before);
    if (before->is_free) {
        unlist(self, before);
        set_size(before, (size_t)before->size + given->size);
        given = before;
    }
    enlist(self, given);
}

void *heap_resize(heap *self, void *memory, size_t bytes) {
    if (bytes >= self->size)
        return NULL;
    block *taken = offset(memory, -1), *next = offset(taken, taken->size);
    size_t units = units_for(bytes);
    if (units > taken->size && next->is_free && units <= (size_t)taken->size + next->size)
        absorb_next(self, taken);
    if (units <= taken->size) {
        trim(self, taken, units);
        return memory;
    }
    void *moved = heap_take(self, bytes);
    if (moved) {
        memcpy(moved, memory, ((size_t)taken->size - 1) * UNIT);
        heap_give(self, memory);
    }
    return moved;
}

uint64_t *heap_label(const void *memory) {
    return &offset(memory, -1)->label;
}

void heap_prefault(heap *self) {
    volatile char *bytes = self->start;
    for (size_t at = 0; at < self->size; at += PAGE_BYTES) {
        char held = bytes[at];
        bytes[at] = held;
    }
}
