/* A device's periodic reads: of its inputs, and back of its outputs. No I/O; bus thread only. */
#pragma once

#include "io/modbus/master/outputs.h"

typedef struct {
    planned_read plan;
    nanoseconds due, cost;
    bool untried;           /* since the device was last found */
    bool worked;            /* the last time */
    int misses, exceptions; /* in a row */
    int exception;          /* why its tags are not good, or 0 */
} polled_read;

typedef struct {
    const device *device;
    driver_host *host;
    const setup *setup;
    outputs *outputs;
    wish *wishes; /* an owner is an index into the device's tags, or past them into the outputs */
    size_t wish_count;
    polled_read *reads;
    size_t count, planned_count; /* more than were planned once some are split */
    nanoseconds shortest;        /* period; NEVER if there are no reads */
    bool disturbed;              /* a read that worked was refused; for the session to clear */
} polls;

void polls_init(polls *self, const device *of, driver_host *host, const setup *checked, outputs *written);
void polls_clear(polls *self);

void polls_replan(polls *self, nanoseconds now);  /* forgets the splits */
void polls_restart(polls *self, nanoseconds now); /* everything is to be read at once */
bool polls_are_tried(const polls *self);

/* The device answers others, but not this one. */
bool polls_is_ignored(const polls *self, size_t index);
bool polls_are_all_ignored(const polls *self);

/* A retry is the device's next read, unless it is the `last_try` before the device counts as offline: then another read
 * that is due may show first that the device is there. */
bid polls_bid(const polls *self, const agenda *bus_agenda, bool last_try, nanoseconds probe_at, nanoseconds now);

/* Returns whether the poll was more than a period late. */
bool polls_take(polls *self, size_t index, const answer *reply);

/* `counts` is false while the whole device is offline. */
void polls_miss(polls *self, size_t index, bool counts, nanoseconds now);

/* The share of the bus that the timed reads take at their periods. */
double polls_demand(const polls *self);

/* False if all is well. */
bool polls_describe(const polls *self, char *text, size_t size);
