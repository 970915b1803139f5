/* A running controller, as the page, the API and the plant's other systems see it. Everything here is for the libuv
 * loop's thread alone, and nothing blocks. Reading is in this file; changing is in operations.h. */
#pragma once

#include "runtime/blocks/alarm.h"
#include "runtime/engine/driver.h"
#include "runtime/engine/mode.h"
#include "runtime/engine/seed.h"
#include "runtime/project/project.h"
#include "runtime/store/journal_file.h"

#include <jansson.h>
#include <uv.h>

typedef struct controller controller;

uv_loop_t *controller_loop(const controller *self);
const char *controller_state_folder(const controller *self);

/* A reload replaces the project: keep none of its pointers or tag indices past the `reloaded` notice. */
const project *controller_project(const controller *self);

/* Brings the snapshot up to the tasks' last whole scans, and tells the observers. The controller does this by itself
 * every 50 ms; call it first when answering a request. It costs little when nothing changed. All that is read between
 * two returns to the loop comes from one snapshot. */
void controller_refresh(controller *self);

run_state controller_state(const controller *self);
const char *controller_fault(const controller *self); /* the first cause, or NULL */
bool controller_is_realtime(const controller *self);

/* Whether every task's thread and the watchdog still turn over, in whatever state. */
bool controller_is_alive(const controller *self);

typedef struct {
    scalar value; /* an output's as it goes to the device */
    quality quality;
    bool forced;
    bool switching; /* an on/off output is `waiting` only because its new value is on its way, which is no trouble */
    nanoseconds force_left;
    nanoseconds changed_utc; /* the scan that last changed any of value, quality and forced */
} tag_view;
tag_view controller_tag(const controller *self, const tag *which);
size_t controller_force_count(const controller *self);

typedef struct {
    nanoseconds p50, p99, max;
} spread;

typedef struct {
    uint64_t scans, overruns;
    spread latency, exec;
    size_t heap_used, heap_size;
} task_view;
task_view controller_task(const controller *self, size_t index);

device_status controller_device(controller *self, const device *which);
bus_status controller_bus(controller *self, const bus *which);

/* The programs' alarms, then the built-in ones, whose names hold dots: "device.relays.offline". */
typedef struct {
    const char *name, *message;
    alarm_priority priority;
    alarm_state state;
    bool active;
    nanoseconds since_utc, shelved_until_utc; /* 0 for never */
} alarm_view;
size_t controller_alarm_count(const controller *self);
alarm_view controller_alarm(const controller *self, size_t index);

/* A new {NAME: {"type", "task", "retain", "state": {FIELD: value}}}, a quarter of a second old at most. Times are in
 * seconds. */
json_t *controller_blocks(controller *self);

/* Any notice may be NULL. A notice may read the controller, but neither refreshes nor changes it. */
typedef struct observer observer;
struct observer {
    void *context;
    void (*tag_changed)(void *context, const tag *which);
    void (*journal_grew)(void *context, int64_t newest_id);
    void (*reloaded)(void *context); /* the old project is freed after this returns */
    observer *next;                  /* the controller's */
};
void controller_observe(controller *self, observer *watching);
void controller_unobserve(controller *self, observer *watching);

/* An event is {"id", "time", "kind", "name", ...}. Ids rise, across restarts too.
 * Reads off the loop, then calls back, never before returning. Events noted before the call are included. `events` is a
 * borrowed array, or NULL with `error` set. */
typedef void journal_reply(void *context, json_t *events, const char *error);
void controller_read_journal(controller *self, journal_query query, journal_reply *reply, void *context);
int64_t controller_newest_event(const controller *self);

/* A named number that is kept with the retained state, such as how far a reader has come in the journal. */
bool controller_recall(const controller *self, const char *name, int64_t *value);
void controller_remember(controller *self, const char *name, int64_t value);

/* For a keeper of further files in the state folder. A `problem` raises the failing-store alarm until it is NULL again;
 * `damage` raises the damaged-store alarm once. Both are copied. */
void controller_report_history(controller *self, const char *problem, const char *damage);
