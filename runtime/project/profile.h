/* What a kind of device offers, as data. Never changed once loaded. */
#pragma once

#include "runtime/base/clock.h"
#include "runtime/base/names.h"
#include "runtime/base/value.h"

typedef struct point {
    const char *name;
    const char *unit; /* "" if none */
    value_type type;  /* of its value, after any factor */
    bool writable;
    int counter_bits; /* it wraps at 2^counter_bits if it is used as a counter; 0 if it cannot be one */
    double max_rate;  /* pulses a second that it can count; 0 if not stated */
} point;

typedef struct profile {
    const char *name;
    point *points;
    size_t point_count;
    name_map points_by_name;
} profile;
