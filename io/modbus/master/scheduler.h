/* Decides which request a bus sends next. Whatever has work makes a bid, and the best that is due wins. No I/O and no
 * clock of its own; bus thread only. */
#pragma once

#include "runtime/base/clock.h"

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    RANK_SAFE,    /* a safe value, or switching off */
    RANK_WRITE,   /* any other changed output */
    RANK_SETUP,   /* what a device that answers still needs before its values are good */
    RANK_PROBE,   /* what will probably go unanswered; the allowances keep it rare */
    RANK_POLL,    /* among these the most overdue goes first, measured in its own periods */
    RANK_REWRITE, /* an output that has had its turn since the last read */
} rank;

typedef enum { JOB_SETUP, JOB_AUDIT, JOB_POLL, JOB_WRITE } job_kind;

typedef struct {
    nanoseconds at; /* not before; NEVER for no bid */
    rank rank;
    double urgency; /* within a rank, the greater wins */
    job_kind job;
    size_t index; /* of the read or the output */
} bid;

#define NO_BID ((bid){.at = NEVER})

/* Keeps the better of the two in `best`: of those that are due the higher, and else the sooner. True if that is
 * `offer`. */
bool bid_offer(bid *best, bid offer, nanoseconds now);

/* Keeps some kind of request to one part in so many of the bus's time. */
typedef struct {
    nanoseconds next_at;
} allowance;

void allowance_charge(allowance *self, nanoseconds cost, int parts, nanoseconds now);

/* What the devices of a bus share. */
typedef struct {
    uint64_t turn;        /* counts reads */
    nanoseconds shortest; /* of the polls above zero: a poll of zero competes as if it were this */
    allowance short_probes, full_probes, audits;
    bool closing;
} agenda;

/* 1 when a poll falls due, and 1 more for each period that it then waits. So an overloaded bus stretches all periods by
 * the same factor. */
double poll_urgency(const agenda *bus_agenda, nanoseconds period, nanoseconds due, nanoseconds now);

/* Polls keep their phase, but owe one at most. */
nanoseconds poll_next_due(nanoseconds period, nanoseconds due, nanoseconds now);

/* The load of a bus, judged a window at a time. */
typedef struct {
    nanoseconds since, busy, writing;
    bool slipped; /* a poll was more than a period late */
    int strained_windows;
    double load;
    bool overloaded;
} load_meter;

#define LOAD_WINDOW SECOND

/* Ends a window. `wanted` is the share of the bus that the timed polls would take at their periods. */
void load_meter_judge(load_meter *self, double wanted, nanoseconds now);
