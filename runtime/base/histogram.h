/* Durations, to within 1.6 %, in fixed memory. One thread adds, and any may read. Zeroed is empty. */
#pragma once

#include "runtime/base/clock.h"

#include <stdatomic.h>

enum { HISTOGRAM_STEP_BITS = 6, HISTOGRAM_BUCKETS = 36 << HISTOGRAM_STEP_BITS };

typedef struct {
    _Atomic uint64_t total, counts[HISTOGRAM_BUCKETS];
    _Atomic nanoseconds max;
} histogram;

void histogram_add(histogram *self, nanoseconds duration);

/* The duration that this share of them, 0 to 1, did not exceed. */
nanoseconds histogram_quantile(const histogram *self, double share);
