/* What a start and a reload share: loading aside, and handing the tasks their new programs. */
#include "runtime/base/thread.h"
#include "runtime/control/interior.h"

#include <stdio.h>
#include <stdlib.h>

bool job_begin(controller *self, const char *by, completion done, void (*load)(controller *)) {
    if (!operation_admit(self, done))
        return false;
    if (self->job.phase != JOB_NONE) {
        complete(done, VERDICT_CONFLICT, "a %s is under way: try again when it is done",
                 self->job.is_reload ? "reload" : "start");
        return false;
    }
    transitions_record_fault(self);
    self->job = (job){.phase = JOB_LOADING, .done = done, .since = clock_now(), .load = load};
    snprintf(self->job.by, sizeof self->job.by, "%s", by);
    return true;
}

static void *load_aside(void *argument) {
    controller *self = argument;
    self->job.load(self);
    self->job.loaded = true;
    controller_wake(self);
    return NULL;
}

void job_load(controller *self) {
    self->job.thread = thread_start("loader", load_aside, self);
}

void job_bind(controller *self, const image_map *map, const programs *loaded) {
    for (size_t t = 0; t < task_count(self); t++) {
        program_bind(loaded->of[t], map, self->crew->runners[t].task);
        sandbox_prefault(loaded->of[t]->box);
    }
    for (size_t i = 0; i < map->counters.count; i++)
        self->crew->field->counted[map->counters.items[i]->slot] = true;
}

void job_reset_tasks(controller *self, const image_map *map, const programs *loaded) {
    self->job.phase = JOB_RESETTING;
    self->runs++;
    uint32_t generation = self->job.is_reload ? self->job.generation : self->generation;
    for (size_t t = 0; t < task_count(self); t++)
        runner_give(&self->crew->runners[t], (order){ORDER_START, map, loaded->of[t], generation, self->runs});
}

bool job_orders_done(const controller *self) {
    bool done = true;
    for (runner *each = self->crew->runners; each < self->crew->runners + task_count(self); each++) {
        done &= each->order_state != ORDER_GIVEN;
        if (each->order_state == ORDER_GIVEN && self->seen.state != STATE_RUN)
            watch_expire(&each->watch); /* it may still be in a scan of the last run */
    }
    return done;
}

void job_end(controller *self, verdict result, const char *message) {
    completion done = self->job.done;
    logic_clear(&self->job.next);
    report_clear(&self->job.problems);
    json_decref(self->job.misfits);
    free(self->job.image);
    free(self->job.qualities);
    self->job = (job){0};
    complete(done, result, "%s", message);
}
