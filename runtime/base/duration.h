/* Durations as users write them: "500us", "1.5s", "1h30m", "T#5s". Pure. */
#pragma once

#include "runtime/base/clock.h"

#define DURATION_MAX (36500 * DAY)

/* Returns NULL, or what is wrong with `text`, worded to follow it in a message. */
const char *duration_parse(const char *text, nanoseconds *result);

/* Text that duration_parse reads back exactly, for a duration of zero or more. */
typedef struct {
    char text[48];
} duration_text;
duration_text duration_format(nanoseconds duration);
