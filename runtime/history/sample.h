/* What a history is made of, and the thinning of a long one. Pure. */
#pragma once

#include "runtime/base/clock.h"
#include "runtime/base/names.h"
#include "runtime/base/value.h"
#include "runtime/store/database.h"

/* Beside the values of `quality`: nothing is known from here on, as when the controller was down. */
enum { HISTORY_UNRECORDED = 255 };

/* It holds until the next sample. */
typedef struct {
    nanoseconds utc; /* kept to the millisecond */
    scalar value;    /* meaningless in a gap */
    uint8_t type;    /* a value_type; a bool is read back as an int */
    uint8_t quality;
    bool forced;
} history_sample;

static inline bool history_sample_is_gap(const history_sample *self) {
    return self->quality != QUALITY_GOOD;
}

const char *history_quality_name(uint8_t code);

/* Whether `next` says anything new after `kept`. */
bool history_sample_differs(const history_sample *kept, const history_sample *next, double deadband);

enum { HISTORY_LEAST_POINTS = 8 };

/* The sample in force at `from`, and those after it up to `to`. */
typedef struct {
    char tag[NAME_MAX_LENGTH + 1];
    nanoseconds from, to;
    size_t limit;
    bool thin; /* with more than `limit` samples, thin them rather than stop short */
} history_query;

typedef struct {
    history_sample *samples;
    size_t count;
    bool thinned;
    nanoseconds next;                   /* the first sample that the limit left out, or 0 */
    char error[DATABASE_MESSAGE_BYTES]; /* "" if none */
} history_result;

typedef void history_reply(void *context, const history_result *result);

void history_result_add(history_result *self, const history_sample *sample);

/* Cuts the span into equal slices, and keeps of each its lowest value, its highest, its first gap and its last sample.
 * So no peak and no gap is lost. Start with {.query, .result}, add the samples in order, and finish. */
typedef struct {
    const history_query *query;
    history_result *result;
    int64_t slice;
    history_sample kept[4];
    bool has[4];
} history_thinner;

void history_thinner_add(history_thinner *self, const history_sample *sample);
void history_thinner_finish(history_thinner *self);
