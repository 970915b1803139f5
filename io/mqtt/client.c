#include "io/mqtt/client.h"

#include "io/mqtt/event_feed.h"
#include "io/mqtt/tag_feed.h"
#include "runtime/base/handles.h"
#include "runtime/base/throttle.h"
#include "runtime/control/operations.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { TICK_MILLISECONDS = 50, COMMAND_MAX_BYTES = 1024 };

struct mqtt_client {
    controller *plc;
    uplink link;
    tag_feed tags;
    event_feed events;
    throttle complaints;
    observer watching;
    uv_timer_t ticker;
};

static void on_written(void *context, verdict result, const char *message) {
    mqtt_client *self = context;
    if (result != VERDICT_DONE)
        throttle_warn(&self->complaints, "mqtt \"%s\": set: %s", self->link.config->name, message);
}

/* A JSON value, bare or as {"value": v}. */
static bool read_command(const struct mosquitto_message *message, value_type type, scalar *value) {
    if (message->payloadlen > COMMAND_MAX_BYTES)
        return false;
    json_t *body =
        json_loadb(message->payload, (size_t)message->payloadlen, JSON_DECODE_ANY | JSON_REJECT_DUPLICATES, NULL);
    bool good = value_from_json(json_is_object(body) ? json_object_get(body, "value") : body, type, value);
    json_decref(body);
    return good;
}

static void obey(mqtt_client *self, const char *name, const struct mosquitto_message *message) {
    const broker_config *config = self->link.config;
    assignment write = {.target = project_tag(controller_project(self->plc), name)};
    char by[sizeof "mqtt " + NAME_MAX_LENGTH];
    snprintf(by, sizeof by, "mqtt %s", config->name);
    if (message->retain)
        throttle_warn(&self->complaints, "mqtt \"%s\": set: ignored a retained message for \"%.63s\", as it is stale",
                      config->name, name);
    else if (!write.target || !broker_shares(config, write.target))
        throttle_warn(&self->complaints, "mqtt \"%s\": set: no tag \"%.63s\" is shared", config->name, name);
    else if (!read_command(message, write.target->type, &write.value))
        throttle_warn(&self->complaints, "mqtt \"%s\": set: \"%s\" takes %s, bare or as {\"value\": ...}", config->name,
                      name, value_wanted(write.target->type));
    else
        controller_write(self->plc, &write, 1, by, (completion){on_written, self});
}

static const char *behind(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0 ? text + strlen(start) : NULL;
}

static void on_received(void *context, const char *topic, const struct mosquitto_message *message) {
    mqtt_client *self = context;
    if (!message->payloadlen) /* somebody clears a retained message */
        return;
    if (behind(topic, "set/") && self->link.config->accept_writes)
        obey(self, behind(topic, "set/"), message);
    else if (behind(topic, "tags/") && message->retain)
        tag_feed_review(&self->tags, behind(topic, "tags/"));
}

static void on_connected(void *context) {
    mqtt_client *self = context;
    if (self->link.config->accept_writes)
        uplink_subscribe(&self->link, "set/+");
    tag_feed_restart(&self->tags, true);
    event_feed_restart(&self->events);
}

static void on_ready(void *context) {
    mqtt_client *self = context;
    event_feed_send(&self->events);
    tag_feed_send(&self->tags);
}

static void on_acknowledged(void *context, int message_id) {
    event_feed_acknowledge(&((mqtt_client *)context)->events, message_id);
}

static void on_tag_changed(void *context, const tag *which) {
    tag_feed_note(&((mqtt_client *)context)->tags, which);
}

static void on_journal_grew(void *context, int64_t newest_id) {
    event_feed_note(&((mqtt_client *)context)->events, newest_id);
}

static void on_reloaded(void *context) {
    mqtt_client *self = context;
    self->link.config = name_map_find(&controller_project(self->plc)->brokers_by_name, self->link.config->name);
    if (self->link.session)
        tag_feed_restart(&self->tags, false);
}

static void on_tick(uv_timer_t *timer) {
    uplink_tick(&((mqtt_client *)timer->data)->link);
}

mqtt_client *mqtt_open(controller *plc, const broker_config *config) {
    mqtt_client *self = memory_new(1, sizeof *self);
    self->plc = plc;
    uplink_init(&self->link, controller_loop(plc), config,
                (uplink_notices){self, on_connected, on_ready, on_acknowledged, on_received});
    self->tags = (tag_feed){.plc = plc, .link = &self->link};
    event_feed_init(&self->events, plc, &self->link);
    self->watching = (observer){self, on_tag_changed, on_journal_grew, on_reloaded, NULL};
    controller_observe(plc, &self->watching);
    uv_timer_init(controller_loop(plc), &self->ticker);
    self->ticker.data = self;
    uv_timer_start(&self->ticker, on_tick, 0, TICK_MILLISECONDS);
    return self;
}

void mqtt_close(mqtt_client *self) {
    controller_unobserve(self->plc, &self->watching);
    self->tags.next_round = 0; /* the outputs' safe values do not wait for `interval` */
    if (self->link.session)
        tag_feed_send(&self->tags);
    uplink_close(&self->link);
    tag_feed_clear(&self->tags);
    event_feed_clear(&self->events);
    handles_close(self, (void *[]){&self->ticker, NULL});
}
