#include "runtime/base/throttle.h"

#include "runtime/base/log.h"

#include <stdarg.h>
#include <stdio.h>

enum { LINES_A_MINUTE = 10 };

void throttle_warn(throttle *self, const char *format, ...) {
    nanoseconds now = clock_now();
    if (now >= self->window_ends) {
        self->window_ends = now + MINUTE;
        self->lines = 0;
    }
    if (self->lines == LINES_A_MINUTE) {
        self->skipped++;
        return;
    }
    char text[500];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (self->skipped)
        log_warning("%s (%u more like it were not logged)", text, self->skipped);
    else
        log_warning("%s", text);
    self->lines++;
    self->skipped = 0;
}
