/* The machine's clocks. Only the thin shells around the engine and the drivers read them; any thread. */
#pragma once

#include <stdint.h>
#include <time.h>

typedef int64_t nanoseconds;

#define MICROSECOND INT64_C(1000)
#define MILLISECOND (1000 * MICROSECOND)
#define SECOND (1000 * MILLISECOND)
#define MINUTE (60 * SECOND)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)
#define NEVER INT64_MAX

nanoseconds clock_now(void); /* monotonic */
nanoseconds clock_utc(void); /* since 1970; may step */

/* Blocks until `moment` on the monotonic clock, through any signal. */
void clock_sleep_until(nanoseconds moment);

struct timespec clock_timespec(nanoseconds time);

static inline double clock_seconds(nanoseconds time) {
    return (double)time / (double)SECOND;
}
