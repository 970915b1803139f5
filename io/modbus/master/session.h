/* All that a bus has to do with one device: whether it is there, and what to ask it next. No I/O; bus thread only. */
#pragma once

#include "io/modbus/link/datalink.h"
#include "io/modbus/master/polls.h"

typedef struct {
    const device *device;
    driver_host *host;
    agenda *agenda;
    setup setup;
    outputs outputs;
    polls polls;
    device_status status;

    int misses, stalls; /* in a row: no reply; busy during set-up */
    bool lost;          /* offline or of the wrong model, and only probed */
    bool served;        /* a poll or a write has been answered since it was last checked */
    bool heard;         /* since the link came up, or it was lost */
    bool doubted;       /* `status.message` is not about a miss, and the next one replaces it */
    int last_chances;   /* probes left while closing */
    uint32_t serial;
    uint64_t turn;        /* of the agenda, after its own last read */
    nanoseconds ready_at; /* for any request */
    nanoseconds tried_at, heard_at, audit_at, repeat_at;
    nanoseconds back_off, full_probe_at; /* the pause between probes; when the last with a whole time-out ended */
    nanoseconds seen_delay;              /* the longest of its recent reply delays; -1 before the first */
    nanoseconds idle_until;              /* for the master: it has no bid before this */
} session;

/* A request that was decided on. */
typedef struct {
    bid bid;
    query query;
    wait_limits limits;
} errand;

/* The session must not move afterwards. */
void session_init(session *self, const device *of, driver_host *host, agenda *shared, nanoseconds now);
void session_clear(session *self);

/* `held_until` is the link's hold-back of this unit. */
bid session_bid(session *self, nanoseconds held_until, nanoseconds now);
errand session_begin(session *self, bid won, nanoseconds now);

/* Hands the values to the host, and updates `status`. Returns whether a poll was more than a period late. */
bool session_conclude(session *self, const errand *done, const answer *result);

void session_link_down(session *self, const char *why, nanoseconds now);
void session_link_up(session *self);
void session_begin_closing(session *self, nanoseconds now);
