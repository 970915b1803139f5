/* A thread that notices when another has been in its sandbox for too long, and gets it out. */
#pragma once

#include "runtime/base/clock.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

/* One watched thread. Set the first three fields, and leave the rest zero. */
typedef struct {
    nanoseconds limit;
    void (*bark)(void *context); /* may be NULL; on the watchdog's thread, before the sandbox is interrupted */
    void *context;
    _Atomic pthread_t thread;
    _Atomic nanoseconds deadline;
} watch;

/* For the watched thread, around its sandbox_call. watch_disarm returns false if the time ran out. */
void watch_arm(watch *self, nanoseconds now);
bool watch_disarm(watch *self);

/* Any thread: if it is armed, its time runs out now. */
void watch_expire(watch *self);

typedef struct watchdog watchdog;

/* Copies the list. Stop it before a watched thread is joined. */
watchdog *watchdog_start(watch *const *watches, size_t count, bool realtime);
watchdog *watchdog_start_for(watch *only); /* at ordinary priority */
void watchdog_stop(watchdog *self);

/* For a single call on the calling thread: starts a watchdog and arms the watch; disarms it and stops the watchdog. */
watchdog *watchdog_begin_call(watch *timer);
void watchdog_end_call(watchdog *self);

/* When it last looked, on the monotonic clock; any thread. */
nanoseconds watchdog_last_round(const watchdog *self);
