/* The threads that control the plant: the tasks', the buses' and the watchdog's. Made and ended by the loop's thread.
 */
#pragma once

#include "runtime/threads/field.h"
#include "runtime/threads/runner.h"

#define LAST_SCAN_GRACE (250 * MILLISECOND) /* for a scan to end in, once its run has */

typedef struct crew {
    mode mode;
    int notice; /* a wakeup for the loop */
    field *field;
    runner *runners;
    watchdog *watchdog;
    bool realtime;
    _Atomic uint64_t zone; /* see crew_follow_zone */
} crew;

/* The first map's project must outlive the crew. Takes over the wakeup `notice`. */
crew *crew_new(const image_map *first, driver_run *driver, int notice);
void crew_start(crew *self);

/* Makes the outputs safe and ends the tasks, even one in the middle of an endless scan. The buses may still be busy:
 * see field_join. */
void crew_stop_tasks(crew *self);
void crew_free(crew *self);

void crew_wake_tasks(crew *self);

/* Looks up local time for the scan threads, which must not. Call it every few seconds. */
void crew_follow_zone(crew *self);

/* The clocks as a scan at `now` latches them. Any thread. */
tick crew_tick(const crew *self, nanoseconds now);
