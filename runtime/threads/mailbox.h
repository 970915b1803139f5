/* Carries changes of the process image from one thread to one other, in whole batches, at a cost that follows the
 * changes and not the image's size. Batches that are not yet taken merge, the newest value of a slot winning, so it
 * never fills. The producer never waits; the consumer spins a few microseconds at most. */
#pragma once

#include "runtime/engine/update.h"

#include <stdatomic.h>
#include <stddef.h>

typedef struct {
    atomic_uint state;
    struct {
        update *updates;
        size_t count;
    } batches[2];
    uint32_t *positions; /* the producer's: where each slot may be in the open batch */
    int open;            /* the producer's: the batch it is writing, or -1 */
} mailbox;

/* For slots below `slot_limit`, of which `most` different ones are ever sent. */
void mailbox_init(mailbox *self, size_t slot_limit, size_t most);
void mailbox_clear(mailbox *self);

/* The producer's. Keep the time from the first put to the seal short. mailbox_seal returns whether any was put. */
void mailbox_put(mailbox *self, const update *news);
bool mailbox_seal(mailbox *self);

/* The consumer's. The updates last until its next call. */
size_t mailbox_take(mailbox *self, const update **updates);
