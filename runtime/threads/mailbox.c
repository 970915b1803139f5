#include "runtime/threads/mailbox.h"

#include "runtime/base/memory.h"

#include <stdlib.h>

/* `state` holds which of the two batches is the producer's; the other is the consumer's. */
enum { WHICH = 1, FULL = 2, WRITING = 4, MAX_SPINS = 20000 };

void mailbox_init(mailbox *self, size_t slot_limit, size_t most) {
    *self = (mailbox){.positions = memory_new(slot_limit, sizeof *self->positions), .open = -1};
    for (size_t i = 0; i < 2; i++)
        self->batches[i].updates = memory_new(most, sizeof(update));
}

void mailbox_clear(mailbox *self) {
    free(self->positions);
    free(self->batches[0].updates);
    free(self->batches[1].updates);
}

void mailbox_put(mailbox *self, const update *news) {
    if (self->open < 0) {
        unsigned state = atomic_fetch_or(&self->state, WRITING);
        self->open = (int)(state & WHICH);
        if (!(state & FULL))
            self->batches[self->open].count = 0;
    }
    update *updates = self->batches[self->open].updates;
    size_t *count = &self->batches[self->open].count, at = self->positions[news->slot];
    if (at >= *count || updates[at].slot != news->slot) {
        at = (*count)++;
        self->positions[news->slot] = (uint32_t)at;
    }
    updates[at] = *news;
}

bool mailbox_seal(mailbox *self) {
    if (self->open < 0)
        return false;
    atomic_store_explicit(&self->state, (unsigned)self->open | FULL, memory_order_release);
    self->open = -1;
    return true;
}

size_t mailbox_take(mailbox *self, const update **updates) {
    /* A producer on another core is soon done. One that we displaced is not, and its batch waits for our next call. */
    for (int spins = 0; spins < MAX_SPINS; spins++) {
        unsigned state = atomic_load_explicit(&self->state, memory_order_relaxed);
        if (!(state & FULL))
            break;
        if (!(state & WRITING) && atomic_compare_exchange_weak(&self->state, &state, (state & WHICH) ^ WHICH)) {
            *updates = self->batches[state & WHICH].updates;
            return self->batches[state & WHICH].count;
        }
    }
    return 0;
}
