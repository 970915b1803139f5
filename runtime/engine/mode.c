#include "runtime/engine/mode.h"

#include "runtime/base/thread.h"

#include <stdarg.h>
#include <stdio.h>

const char *const run_state_names[] = {"starting", "run", "stop", "fault", NULL};

static uint64_t word_of(run_state state, uint32_t run) {
    return (uint64_t)run << 32 | state;
}

static void tell_all(const mode *self) {
    for (size_t i = 0; i < self->wakeup_count; i++)
        wakeup_send(self->wakeups[i]);
}

mode_view mode_get(const mode *self) {
    uint64_t word = self->word;
    return (mode_view){(run_state)(uint32_t)word, (uint32_t)(word >> 32)};
}

void mode_begin_run(mode *self, uint32_t run) {
    self->word = word_of(STATE_RUN, run);
    tell_all(self);
}

void mode_stop(mode *self) {
    self->word = word_of(STATE_STOP, mode_get(self).run);
    tell_all(self);
}

void mode_close(mode *self) {
    self->word = word_of(STATE_STOP, mode_get(self).run);
    self->closing = true;
    tell_all(self);
}

bool mode_trip(mode *self, uint32_t run, const char *format, ...) {
    uint64_t running = word_of(STATE_RUN, run);
    if (self->word != running)
        return false;
    bool first = atomic_exchange(&self->fault_claimed, run) != run;
    if (first) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(self->fault, sizeof self->fault, format, arguments);
        va_end(arguments);
        self->fault_written = run;
    }
    atomic_compare_exchange_strong(&self->word, &running, word_of(STATE_FAULT, run));
    tell_all(self);
    return first;
}

const char *mode_fault(const mode *self) {
    uint32_t run = mode_get(self).run;
    return run && self->fault_written == run ? self->fault : NULL;
}
