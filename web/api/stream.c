#include "web/api/stream.h"

#include "runtime/base/handles.h"
#include "runtime/base/memory.h"
#include "web/api/routes.h"
#include "web/api/views.h"
#include "web/limits.h"

#include <stdlib.h>
#include <string.h>

enum { TICK_MS = 100, EVENT_BYTES = 16 * 1024 };
#define STATUS_INTERVAL SECOND

typedef struct listener {
    streams *all;
    exchange *request;
    buffer unsent;
    size_t sent;
    bool due; /* a tick has come since it last caught up */

    /* What it has been told. */
    bool begun, ready;
    size_t described; /* tags */
    size_t next_tag;  /* where the search for changed ones goes on, so that none starves */
    bool *tag_changed;
    uint64_t *alarm_hashes;
    size_t alarm_count;
    run_state state;
    nanoseconds status_at;
    int64_t newest_event;

    struct listener *next;
} listener;

struct streams {
    uv_timer_t tick;
    controller *plc;
    observer watching;
    listener *listeners;
    size_t count;
};

static buffer *open_event(listener *self, const char *name) {
    buffer_format(&self->unsent, "event: %s\ndata: ", name);
    return &self->unsent;
}

static void close_event(listener *self) {
    buffer_add(&self->unsent, "\n\n");
}

/* For an event that holds an object of changes, and is not sent if there are none. */
static buffer *change_in(listener *self, const char *event, bool *opened) {
    if (!*opened)
        emit_object(open_event(self, event), NULL);
    *opened = true;
    return &self->unsent;
}

static void close_changes(listener *self, bool opened) {
    if (opened) {
        emit_object_end(&self->unsent);
        close_event(self);
    }
}

static void begin(listener *self) {
    const controller *plc = self->all->plc;
    free(self->tag_changed);
    free(self->alarm_hashes);
    self->tag_changed = memory_new(controller_project(plc)->tag_count + 1, sizeof *self->tag_changed);
    self->alarm_count = controller_alarm_count(plc);
    self->alarm_hashes = memory_new(self->alarm_count + 1, sizeof *self->alarm_hashes);
    self->described = self->next_tag = 0;
    self->status_at = 0;
    self->begun = true;
    self->ready = false;
    buffer_add(open_event(self, "begin"), "{}");
    close_event(self);
}

static void tell_status(listener *self) {
    controller *plc = self->all->plc;
    nanoseconds now = clock_now();
    if (self->status_at && now - self->status_at < STATUS_INTERVAL && self->state == controller_state(plc))
        return;
    self->status_at = now;
    self->state = controller_state(plc);
    view_status(open_event(self, "status"), plc);
    close_event(self);
    /* A force can be renewed with no change to its tag. */
    const project *loaded = controller_project(plc);
    for (size_t i = 0; controller_force_count(plc) && i < loaded->io_count; i++)
        self->tag_changed[i] |= controller_tag(plc, &loaded->tags[i]).forced;
}

static void tell_alarms(listener *self) {
    bool opened = false;
    for (size_t i = 0; i < self->alarm_count; i++) {
        alarm_view alarm = controller_alarm(self->all->plc, i);
        const int64_t facts[] = {alarm.state, alarm.active, alarm.since_utc, alarm.shelved_until_utc / SECOND};
        uint64_t hash = hash_bytes(hash_text(alarm.message), facts, sizeof facts);
        if (hash != self->alarm_hashes[i])
            view_alarm(change_in(self, "alarms", &opened), alarm.name, &alarm);
        self->alarm_hashes[i] = hash;
    }
    close_changes(self, opened);
}

static void tell_journal(listener *self) {
    int64_t newest = controller_newest_event(self->all->plc);
    if (newest == self->newest_event)
        return;
    self->newest_event = newest;
    bool opened = false;
    emit_count(change_in(self, "journal", &opened), "newest", (uint64_t)newest);
    close_changes(self, opened);
}

