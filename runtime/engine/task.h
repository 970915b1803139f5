/* The scan engine: one task's copy of the process image, and the pure steps that change it. It has no clock, thread or
 * descriptor, so `run`, `test` and `replay` all drive this one engine. No step allocates. One thread at a time. */
#pragma once

#include "runtime/engine/image_map.h"
#include "runtime/engine/update.h"

enum { TASK_MAX_NOTES = 4096 };

/* An input or an output, beyond its value in the image. */
typedef struct {
    scalar value;     /* the last good reading; for an output, what its device confirmed */
    nanoseconds time; /* of that reading */
    scalar force;
    scalar driven; /* an output's value as it goes to the device */
    uint32_t serial;
    uint8_t quality;
    uint8_t demand;
    bool forced;
    bool blocked;  /* an input that it needs is bad */
    bool assigned; /* the program has set it since it was last made safe */
} terminal;

typedef enum { COMMAND_WRITE, COMMAND_FORCE, COMMAND_RELEASE, COMMAND_ACK, COMMAND_SHELVE } command_kind;

typedef struct {
    command_kind kind;
    uint32_t slot;
    scalar value; /* to shelve: the duration */
} task_command;

/* Something for the journal. For an alarm, `code` is its new state; for a totaliser, a total_turn. */
typedef struct {
    nanoseconds utc;
    uint32_t slot, code;
    scalar from, to;
} task_note_entry;

/* All that a scan knows of time. */
typedef struct {
    instant at;
    int32_t utc_offset; /* seconds */
} tick;

typedef struct {
    uint32_t *slots;
    size_t count;
} slot_list;

enum { MARK_DIRTY = 1, MARK_OUTGOING = 2 };

struct task {
    size_t index;
    const image_map *map;
    program *program;
    bool forwards_inputs; /* they are outgoing too, so that the snapshot shows them as a scan saw them */

    scalar *work;      /* what the program sees and changes */
    scalar *committed; /* as of the last good scan */
    terminal *terminals;
    uint8_t *marks;
    slot_list dirty, outgoing;

    instant at;
    int32_t utc_offset;
    nanoseconds started, last_scan, next_sweep;
    int64_t scans; /* since the last fresh start */
    bool ack_wanted;

    task_note_entry *notes;
    size_t note_count, notes_dropped;
};

/* Seeded from `first`, with no program yet. */
task *task_new(const image_map *first, size_t index);
void task_free(task *self);

/* Gives the fresh items of a coming map their seeds. */
void task_seed(task *self, const image_map *next);

/* Takes on a map that was seeded, and a program bound to it. All of the task's own slots become outgoing. */
void task_adopt(task *self, const image_map *next, program *running);

/* A fresh start: outputs safe, and whatever is not retained as it was declared. */
void task_reset(task *self);

/* Outputs to their safe values, and forces on them dropped. */
void task_halt(task *self);

/* Makes all its outputs outgoing, changed or not. */
void task_announce_outputs(task *self);

/* News of an input or output from its bus; news of anything else from the task that owns it. */
void task_latch_sample(task *self, const update *news);
void task_latch_peer(task *self, const update *news);

/* Takes effect at once, and stands even if the next scan fails. */
void task_apply(task *self, const task_command *order, instant at);

/* Runs the program and commits. On false nothing has changed, and program_error says why. */
bool task_scan(task *self, tick now);

/* In place of a scan while not running: alarms are still acknowledged, and still come off the shelf. */
void task_idle(task *self, tick now);

/* The state of an outgoing slot, for others. Call task_forget_outgoing when it and the notes are passed on. */
update task_export(const task *self, uint32_t slot);
void task_forget_outgoing(task *self);

/* Whether other tasks have use for news of this outgoing slot. */
bool task_shares(const task *self, uint32_t slot);

/* The rest is for the program and its blocks, within a scan. */

static inline void task_mark(task *self, slot_list *list, uint8_t mark, uint32_t slot) {
    if (!(self->marks[slot] & mark)) {
        self->marks[slot] |= mark;
        list->slots[list->count++] = slot;
    }
}

static inline quality task_quality(const task *self, uint32_t slot) {
    const terminal *wired = &self->terminals[slot];
    return wired->forced && slot < self->map->project->input_count ? QUALITY_GOOD : (quality)wired->quality;
}

void task_note(task *self, uint32_t slot, uint32_t code, scalar from, scalar to);

/* Adds an alarm to the task's counts, or for a `sign` of -1 takes it out. */
void task_tally_alarm(task *self, const scalar *alarm, const alarm_config *config, int sign);
int64_t task_alarm_total(const task *self, int tally); /* over the project */
void task_ack_all(task *self);
