/* A whole controller on a virtual clock, with no devices and no threads of its own but a watchdog: the real engine, for
 * `takt test`. One thread at a time. */
#pragma once

#include "runtime/engine/logic.h"
#include "runtime/engine/mode.h"
#include "runtime/engine/task.h"
#include "runtime/script/watchdog.h"

typedef struct {
    const image_map *map;
    programs programs;
    task *tasks[PROJECT_MAX_TASKS];
    nanoseconds ticks[PROJECT_MAX_TASKS]; /* each task's next */
    nanoseconds now, utc_ahead;
    nanoseconds zone_minute; /* the minute of UTC that `utc_offset` was looked up for */
    int32_t utc_offset;
    bool zoned; /* local time follows TZ; else it is UTC */
    watch timer;
    watchdog *dog;
    char fault[FAULT_BYTES]; /* "" while it runs */
} trial;

/* Loads fresh programs. Returns NULL with the causes reported. */
trial *trial_new(const image_map *map, report *problems);
void trial_free(trial *self);

/* Makes every scan that is due from now until just before `duration` has passed. Returns false on a fault, or once the
 * real clock is past `give_up_at`. */
bool trial_run(trial *self, nanoseconds duration, nanoseconds give_up_at);

/* As after a power cut of that length. */
bool trial_restart(trial *self, nanoseconds down_for);

nanoseconds trial_elapsed(const trial *self);
nanoseconds trial_shortest_period(const trial *self);

/* An input's reading from now on, or an input's or output's loss of one. */
void trial_sample(trial *self, const tag *wired, scalar value);
void trial_degrade(trial *self, const tag *wired, quality why);

void trial_command(trial *self, const item *target, command_kind kind, scalar value);

/* An output's as it would go to its device. For an alarm, its state. */
scalar trial_value(const trial *self, const item *which);
