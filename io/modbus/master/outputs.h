/* Brings a device's outputs to what the host demands, and keeps them there. It holds one value for each, so writes
 * cannot pile up. No I/O; bus thread only. */
#pragma once

#include "io/modbus/link/answer.h"
#include "io/modbus/master/scheduler.h"
#include "io/modbus/master/setup.h"
#include "runtime/engine/driver.h"

typedef enum {
    HOLDING_UNREAD, /* to be read before anything is written */
    HOLDING_KNOWN,
    HOLDING_UNSURE, /* it cannot be read, or a write may have landed unseen: to be written */
} holding;

typedef struct {
    span cells;
    const tag *tag;
    demand demand;
    uint64_t wanted, actual; /* codes */
    bool saturated, urgent;
    holding holding;
    bool unreadable;
    int misses;    /* writes in a row that got no answer */
    int relapses;  /* read-backs in a row that undid a write */
    int exception; /* that refused the last write */
    uint64_t turn; /* of the agenda, when it was last written */
    nanoseconds changed_at, retry_at, written_at, seen_at;
} output;

typedef struct {
    const device *device;
    driver_host *host;
    const setup *setup;
    output *all; /* sorted by their cells */
    size_t count;
    bool at_rest;   /* none is waiting to be written */
    bool merges;    /* until the device refuses a merged write */
    bool disturbed; /* an output was not as it had been left; for the session to clear */

    /* The write under way. */
    size_t first, last; /* its outputs */
    span window;
    uint16_t *cells;
    uint32_t sent; /* cells so far, of a device that takes one at a time */
    bool merged;
    span fresh; /* what the very last request read into `cells`; count is 0 if it was another */
    nanoseconds fresh_until;
} outputs;

void outputs_init(outputs *self, const device *of, driver_host *host, const setup *checked);
void outputs_clear(outputs *self);

void outputs_refresh(outputs *self, nanoseconds now); /* takes the host's demands */
void outputs_forget(outputs *self);                   /* what the device holds is no longer known */
void outputs_repeat(outputs *self);                   /* writes again those that cannot be read */
void outputs_begin_closing(outputs *self, nanoseconds now);
void outputs_interrupt(outputs *self); /* another request goes to the device */

bool output_is_met(const output *self);
bool outputs_are_met(const outputs *self);

/* A read-back: `cells` starts at the output's address, or is NULL if the device will not give it. */
void outputs_observe(outputs *self, output *which, const uint16_t *cells, nanoseconds time);

/* An output written at or after `turn` has had its turn. */
bid outputs_bid(outputs *self, const agenda *bus_agenda, uint64_t turn, nanoseconds probe_at, nanoseconds now);

/* The write, or the read that must come just before it. */
query outputs_query(outputs *self, size_t index, nanoseconds now);
void outputs_take(outputs *self, const query *asked, const answer *reply, uint64_t turn);

/* `counts` is false while the whole device is offline. */
void outputs_miss(outputs *self, const query *asked, bool counts, nanoseconds now);

/* False if all is well. */
bool outputs_describe(const outputs *self, char *text, size_t size);
