/* Keeps a peer that repeats a mistake from flooding the log. Zeroed is fresh. One thread. */
#pragma once

#include "runtime/base/clock.h"
#include "runtime/base/macros.h"

typedef struct {
    nanoseconds window_ends;
    unsigned lines, skipped;
} throttle;

/* Logs a warning, ten a minute at most; the next one that is let through counts those left out. */
void throttle_warn(throttle *self, const char *format, ...) PRINTF_LIKE(2, 3);
