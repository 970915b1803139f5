/* Feeds one task's recorded steps to the scan engine again, and compares what comes out. */
#pragma once

#include "runtime/record/format.h"
#include "runtime/record/generation.h"
#include "runtime/script/watchdog.h"

typedef struct {
    task *task;
    step_codec codec;
    slot_route *routes;
    struct {
        const generation *of;
        program *program;
    } running, spare; /* a reload that fails goes back to the spare */
    scalar *expected; /* by slot */
    bool *is_expected;
    watch *timer;

    uint64_t scans;
    uint64_t scan_count;       /* the last scan's scan.count, which begins again at each start */
    const generation *counted; /* scans of this one are counted apart, too */
    uint64_t counted_scans;
    nanoseconds utc;
    char difference[SANDBOX_ERROR_BYTES + 200]; /* the first; nothing is played after it */
} playback;

void playback_init(playback *self, const generation *first, size_t task_index, watch *timer);
void playback_clear(playback *self);

/* `named` is the step's generation, if it has one. Returns false if the step makes no sense here. */
bool playback_step(playback *self, const step *next, const generation *named);
