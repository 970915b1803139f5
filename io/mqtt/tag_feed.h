/* Publishes the tags that changed, and then the status. A tag waits in line once however often it changes, and is read
 * when its turn comes: a slow broker costs no memory, and gets the latest. For the loop's thread. */
#pragma once

#include "io/mqtt/uplink.h"
#include "runtime/control/controller.h"

/* Zeroed but for the first two, it has nothing to send. */
typedef struct {
    controller *plc;
    uplink *link;
    uint32_t *line; /* a ring of tag indices */
    bool *in_line;
    size_t capacity, first, count;
    size_t round_left; /* of those that were in line when this round began */
    nanoseconds next_round;
    run_state state;
    bool announced;
} tag_feed;

/* Lines up every tag, and asks for the retained ones. At each connection, and after a reload. */
void tag_feed_restart(tag_feed *self, bool new_session);

void tag_feed_note(tag_feed *self, const tag *changed);
void tag_feed_send(tag_feed *self);

/* Takes a retained tag off the broker if the project no longer shares it, as it would look current for ever. */
void tag_feed_review(tag_feed *self, const char *name);

void tag_feed_clear(tag_feed *self);
