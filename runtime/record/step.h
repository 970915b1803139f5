/* One thing that a task's thread did to its scan engine, or got from it. A recording is each task's steps in order. */
#pragma once

#include "runtime/base/ring.h"
#include "runtime/engine/task.h"

/* The numbers are part of the recording format. */
typedef enum {
    STEP_SAMPLE = 1,
    STEP_PEER = 2,
    STEP_COMMAND = 3,
    STEP_SCAN = 4,
    STEP_FAILED_SCAN = 5,
    STEP_IDLE = 6,
    STEP_HALT = 7,
    STEP_SEED = 8,
    STEP_START = 9,
    STEP_SWAP = 10,
    STEP_RESULT = 11, /* an own output or memory tag, as it was published */
    STEP_END = 12,    /* of a cycle's results */
} step_kind;

typedef struct {
    step_kind kind;
    uint32_t generation;
    union {
        update news;
        struct {
            task_command command;
            tick time;
        };
    };
} step;

/* From a task's thread to the recorder's. */
typedef struct {
    ring steps;
    atomic_bool overflowed; /* nothing is added after a lost step, since nothing after it could be replayed */
} step_lane;

static inline void lane_add(step_lane *lane, const step *next) {
    if (lane && !lane->overflowed && !ring_push(&lane->steps, next))
        lane->overflowed = true;
}
