#include "runtime/threads/field.h"

#include "runtime/base/log.h"
#include "runtime/base/thread.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CLOSING_LIMIT (8 * SECOND)

struct field_point {
    update reading, demanded;
    bool staged;
};

static bool refresh(driver_host *host) {
    bus_link *self = (bus_link *)host;
    bool changed = false;
    wakeup_clear(host->wakeup);
    for (size_t t = 0; t < self->all->wiring->task_count; t++) {
        const update *updates = NULL;
        for (size_t i = 0, count = mailbox_take(&self->from_tasks[t], &updates); i < count; i++) {
            self->all->points[updates[i].slot].demanded = updates[i];
            changed = true;
        }
    }
    self->closing = self->all->mode->closing; /* before the state, which is set first */
    mode_view now = mode_get(self->all->mode);
    changed |= now.state != self->seen.state || now.run != self->seen.run;
    self->seen = now;
    return changed;
}

static demand demand_of(driver_host *host, const tag *output, scalar *value) {
    const bus_link *self = (bus_link *)host;
    const update *demanded = &self->all->points[output->index].demanded;
    bool running = self->seen.state == STATE_RUN;
    if (running && demanded->stamp == self->seen.run) {
        *value = tag_to_point(output, demanded->value);
        return (demand)demanded->demand;
    }
    /* Until the very first scan has spoken nothing is written, so that a relay which should stay on does. */
    if (output->hold || self->seen.state == STATE_STARTING || (running && self->seen.run == 1))
        return DEMAND_NONE;
    *value = tag_to_point(output, output->initial);
    return DEMAND_SAFE;
}

static bool closing(driver_host *host) {
    return ((bus_link *)host)->closing;
}

static void stage(bus_link *self, const tag *wired) {
    struct field_point *kept = &self->all->points[wired->index];
    kept->reading.slot = (uint32_t)wired->index;
    if (!kept->staged)
        self->staged[self->staged_count++] = kept->reading.slot;
    kept->staged = true;
}

static void degrade(driver_host *host, const tag *wired, quality why) {
    bus_link *self = (bus_link *)host;
    update *reading = &self->all->points[wired->index].reading;
    if (reading->quality != why)
        stage(self, wired);
    reading->quality = (uint8_t)why;
}

static void sample(driver_host *host, const tag *wired, scalar value, nanoseconds time, uint32_t serial) {
    bus_link *self = (bus_link *)host;
    update *reading = &self->all->points[wired->index].reading;
    value = tag_from_point(wired, value);
    if (wired->type == TYPE_REAL && !isfinite(value.r)) {
        degrade(host, wired, QUALITY_RANGE);
        return;
    }
    if (reading->quality == QUALITY_GOOD && reading->value.i == value.i && !self->all->counted[wired->index])
        return;
    *reading = (update){.stamp = serial, .value = value, .time = time, .quality = QUALITY_GOOD, .sampled = true};
    stage(self, wired);
}

static void publish(driver_host *host) {
    bus_link *self = (bus_link *)host;
    const project *wiring = self->all->wiring;
    for (size_t t = 0; t < wiring->task_count; t++) {
        for (size_t i = 0; i < self->staged_count; i++) {
            uint32_t slot = self->staged[i];
            self->all->points[slot].staged = false;
            if (slot < wiring->input_count || wiring->tags[slot].task == t)
                mailbox_put(&self->to_tasks[t], &self->all->points[slot].reading);
        }
        mailbox_seal(&self->to_tasks[t]);
    }
    self->staged_count = 0;
}

static void tell(field *self) {
    if (!atomic_exchange(&self->news, true))
        wakeup_send(self->notice);
}

static void report_device(driver_host *host, const device *which, const device_status *status) {
    bus_link *self = (bus_link *)host;
    device_status *kept = &self->all->devices[which->index];
    pthread_mutex_lock(&self->lock);
    bool news = kept->online != status->online || kept->settled != status->settled ||
                strcmp(kept->message, status->message) != 0;
    *kept = *status;
    pthread_mutex_unlock(&self->lock);
    if (news)
        tell(self->all);
}

static void report_bus(driver_host *host, const bus_status *status) {
    bus_link *self = (bus_link *)host;
    pthread_mutex_lock(&self->lock);
    bool news = self->status.overloaded != status->overloaded || strcmp(self->status.message, status->message) != 0;
    self->status = *status;
    pthread_mutex_unlock(&self->lock);
    if (news)
        tell(self->all);
}

