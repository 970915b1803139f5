/* The connection to a broker, made again with back-off whenever it fails. Each connection is a fresh session: nothing
 * that was queued for one reaches the next. For the loop's thread; only uplink_close blocks. */
#pragma once

#include "runtime/project/plant_links.h"

#include <mosquitto.h>
#include <uv.h>

typedef struct {
    void *context;
    void (*connected)(void *context);
    void (*ready)(void *context); /* the time to publish: after traffic, and at each tick while connected */
    void (*acknowledged)(void *context, int message_id);
    void (*received)(void *context, const char *topic, const struct mosquitto_message *message); /* after PREFIX/ */
} uplink_notices;

typedef struct {
    const broker_config *config; /* its owner renews it at a reload */
    uplink_notices notices;
    uv_loop_t *loop;
    struct dial *attempt;
    struct mosquitto *session; /* NULL unless connected */
    uv_poll_t *poll;
    int descriptor, watched;
    int awaited_id, last_id; /* see uplink_await */
    int farewell_id;
    nanoseconds retry_at, pause, connected_at;
    const char *failure;
    char logged[400];
} uplink;

void uplink_init(uplink *self, uv_loop_t *loop, const broker_config *config, uplink_notices notices);

/* Call it every few tens of milliseconds. */
void uplink_tick(uplink *self);

/* Topics are PREFIX/`topic``name`. Returns the message's id. A failure ends the connection soon after. */
int uplink_publish(uplink *self, const char *topic, const char *name, const char *payload, int qos, bool retain);
void uplink_subscribe(uplink *self, const char *pattern);
void uplink_fetch_retained(uplink *self, const char *pattern);

/* Names the oldest message whose acknowledgement matters, or 0. Ids wrap at 65535, and the library reports a message of
 * QoS 0 as acknowledged once written: so no other may be given that id meanwhile. */
void uplink_await(uplink *self, int message_id);
bool uplink_has_ids(const uplink *self);

/* Whether a message would go to the socket now, and not into a queue. */
bool uplink_has_room(const uplink *self);

/* Ends the connection soon after. `reason` is a constant. */
void uplink_fail(uplink *self, const char *reason);

/* Says "offline", and waits half a second at most for the broker to take it. */
void uplink_close(uplink *self);
