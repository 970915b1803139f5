/* Tries a reload's first scans where they can do no harm: with programs and tasks that are then thrown away. */
#pragma once

#include "runtime/engine/task.h"

typedef struct {
    const image_map *before;
    const scalar *image;      /* by slot of `before` */
    const uint8_t *qualities; /* of the inputs and outputs */
    tick now;
    bool afresh; /* as after a start */
} rehearsal_setting;

/* `next` is seeded. Blocks for each task's watchdog time at most. Returns false with the causes reported. */
bool rehearse(const image_map *next, const rehearsal_setting *setting, report *problems);