/* One event's worth. Returns whether the pass over the tags is complete. */
static bool tell_tags(listener *self) {
    const controller *plc = self->all->plc;
    const project *loaded = controller_project(plc);
    size_t full = self->unsent.length + EVENT_BYTES;
    bool opened = false;
    for (; self->next_tag < loaded->tag_count && self->unsent.length < full; self->next_tag++) {
        size_t i = self->next_tag;
        bool is_new = i == self->described;
        if (!is_new && !self->tag_changed[i])
            continue;
        view_tag(change_in(self, "tags", &opened), loaded->tags[i].name, plc, &loaded->tags[i], is_new);
        self->tag_changed[i] = false;
        self->described += is_new;
    }
    close_changes(self, opened);
    if (self->next_tag < loaded->tag_count)
        return false;
    self->next_tag = 0;
    return true;
}

static void gather(listener *self) {
    if (!self->begun || self->alarm_count != controller_alarm_count(self->all->plc))
        begin(self);
    tell_status(self);
    if (self->next_tag == 0)
        tell_alarms(self);
    tell_journal(self);
    self->due = !tell_tags(self);
    if (!self->due && !self->ready) {
        self->ready = true;
        buffer_add(open_event(self, "ready"), "{}");
        close_event(self);
    }
}

static ssize_t on_writable(void *context, uint64_t position, char *bytes, size_t room) {
    (void)position;
    listener *self = context;
    if (self->unsent.length == 0 && self->due)
        gather(self);
    size_t length = MIN(room, self->unsent.length - self->sent);
    if (length == 0) {
        exchange_pause(self->request);
        return 0;
    }
    memcpy(bytes, self->unsent.text + self->sent, length);
    self->sent += length;
    if (self->sent == self->unsent.length)
        self->sent = self->unsent.length = 0;
    return (ssize_t)length;
}

static void on_ended(void *context) {
    listener *self = context;
    listener **link = &self->all->listeners;
    while (*link != self)
        link = &(*link)->next;
    *link = self->next;
    if (--self->all->count == 0)
        uv_timer_stop(&self->all->tick);
    buffer_clear(&self->unsent);
    free(self->tag_changed);
    free(self->alarm_hashes);
    free(self);
}

static void on_tick(uv_timer_t *tick) {
    for (listener *each = ((streams *)tick->data)->listeners; each; each = each->next) {
        each->due = true;
        exchange_resume(each->request);
    }
}

static void on_tag_changed(void *context, const tag *which) {
    for (listener *each = ((streams *)context)->listeners; each; each = each->next)
        if (each->begun && which->index < each->described)
            each->tag_changed[which->index] = true;
}

static void on_reloaded(void *context) {
    for (listener *each = ((streams *)context)->listeners; each; each = each->next)
        each->begun = false;
}

void get_stream(const api_call *call) {
    streams *all = call->streams;
    if (all->count == LIMIT_STREAMS) {
        exchange_refuse(call->request, MHD_HTTP_SERVICE_UNAVAILABLE, "all %d streams are in use: close a page",
                        LIMIT_STREAMS);
        return;
    }
    listener *added = memory_new(1, sizeof *added);
    *added = (listener){.all = all, .request = call->request, .due = true, .next = all->listeners};
    all->listeners = added;
    if (all->count++ == 0)
        uv_timer_start(&all->tick, on_tick, TICK_MS, TICK_MS);
    exchange_add_header(call->request, "X-Accel-Buffering", "no"); /* or nginx would hold events back */
    exchange_reply_stream(call->request, "text/event-stream", on_writable, on_ended, added);
}

streams *streams_open(controller *plc) {
    streams *self = memory_new(1, sizeof *self);
    self->plc = plc;
    self->watching = (observer){.context = self, .tag_changed = on_tag_changed, .reloaded = on_reloaded};
    uv_timer_init(controller_loop(plc), &self->tick);
    self->tick.data = self;
    controller_observe(plc, &self->watching);
    return self;
}

void streams_close(streams *self) {
    controller_unobserve(self->plc, &self->watching);
    handles_close(self, (void *[]){&self->tick, NULL});
}
