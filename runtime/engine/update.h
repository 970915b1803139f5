/* News of one slot of the process image. */
#pragma once

#include "runtime/base/clock.h"
#include "runtime/base/value.h"

typedef struct {
    uint32_t slot;
    uint32_t stamp; /* from a bus: the module's serial number; to a bus: the run */
    scalar value;
    nanoseconds time; /* from a bus: when it was sampled; from a task: its scan's UTC */
    uint8_t quality;
    bool forced;
    bool switching; /* from a task: an on/off output whose device has yet to confirm this value */
    bool sampled;   /* from a bus: `value` is its last good reading; false if there was none */
    uint8_t demand; /* to a bus */
} update;
