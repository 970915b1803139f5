#include "runtime/base/ring.h"

#include "runtime/base/memory.h"

#include <stdlib.h>
#include <string.h>

void ring_init(ring *self, size_t capacity, size_t item_size) {
    size_t rounded = 1; /* a power of two survives the counters' wrap */
    while (rounded < capacity)
        rounded *= 2;
    *self = (ring){.items = memory_new(rounded, item_size), .item_size = item_size, .capacity = rounded};
    explicit_bzero(self->items, rounded * item_size); /* so that no push takes a page fault */
}

void ring_clear(ring *self) {
    free(self->items);
    self->items = NULL;
}

static char *item_at(const ring *self, size_t position) {
    return self->items + (position & (self->capacity - 1)) * self->item_size;
}

size_t ring_room(const ring *self) {
    return self->capacity - (self->staged - atomic_load_explicit(&self->tail, memory_order_acquire));
}

bool ring_push(ring *self, const void *item) {
    if (!ring_room(self))
        return false;
    memcpy(item_at(self, self->staged++), item, self->item_size);
    return true;
}

void ring_publish(ring *self) {
    atomic_store_explicit(&self->head, self->staged, memory_order_release);
}

size_t ring_count(const ring *self) {
    return atomic_load_explicit(&self->head, memory_order_acquire) -
           atomic_load_explicit(&self->tail, memory_order_relaxed);
}

bool ring_pop(ring *self, void *item) {
    if (!ring_count(self))
        return false;
    size_t tail = atomic_load_explicit(&self->tail, memory_order_relaxed);
    memcpy(item, item_at(self, tail), self->item_size);
    atomic_store_explicit(&self->tail, tail + 1, memory_order_release);
    return true;
}
