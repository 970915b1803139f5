/* A bounded queue from one thread to one other. Neither ever waits. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct {
    char *items;
    size_t item_size, capacity;
    size_t staged; /* the producer's */
    atomic_size_t head, tail;
} ring;

void ring_init(ring *self, size_t capacity, size_t item_size);
void ring_clear(ring *self);

/* The producer's. What is pushed shows only at ring_publish, all at once. ring_push returns false if there is no room.
 */
size_t ring_room(const ring *self);
bool ring_push(ring *self, const void *item);
void ring_publish(ring *self);

/* The consumer's. */
size_t ring_count(const ring *self);
bool ring_pop(ring *self, void *item);
