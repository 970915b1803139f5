/* Wall-clock times as RFC 3339 text, and the local time zone. Not for scan threads: the C library locks. */
#pragma once

#include "runtime/base/clock.h"

#include <stdbool.h>

/* In UTC, to the millisecond: "2025-01-31T12:00:00.000Z". */
typedef struct {
    char text[32];
} timestamp_text;
timestamp_text timestamp_format(nanoseconds utc);

/* Takes any offset, and the years 1970 to 2200. */
bool timestamp_parse(const char *text, nanoseconds *utc);

/* Seconds that local time is ahead of UTC at that moment. */
int32_t timestamp_local_offset(nanoseconds utc);
