/* Delivers the journal in order, at least once. The journal is the queue: all that is kept here is a cursor, which
 * moves only when the broker has acknowledged, and is saved with the retained state. For the loop's thread. */
#pragma once

#include "io/mqtt/uplink.h"
#include "runtime/control/controller.h"

enum { EVENT_FEED_PAGE = 100 };

typedef struct {
    int64_t id;
    int64_t mark; /* a hash of the event, which tells this journal's from another's of the same id */
} journal_place;

typedef struct {
    controller *plc;
    uplink *link;
    char *id_name, *mark_name;
    journal_place cursor;
    bool verified, reading, may_have_more;
    nanoseconds retry_at, progress_at;
    struct {
        journal_place place;
        int message_id; /* 0 once acknowledged */
    } page[EVENT_FEED_PAGE];
    size_t sent, settled;
} event_feed;

void event_feed_init(event_feed *self, controller *plc, uplink *link);
void event_feed_clear(event_feed *self); /* after controller_close */

/* At each connection: goes back to the cursor. */
void event_feed_restart(event_feed *self);

void event_feed_note(event_feed *self, int64_t newest_id);
void event_feed_send(event_feed *self);
void event_feed_acknowledge(event_feed *self, int message_id);
