#include "cli/service.h"

#include "runtime/base/handles.h"
#include "runtime/base/ring.h"
#include "runtime/base/text.h"
#include "runtime/base/thread.h"
#include "runtime/control/operations.h"

#include <inttypes.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <systemd/sd-daemon.h>

enum { TICK_MILLISECONDS = 100, QUEUED_NOTICES = 16, FEEDS_A_PERIOD = 4 };

typedef struct {
    char text[512];
} notice;

struct service {
    controller *plc;
    uv_timer_t ticker;
    bool supervised, ready, reloading, reload_wanted, asking;
    nanoseconds feed_interval, fed_at;
    notice status;
    char refusal[160]; /* of the last reload */

    /* sd_notify blocks while its listener is behind, so a thread of its own calls it. */
    ring outbox;
    sem_t waiting;
    pthread_t courier;
};

static void *deliver(void *argument) {
    service *self = argument;
    for (notice next;;) {
        while (sem_wait(&self->waiting) != 0)
            continue;
        if (!ring_pop(&self->outbox, &next))
            return NULL;
        sd_notify(0, next.text);
    }
}

static bool post(service *self, const char *text) {
    notice next;
    snprintf(next.text, sizeof next.text, "%s", text);
    if (!self->supervised || !ring_push(&self->outbox, &next))
        return false;
    ring_publish(&self->outbox);
    sem_post(&self->waiting);
    return true;
}

static void report_status(service *self) {
    const project *loaded = controller_project(self->plc);
    size_t online = 0;
    for (size_t i = 0; i < loaded->device_count; i++)
        online += controller_device(self->plc, &loaded->devices[i]).online;
    char devices[80] = "", fault[200] = "";
    if (loaded->device_count)
        snprintf(devices, sizeof devices, "; %zu of %zu devices online", online, loaded->device_count);
    if (controller_fault(self->plc))
        text_escape(controller_fault(self->plc), fault, sizeof fault);
    notice status;
    snprintf(status.text, sizeof status.text, "STATUS=%s%s%s%s%s%s", run_state_names[controller_state(self->plc)],
             *fault ? ": " : "", fault, devices, *self->refusal ? "; reload refused: " : "", self->refusal);
    if (strcmp(status.text, self->status.text) != 0 && post(self, status.text))
        self->status = status;
}

static void on_reloaded(void *context, verdict result, const char *message) {
    service *self = context;
    self->reloading = false;
    if (self->asking) { /* it could not even begin */
        self->reload_wanted = true;
        return;
    }
    char *first_line = memory_format("%.*s", (int)strcspn(message, "\n"), message);
    text_escape(result == VERDICT_DONE ? "" : first_line, self->refusal, sizeof self->refusal);
    free(first_line);
}

static void begin_reload(service *self) {
    self->reload_wanted = false;
    self->reloading = self->asking = true;
    controller_reload(self->plc, "signal", (completion){on_reloaded, self});
    self->asking = false;
}

static void on_tick(uv_timer_t *timer) {
    service *self = timer->data;
    if (self->reload_wanted && !self->reloading)
        begin_reload(self);
    if (!self->supervised)
        return;
    report_status(self);
    /* A fault is ready too: the outputs are safe, and the page says why. */
    if (!self->ready && !self->reloading && !self->reload_wanted && controller_state(self->plc) != STATE_STARTING)
        self->ready = post(self, "READY=1");
    nanoseconds now = clock_now();
    if (self->feed_interval && now - self->fed_at >= self->feed_interval && controller_is_alive(self->plc) &&
        post(self, "WATCHDOG=1"))
        self->fed_at = now;
}

service *service_open(controller *plc) {
    service *self = memory_new(1, sizeof *self);
    self->plc = plc;
    self->supervised = getenv("NOTIFY_SOCKET");
    uint64_t period = 0;
    if (sd_watchdog_enabled(0, &period) > 0)
        self->feed_interval = (nanoseconds)MIN(period, (uint64_t)(DAY / MICROSECOND)) * MICROSECOND / FEEDS_A_PERIOD;
    if (self->supervised) {
        ring_init(&self->outbox, QUEUED_NOTICES, sizeof(notice));
        sem_init(&self->waiting, 0, 0);
        self->courier = thread_start("notify", deliver, self);
    }
    uv_timer_init(controller_loop(plc), &self->ticker);
    self->ticker.data = self;
    uv_timer_start(&self->ticker, on_tick, 0, TICK_MILLISECONDS);
    return self;
}

void service_reload(service *self) {
    char text[64];
    snprintf(text, sizeof text, "RELOADING=1\nMONOTONIC_USEC=%" PRId64, clock_now() / MICROSECOND);
    if (self->ready)
        post(self, text);
    self->ready = false;
    self->reload_wanted = true;
    if (!self->reloading)
        begin_reload(self);
}

void service_stopping(service *self) {
    post(self, "STOPPING=1\nSTATUS=making the outputs safe");
}

void service_close(service *self) {
    bool ended = true;
    if (self->supervised) {
        sem_post(&self->waiting); /* with nothing to take, it ends */
        ended = thread_join_by(self->courier, clock_now() + SECOND);
    }
    if (ended)
        ring_clear(&self->outbox);
    handles_close(ended ? self : NULL, (void *[]){&self->ticker, NULL});
}