static void link_init(bus_link *self, field *all, const bus *served) {
    size_t tag_count = 0, task_count = all->wiring->task_count;
    for (size_t i = 0; i < served->device_count; i++)
        tag_count += served->devices[i]->tag_count;
    self->host =
        (driver_host){wakeup_new(), refresh, demand_of, closing, sample, degrade, publish, report_device, report_bus};
    self->all = all;
    self->served = served;
    self->status.driver = "";
    self->staged = memory_new(tag_count, sizeof *self->staged);
    self->to_tasks = memory_new(2 * task_count, sizeof(mailbox));
    self->from_tasks = self->to_tasks + task_count;
    for (size_t i = 0; i < 2 * task_count; i++)
        mailbox_init(&self->to_tasks[i], all->wiring->io_count, tag_count);
    /* So that a real-time bus thread is not kept waiting by an ordinary one that holds the lock. */
    pthread_mutexattr_t inheriting;
    pthread_mutexattr_init(&inheriting);
    pthread_mutexattr_setprotocol(&inheriting, PTHREAD_PRIO_INHERIT);
    pthread_mutex_init(&self->lock, &inheriting);
    pthread_mutexattr_destroy(&inheriting);
}

field *field_new(const project *wiring, const mode *shared, driver_run *driver, int notice) {
    field *self = memory_new(1, sizeof *self);
    *self = (field){.wiring = wiring, .mode = shared, .driver = driver, .notice = notice};
    self->links = memory_new(wiring->bus_count, sizeof *self->links);
    self->devices = memory_new(wiring->device_count, sizeof *self->devices);
    self->points = memory_new(wiring->io_count, sizeof *self->points);
    self->counted = memory_new(wiring->io_count, sizeof *self->counted);
    for (size_t i = 0; i < wiring->bus_count; i++)
        link_init(&self->links[i], self, &wiring->buses[i]);
    return self;
}

static void *serve(void *argument) {
    bus_link *self = argument;
    thread_be_punctual(); /* or each silence would be 50 us longer */
    self->confirmed = self->all->driver(self->served, &self->host);
    return NULL;
}

void field_start(field *self, bool realtime) {
    for (bus_link *link = self->links; link < self->links + self->wiring->bus_count; link++) {
        char *name = memory_format("bus %s", link->served->name);
        link->thread = thread_start(name, serve, link);
        free(name);
        if (realtime)
            thread_set_priority(link->thread, PRIORITY_BUS);
    }
}

static void warn_of_bus(field *self, const bus *served) {
    log_error("bus \"%s\": not every output could be made safe: check the plant", served->name);
    for (size_t i = 0; i < served->device_count; i++) {
        device_status status = field_device(self, served->devices[i]);
        if (*status.message)
            log_error("device \"%s\": %s", served->devices[i]->name, status.message);
    }
}

bool field_join(field *self, bool *ended) {
    nanoseconds deadline = clock_now() + CLOSING_LIMIT;
    bool safe = true;
    *ended = true;
    for (bus_link *link = self->links; link < self->links + self->wiring->bus_count; link++) {
        *ended &= thread_join_by(link->thread, deadline);
        safe &= link->confirmed;
        if (!link->confirmed)
            warn_of_bus(self, link->served);
    }
    return safe;
}

void field_free(field *self) {
    for (bus_link *link = self->links; link < self->links + self->wiring->bus_count; link++) {
        for (size_t i = 0; i < 2 * self->wiring->task_count; i++)
            mailbox_clear(&link->to_tasks[i]);
        pthread_mutex_destroy(&link->lock);
        close(link->host.wakeup);
        free(link->to_tasks);
        free(link->staged);
    }
    free(self->links);
    free(self->devices);
    free(self->points);
    free(self->counted);
    free(self);
}

device_status field_device(field *self, const device *which) {
    bus_link *link = &self->links[which->bus->index];
    pthread_mutex_lock(&link->lock);
    device_status status = self->devices[which->index];
    pthread_mutex_unlock(&link->lock);
    return status;
}

bus_status field_bus(field *self, const bus *which) {
    bus_link *link = &self->links[which->index];
    pthread_mutex_lock(&link->lock);
    bus_status status = link->status;
    pthread_mutex_unlock(&link->lock);
    return status;
}
