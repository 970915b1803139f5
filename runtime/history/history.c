#include "runtime/history/history.h"

#include "runtime/base/handles.h"
#include "runtime/base/log.h"
#include "runtime/base/memory.h"
#include "runtime/history/worker.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { HANDOVER_MS = 1000, MOST_JOBS = 64, MOST_QUEUED_ENTRIES = 2 * PROJECT_MAX_TAGS };
#define CLOCK_STEP (2 * SECOND)
#define CLOSING_TIME (2 * SECOND)

struct history {
    controller *plc;
    observer watching;
    uv_timer_t handover;
    uv_async_t returned;
    history_worker *worker; /* NULL until a tag has history */

    const project *known; /* the project that `kept` is indexed by */
    history_sample *kept; /* each tag's last sample; NULL while none has history */
    history_job *gathering;
    size_t queued_jobs, queued_entries;
    bool broken;              /* samples were lost: none is taken until a fresh start */
    bool behind;              /* it was because the worker could not keep up */
    nanoseconds clock_offset; /* the wall clock's lead over the monotonic one */
    char problem[DATABASE_MESSAGE_BYTES];
};

static history_job *gathering(history *self) {
    if (!self->gathering)
        self->gathering = memory_new(1, sizeof *self->gathering);
    return self->gathering;
}

static void free_job(history_job *job) {
    if (!job)
        return;
    free(job->entries);
    free(job->result.samples);
    free(job);
}

static void interrupt(history *self) {
    self->broken = true;
    free_job(self->gathering);
    self->gathering = NULL;
}

static void add(history *self, const char *name, const history_sample *sample) {
    if (self->broken)
        return;
    history_job *job = gathering(self);
    if (self->queued_entries + job->entry_count >= MOST_QUEUED_ENTRIES) {
        if (!self->behind)
            log_warning("the disk cannot keep up with the history, which will have gaps: give noisy tags a deadband");
        self->behind = true;
        interrupt(self);
        return;
    }
    job->entries = memory_grow(job->entries, job->entry_count, sizeof *job->entries);
    history_entry *entry = &job->entries[job->entry_count++];
    snprintf(entry->tag, sizeof entry->tag, "%s", name);
    entry->sample = *sample;
}

/* At `utc`, or for 0 at the scan that changed it. */
static void consider(history *self, const tag *which, nanoseconds utc) {
    tag_view now = controller_tag(self->plc, which);
    history_sample *kept = &self->kept[which->index];
    history_sample next = {.utc = utc ? utc : MAX(now.changed_utc, kept->utc + MILLISECOND),
                           .value = now.value,
                           .type = (uint8_t)which->type,
                           .quality = (uint8_t)(now.switching ? QUALITY_GOOD : now.quality),
                           .forced = now.forced};
    if (utc || history_sample_differs(kept, &next, which->deadband)) {
        *kept = next;
        add(self, which->name, kept);
    }
}

static void on_tag_changed(void *context, const tag *which) {
    history *self = context;
    if (which->history && !self->broken && self->known == controller_project(self->plc))
        consider(self, which, 0);
}

static void on_done(void *context) {
    uv_async_send(&((history *)context)->returned);
}

static void on_handover(uv_timer_t *timer);

static void take_every_value(history *self) {
    const project *loaded = controller_project(self->plc);
    nanoseconds utc = clock_utc();
    for (const tag *each = loaded->tags; each < loaded->tags + loaded->tag_count; each++)
        if (each->history)
            consider(self, each, utc);
}

static void adopt_project(history *self) {
    self->known = controller_project(self->plc);
    bool any = false;
    for (size_t i = 0; i < self->known->tag_count; i++)
        any |= self->known->tags[i].history;
    free(self->kept);
    self->kept = any ? memory_new(self->known->tag_count, sizeof *self->kept) : NULL;
    if (any && !self->worker) {
        self->worker = history_worker_start(controller_state_folder(self->plc), on_done, self);
        uv_timer_start(&self->handover, on_handover, 0, HANDOVER_MS);
    }
}

static void on_reloaded(void *context) {
    history *self = context;
    const project *before = self->known;
    adopt_project(self);
    history_sample ended = {.utc = clock_utc(), .quality = HISTORY_UNRECORDED};
    for (const tag *each = before->tags; each < before->tags + before->tag_count; each++) {
        const tag *successor = each->history ? project_tag(self->known, each->name) : each;
        if (each->history && !(successor && successor->history))
            add(self, each->name, &ended);
    }
    take_every_value(self);
}

/* Starts afresh where samples were lost, or where the wall clock stepped, so that no line is drawn across. */
static void mend(history *self) {
    nanoseconds offset = clock_utc() - clock_now();
    if (llabs(offset - self->clock_offset) > CLOCK_STEP)
        interrupt(self);
    self->clock_offset = offset;
    if (self->broken && self->queued_entries <= MOST_QUEUED_ENTRIES / 2) {
        self->broken = false;
        gathering(self)->fresh = true;
        take_every_value(self);
    }
}

static void submit(history *self, history_job *job) {
    job->complete_until = clock_utc();
    self->gathering = NULL;
    self->queued_jobs++;
    self->queued_entries += job->entry_count;
    history_worker_submit(self->worker, job);
}

static void on_handover(uv_timer_t *timer) {
    history *self = timer->data;
    if (self->queued_jobs >= MOST_JOBS)
        return;
    mend(self);
    if (!self->broken)
        submit(self, gathering(self));
}

static void collect(history *self, bool report) {
    for (history_job *job; (job = history_worker_collect(self->worker)); free_job(job)) {
        self->queued_jobs--;
        self->queued_entries -= job->entry_count;
        if (job->wants_fresh && !self->queued_jobs)
            interrupt(self);
        if (report && (job->damage[0] || strcmp(job->problem, self->problem) != 0))
            controller_report_history(self->plc, job->problem[0] ? job->problem : NULL,
                                      job->damage[0] ? job->damage : NULL);
        memcpy(self->problem, job->problem, sizeof self->problem);
        if (job->reply)
            job->reply(job->context, &job->result);
    }
}

static void on_returned(uv_async_t *async) {
    collect(async->data, true);
}

void history_read(history *self, const history_query *query, history_reply *reply, void *context) {
    if (self->worker && self->queued_jobs < MOST_JOBS)
        mend(self);
    if (!self->worker || self->queued_jobs >= MOST_JOBS || self->broken) {
        reply(context, &(history_result){.error = "the history is busy: try again"});
        return;
    }
    history_job *job = gathering(self);
    job->query = *query;
    job->reply = reply;
    job->context = context;
    submit(self, job);
}

history *history_open(controller *observed) {
    history *self = memory_new(1, sizeof *self);
    self->plc = observed;
    self->broken = true;
    self->watching = (observer){.context = self, .tag_changed = on_tag_changed, .reloaded = on_reloaded};
    uv_timer_init(controller_loop(observed), &self->handover);
    uv_async_init(controller_loop(observed), &self->returned, on_returned);
    self->handover.data = self->returned.data = self;
    adopt_project(self);
    controller_observe(observed, &self->watching);
    return self;
}

void history_close(history *self) {
    controller_unobserve(self->plc, &self->watching);
    if (self->worker) {
        if (!self->broken)
            submit(self, gathering(self));
        bool stopped = history_worker_stop(self->worker, clock_now() + CLOSING_TIME);
        collect(self, false);
        if (stopped)
            history_worker_free(self->worker);
        else
            log_warning("the disk did not take the last of the history in time");
    }
    free_job(self->gathering);
    free(self->kept);
    handles_close(self, (void *[]){&self->handover, &self->returned, NULL});
}
