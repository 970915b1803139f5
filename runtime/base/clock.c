#include "runtime/base/clock.h"

#include <errno.h>

static nanoseconds read_clock(clockid_t id) {
    struct timespec now;
    clock_gettime(id, &now);
    return now.tv_sec * SECOND + now.tv_nsec;
}

nanoseconds clock_now(void) {
    return read_clock(CLOCK_MONOTONIC);
}

nanoseconds clock_utc(void) {
    return read_clock(CLOCK_REALTIME);
}

struct timespec clock_timespec(nanoseconds time) {
    return (struct timespec){.tv_sec = time / SECOND, .tv_nsec = time % SECOND};
}

void clock_sleep_until(nanoseconds moment) {
    struct timespec until = clock_timespec(moment);
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR) {
    }
}
