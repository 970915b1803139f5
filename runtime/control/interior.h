/* What the controller's files share. All is the loop thread's, unless marked. */
#pragma once

#include "runtime/control/field_news.h"
#include "runtime/control/lifecycle.h"
#include "runtime/control/operations.h"
#include "runtime/store/store.h"
#include "runtime/threads/crew.h"

enum { BY_BYTES = 96 };

typedef struct {
    nanoseconds changed_utc, forced_until;
    uint8_t quality;
    bool forced, switching;
    bool unsaved; /* on an item's first slot */
} slot_state;

typedef struct {
    char *name, *message;
    alarm_config config;
    scalar state[ALARM_FIELDS];
} builtin_alarm;

/* An operation that waits for its tasks, and then for the disk. */
typedef struct pending {
    completion done;
    int64_t commands[PROJECT_MAX_TASKS]; /* how many each task must have applied */
    bool retained;
    uint64_t submission;
    struct pending *next;
} pending;

typedef enum {
    JOB_NONE,
    JOB_LOADING,
    JOB_LOADED,
    JOB_SEEDING,
    JOB_SWAPPING,
    JOB_REVERTING,
    JOB_RESETTING,
    JOB_POLLING,
    JOB_FIRST_SCANS
} job_phase;

/* A start or a reload; there is one at a time. While it loads, `next`, `problems` and `image` are its thread's. */
typedef struct {
    job_phase phase;
    bool is_reload, cancelled;
    completion done;
    char by[BY_BYTES];
    void (*load)(controller *self);
    pthread_t thread;
    atomic_bool loaded;
    logic next; /* for a start, only its programs */
    report problems;
    scalar *image; /* a copy of the snapshot, to rehearse on */
    uint8_t *qualities;
    bool afresh; /* the rehearsal begins with a reset */
    uint32_t generation;
    int64_t commands[PROJECT_MAX_TASKS]; /* sent by the time that it had loaded */
    json_t *misfits;
    nanoseconds since;
} job;

struct controller {
    uv_loop_t *loop;
    uv_timer_t timer;
    uv_poll_t notice;
    char *state_folder;
    bool launched, closing, wedged; /* wedged: a thread would not end, so nothing may be freed */
    observer *observers;

    logic active;
    project *wiring; /* the first project: the threads use it to the end */
    crew *crew;
    field_news field;
    store *store;
    struct recorder *recorder;
    uint32_t runs, generation, generations;
    job job;

    /* The snapshot, by slot. */
    scalar *image;
    slot_state *slots;
    mode_view seen;
    nanoseconds state_since;
    bool acked_by_program;

    char fault[4 * FAULT_BYTES];
    nanoseconds fault_seen, run_began, restart_at, restart_delay; /* fault_seen is 0 once it is in the journal */

    pending *pendings;
    size_t pending_count;
    int64_t commands_sent[PROJECT_MAX_TASKS];
    uint32_t *forces;
    size_t force_count;

    json_t *retained; /* {KEY: STATE}, as last handed to the store */
    json_t *rows, *events;
    slot_list unsaved;
    nanoseconds save_at, stalled_since;
    store_status disk;
    bool disk_stalled;
    size_t events_dropped;

    struct {
        builtin_alarm *alarms;
        size_t count;
        nanoseconds next_round;
        char history_problem[DATABASE_MESSAGE_BYTES];
        bool damaged;
        struct task_load *tasks;
        int64_t told[TALLY_ACK_ALL];
    } health;
};

static inline instant instant_now(void) {
    return (instant){clock_now(), clock_utc()};
}

static inline size_t task_count(const controller *self) {
    return self->wiring->task_count;
}

/* Has the loop look at everything again soon; any thread. */
void controller_wake(const controller *self);

void complete(completion done, verdict result, const char *format, ...) PRINTF_LIKE(3, 4);

/* journal.c. `details` is a new object, or NULL. */
void journal_note(controller *self, nanoseconds utc, const char *kind, const char *name, json_t *details);
void journal_note_alarm(controller *self, nanoseconds utc, const char *name, const alarm_config *config,
                        alarm_state state);
void journal_note_task(controller *self, const task_note_entry *entry);
void journal_note_misfits(controller *self, json_t *misfits);
void journal_deliver_answers(controller *self);
json_t *journal_text(const char *text); /* any bytes, made printable and cut to a sane length */

/* retention.c */
void retention_mark(controller *self, const item *changed);
void retention_mark_all(controller *self, const json_t *except);
void retention_put(controller *self, const char *key, json_t *state);
uint64_t retention_submit(controller *self, bool with_state, bool precious);
void retention_poll(controller *self, nanoseconds now);

/* health.c: the built-in alarms. */
void health_init(controller *self);
void health_clear(controller *self);
void health_check(controller *self, instant at);
void health_note_damage(controller *self, const char *damage);
builtin_alarm *health_find(const controller *self, const char *name);
void health_operate(controller *self, builtin_alarm *which, task_command order);

/* operations.c */
bool operation_vet_limits(assignment given, completion done);

/* dispatch.c. `tasks` has a bit for each. operation_send returns false if a queue is full; several commands that must
 * land together are staged, and then published. */
#define OPERATION_BUSY "too many commands are waiting for a scan: try again"
bool operation_admit(controller *self, completion done);
bool operation_send(controller *self, uint32_t tasks, task_command order);
bool operation_has_room(const controller *self, uint32_t tasks, size_t commands);
void operation_stage(controller *self, size_t task_index, task_command order);
void operation_publish(controller *self);
void operation_await(controller *self, uint32_t tasks, bool retained, completion done);
bool operations_have_landed(const controller *self, const int64_t *commands); /* a count for each task */
void operations_settle(controller *self);

/* forces.c */
void forces_expire(controller *self, nanoseconds now);
void forces_drop_outputs(controller *self);

/* transitions.c: start, stop and fault. */
void transitions_follow_mode(controller *self);
void transitions_record_fault(controller *self); /* if it is not in the journal yet; its text is then final */
void transitions_advance(controller *self, nanoseconds now);

/* job.c */
bool job_begin(controller *self, const char *by, completion done, void (*load)(controller *));
void job_load(controller *self); /* runs `load` on a thread of its own */
void job_bind(controller *self, const image_map *map, const programs *loaded);
void job_reset_tasks(controller *self, const image_map *map, const programs *loaded);
bool job_orders_done(const controller *self);
void job_end(controller *self, verdict result, const char *message);

/* reload.c */
void reload_advance(controller *self);
void reload_commit(controller *self);
bool reload_is_moving(const controller *self, const item *which); /* to new slots, which a command would miss */
