/* The controller's state, shared by all its threads. Whoever sees trouble can make the outputs safe through this,
 * without the help of any other thread but the buses'. No call blocks. */
#pragma once

#include "runtime/base/macros.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum { STATE_STARTING, STATE_RUN, STATE_STOP, STATE_FAULT } run_state;
extern const char *const run_state_names[];

enum { FAULT_BYTES = 640 };

/* Each fresh start is a new run. What a task made in one run never drives an output in another. */
typedef struct {
    run_state state;
    uint32_t run;
} mode_view;

typedef struct {
    _Atomic uint64_t word;
    _Atomic uint32_t fault_claimed, fault_written; /* the run whose first cause is in `fault` */
    char fault[FAULT_BYTES];
    atomic_bool closing;
    int *wakeups; /* told of every change; fixed before any thread starts */
    size_t wakeup_count;
} mode;

mode_view mode_get(const mode *self);

/* For the loop's thread. mode_begin_run needs every task to have left the last run. */
void mode_begin_run(mode *self, uint32_t run);
void mode_stop(mode *self);
void mode_close(mode *self);

/* Any thread. Does nothing unless `run` is running; returns whether this is its first cause, which is kept. */
bool mode_trip(mode *self, uint32_t run, const char *format, ...) PRINTF_LIKE(3, 4);

/* The first cause of the present run's fault, or NULL. */
const char *mode_fault(const mode *self);
