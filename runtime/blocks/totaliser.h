/* Turns readings of a wrapping pulse counter into an exact total and a rate. Pure. */
#pragma once

#include "runtime/blocks/block.h"

enum {
    /* Retained together, so that the pulses between a stored count and the next reading are added once. */
    TOTAL_PULSES,    /* since the last preset */
    TOTAL_BASE,      /* the total at that preset */
    TOTAL_PER_PULSE, /* what those pulses are worth; 0 before the first call */
    TOTAL_COUNT,     /* the last accepted reading */
    TOTAL_SEEN,      /* its UTC, up to SEEN_INTERVAL early while the count stands still; 0 before the first reading */
    TOTAL_SERIAL,
    TOTAL_SOURCE,
    /* The rest are on the monotonic clock, and are 0 after a restart. */
    TOTAL_SAMPLED_AT,
    TOTAL_ACCEPTED_AT,
    TOTAL_HELD_READINGS,
    TOTAL_HELD_COUNT,
    TOTAL_HELD_PULSES,
    TOTAL_HELD_SINCE,
    TOTAL_PULSE_RATE,
    TOTAL_WINDOW_START,
    TOTAL_WINDOW_PULSES,
    TOTAL_CHANGED_AT,
    TOTAL_VALUE,
    TOTAL_RATE,
    TOTAL_FIELDS,
};

typedef struct {
    int64_t count;
    nanoseconds time;
    uint32_t serial;
} counter_reading;

/* What is worth a line in the journal. The order matches the names. */
typedef enum { TOTAL_ORDINARY, TOTAL_GLITCH, TOTAL_RESET, TOTAL_LEAP, TOTAL_SWAP, TOTAL_PRESET } total_turn;
extern const char *const total_turn_names[];

typedef struct {
    total_turn turn;
    int64_t from, to; /* counts */
} total_outcome;

/* Takes a good reading, or NULL while there is none. The same reading may come again. */
total_outcome totaliser_step(scalar *state, const totaliser_config *config, const counter_reading *reading,
                             nanoseconds utc);

double totaliser_total(const scalar *state);
void totaliser_preset(scalar *state, double total);
