/* A task's thread: keeps its ticks, and moves news between the scan engine and the other threads. It never allocates,
 * and blocks only in its sleep. Unless marked, a field is that thread's. */
#pragma once

#include "runtime/base/histogram.h"
#include "runtime/base/ring.h"
#include "runtime/engine/task.h"
#include "runtime/record/step.h"
#include "runtime/script/watchdog.h"
#include "runtime/threads/mailbox.h"

#include <semaphore.h>

enum { RUNNER_MAX_COMMANDS = 2048 };

typedef enum {
    ORDER_SEED,  /* prepare for `map` */
    ORDER_START, /* take `program`, and reset for `run`; only outside a run */
    ORDER_SWAP,  /* take `program` at the next tick, and go back to the old one if that scan fails */
} order_kind;

typedef struct {
    order_kind kind;
    const image_map *map;
    program *program;
    uint32_t generation; /* the map's number in a recording */
    uint32_t run;
} order;

typedef enum { ORDER_DONE, ORDER_GIVEN, ORDER_FAILED } order_state;

typedef struct {
    struct crew *crew;
    const task_config *config;
    task *task;
    pthread_t thread;
    watch watch;
    sem_t bell;

    /* From the loop's thread, which may write `order` only while its state is not ORDER_GIVEN. */
    order order;
    _Atomic order_state order_state;
    ring commands;
    mailbox *inboxes; /* from each task, then from the loop */

    /* To the loop's thread. */
    mailbox snapshot;
    ring notes;
    _Atomic uint64_t notes_dropped, scans, overruns;
    _Atomic nanoseconds heartbeat;
    atomic_bool ended;
    atomic_size_t heap_used, heap_size;
    _Atomic uint32_t scanned_run, stopped_run; /* the last run with a scan; with one that the watchdog stopped */
    _Atomic uint32_t first_to_bark;            /* the last run whose first fault was that */
    place stopped_at;
    const char *_Atomic program_file; /* during a reload, the tasks differ in whose they run */
    histogram latency, exec;

    /* Read by the watchdog too. */
    _Atomic uint32_t run;
    atomic_bool on_trial;

    order current;
    bool running, owes_notice;
    nanoseconds tick;
    update *sent;    /* by slot: what its bus was last told of an output */
    step_lane *lane; /* NULL unless recording */
} runner;

void runner_init(runner *self, struct crew *team, const image_map *first, size_t index);
void runner_clear(runner *self);
void *runner_main(void *self);

/* For the loop's thread. */
void runner_wake(runner *self);
void runner_give(runner *self, order next);

/* In traffic.c, for runner.c: all that comes in before a scan, and all that goes out after it. */
void runner_latch(runner *self);
void runner_take_commands(runner *self, instant at);
void runner_publish(runner *self);
