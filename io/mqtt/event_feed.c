#include "io/mqtt/event_feed.h"

#include "runtime/base/log.h"

#include <inttypes.h>
#include <stdlib.h>

void event_feed_init(event_feed *self, controller *plc, uplink *link) {
    *self = (event_feed){.plc = plc,
                         .link = link,
                         .id_name = memory_format("mqtt.%s.event", link->config->name),
                         .mark_name = memory_format("mqtt.%s.mark", link->config->name)};
    controller_recall(plc, self->id_name, &self->cursor.id);
    controller_recall(plc, self->mark_name, &self->cursor.mark);
    self->verified = self->cursor.id == 0;
}

void event_feed_clear(event_feed *self) {
    free(self->id_name);
    free(self->mark_name);
}

void event_feed_restart(event_feed *self) {
    self->sent = self->settled = 0;
    self->may_have_more = true;
}

void event_feed_note(event_feed *self, int64_t newest_id) {
    self->may_have_more = true;
    if (newest_id < self->cursor.id)
        self->verified = false;
}

static journal_place place_of(const json_t *event) {
    const char *time = json_string_value(json_object_get(event, "time"));
    return (journal_place){json_integer_value(json_object_get(event, "id")),
                           (int64_t)(hash_text(time ? time : "") >> 1)};
}

static void move_cursor(event_feed *self, journal_place to) {
    self->cursor = to;
    controller_remember(self->plc, self->id_name, to.id);
    controller_remember(self->plc, self->mark_name, to.mark);
}

/* `event` is the journal's first from the cursor's own id on, or NULL. */
static void verify(event_feed *self, const json_t *event) {
    journal_place found = place_of(event);
    self->verified = self->may_have_more = true;
    if (event && (found.id > self->cursor.id || found.mark == self->cursor.mark))
        return;
    log_warning("mqtt \"%s\": this is not the journal that was delivered up to event %" PRId64
                ", so it is delivered from its start",
                self->link->config->name, self->cursor.id);
    move_cursor(self, (journal_place){0});
}

static void send_page(event_feed *self, const json_t *events) {
    self->sent = self->settled = 0;
    for (size_t i = 0; i < json_array_size(events); i++) {
        const json_t *event = json_array_get(events, i);
        char *payload = json_dumps(event, JSON_COMPACT);
        self->page[i].place = place_of(event);
        self->page[i].message_id = uplink_publish(self->link, "events", "", payload, 1, false);
        self->sent++;
        free(payload);
    }
    if (!self->sent)
        return;
    uplink_await(self->link, self->page[0].message_id);
    self->progress_at = clock_now();
    self->may_have_more |= self->sent == EVENT_FEED_PAGE;
    if (self->cursor.id && self->page[0].place.id > self->cursor.id + 1)
        log_warning("mqtt \"%s\": events %" PRId64 " to %" PRId64 " left the journal before they could be delivered",
                    self->link->config->name, self->cursor.id + 1, self->page[0].place.id - 1);
}

static void on_events(void *context, json_t *events, const char *error) {
    event_feed *self = context;
    self->reading = false;
    if (error) { /* the store's own alarm tells of it */
        self->may_have_more = true;
        self->retry_at = clock_now() + SECOND;
    } else if (!self->verified) {
        verify(self, json_array_get(events, 0));
    } else if (self->link->session) {
        send_page(self, events);
    }
}

void event_feed_send(event_feed *self) {
    if (self->settled < self->sent) {
        if (clock_now() - self->progress_at > 2 * self->link->config->keepalive)
            uplink_fail(self->link, "it does not acknowledge events");
    } else if (self->may_have_more && !self->reading && clock_now() >= self->retry_at) {
        self->reading = true;
        self->may_have_more = false;
        journal_query next = {.after = self->cursor.id, .limit = EVENT_FEED_PAGE};
        journal_query last = {.after = self->cursor.id - 1, .limit = 1};
        controller_read_journal(self->plc, self->verified ? next : last, on_events, self);
    }
}

void event_feed_acknowledge(event_feed *self, int message_id) {
    size_t before = self->settled;
    for (size_t i = before; i < self->sent; i++)
        if (self->page[i].message_id == message_id)
            self->page[i].message_id = 0;
    while (self->settled < self->sent && !self->page[self->settled].message_id)
        self->settled++;
    if (self->settled == before)
        return;
    move_cursor(self, self->page[self->settled - 1].place);
    self->progress_at = clock_now();
    uplink_await(self->link, self->settled < self->sent ? self->page[self->settled].message_id : 0);
}
