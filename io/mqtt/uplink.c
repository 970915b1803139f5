#include "io/mqtt/uplink.h"

#include "io/mqtt/dial.h"
#include "runtime/base/handles.h"
#include "runtime/base/log.h"
#include "runtime/base/memory.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define FIRST_PAUSE (250 * MILLISECOND)
#define LONGEST_PAUSE (8 * SECOND)
#define FAREWELL_LIMIT (500 * MILLISECOND)

/* A small send buffer keeps stale values from piling up in the kernel, ahead of fresh ones and of events. */
enum { SEND_BUFFER_BYTES = 32 * 1024, MOST_IDS_IN_USE = 60000 };

static void on_traffic(uv_poll_t *poll, int status, int events);

void uplink_init(uplink *self, uv_loop_t *loop, const broker_config *config, uplink_notices notices) {
    *self = (uplink){.config = config, .notices = notices, .loop = loop, .pause = FIRST_PAUSE};
}

static void retry_later(uplink *self, const char *what, const char *problem) {
    if (strncmp(problem, self->logged, sizeof self->logged - 1) != 0)
        log_warning("mqtt \"%s\": %s %s:%d, and will keep trying: %s", self->config->name, what, self->config->host,
                    self->config->port, problem);
    snprintf(self->logged, sizeof self->logged, "%s", problem);
    self->retry_at = clock_now() + self->pause;
    self->pause = MIN(2 * self->pause, LONGEST_PAUSE);
}

static void end_session(uplink *self) {
    handles_close(self->poll, (void *[]){self->poll, NULL});
    close(self->descriptor);
    mosquitto_destroy(self->session);
    self->session = NULL;
}

void uplink_fail(uplink *self, const char *reason) {
    self->failure = self->failure ? self->failure : reason;
}

static void expect_success(uplink *self, int code) {
    if (code == MOSQ_ERR_KEEPALIVE) /* the library has no words for it */
        uplink_fail(self, "it no longer answers");
    else if (code != MOSQ_ERR_SUCCESS)
        uplink_fail(self, code == MOSQ_ERR_ERRNO ? "the connection broke" : mosquitto_strerror(code));
}

static void serve(uplink *self) {
    expect_success(self, mosquitto_loop(self->session, 0, 1));
    if (mosquitto_socket(self->session) < 0)
        expect_success(self, MOSQ_ERR_KEEPALIVE);
    if (!self->failure)
        self->notices.ready(self->notices.context);
    if (self->failure) {
        end_session(self);
        if (clock_now() - self->connected_at > LONGEST_PAUSE) /* or a broker that drops us at once would be hammered */
            self->pause = FIRST_PAUSE;
        retry_later(self, "lost", self->failure);
        return;
    }
    int events = UV_READABLE | (mosquitto_want_write(self->session) ? UV_WRITABLE : 0);
    if (events != self->watched)
        uv_poll_start(self->poll, self->watched = events, on_traffic);
}

static void on_traffic(uv_poll_t *poll, int status, int events) {
    (void)events;
    if (status < 0)
        uplink_fail(poll->data, "the connection broke");
    serve(poll->data);
}

static void on_publish(struct mosquitto *session, void *context, int message_id) {
    (void)session;
    uplink *self = context;
    if (message_id == self->farewell_id)
        self->farewell_id = 0;
    self->notices.acknowledged(self->notices.context, message_id);
}

static void on_message(struct mosquitto *session, void *context, const struct mosquitto_message *message) {
    (void)session;
    uplink *self = context;
    size_t length = strlen(self->config->prefix);
    if (strncmp(message->topic, self->config->prefix, length) == 0 && message->topic[length] == '/')
        self->notices.received(self->notices.context, message->topic + length + 1, message);
}

static void begin_session(uplink *self, struct mosquitto *session) {
    /* The library closes its socket when it likes, so libuv gets a copy. */
    self->descriptor = fcntl(mosquitto_socket(session), F_DUPFD_CLOEXEC, 0);
    self->poll = memory_new(1, sizeof *self->poll);
    if (self->descriptor < 0 || uv_poll_init(self->loop, self->poll, self->descriptor) != 0) {
        if (self->descriptor >= 0)
            close(self->descriptor);
        free(self->poll);
        mosquitto_destroy(session);
        retry_later(self, "cannot connect to", "there are too many open files");
        return;
    }
    setsockopt(self->descriptor, SOL_SOCKET, SO_SNDBUF, &(int){SEND_BUFFER_BYTES}, sizeof(int));
    mosquitto_user_data_set(session, self);
    mosquitto_publish_callback_set(session, on_publish);
    mosquitto_message_callback_set(session, on_message);
    self->poll->data = self;
    self->session = session;
    self->watched = self->awaited_id = 0;
    self->connected_at = clock_now();
    self->failure = NULL;
    *self->logged = '\0';
    log_info("mqtt \"%s\": connected to %s:%d", self->config->name, self->config->host, self->config->port);
    self->notices.connected(self->notices.context);
}

void uplink_tick(uplink *self) {
    dial_result result;
    if (!self->session && !self->attempt && clock_now() >= self->retry_at)
        self->attempt = dial_start(self->config);
    if (self->attempt && dial_finish(self->attempt, &result)) {
        self->attempt = NULL;
        if (result.session)
            begin_session(self, result.session);
        else
            retry_later(self, "cannot connect to", result.problem);
    }
    if (self->session)
        serve(self);
}

int uplink_publish(uplink *self, const char *topic, const char *name, const char *payload, int qos, bool retain) {
    char *whole = memory_format("%s/%s%s", self->config->prefix, topic, name);
    expect_success(self,
                   mosquitto_publish(self->session, &self->last_id, whole, (int)strlen(payload), payload, qos, retain));
    free(whole);
    return self->last_id;
}

void uplink_subscribe(uplink *self, const char *pattern) {
    char *whole = memory_format("%s/%s", self->config->prefix, pattern);
    expect_success(self, mosquitto_subscribe(self->session, NULL, whole, 1));
    free(whole);
}

void uplink_fetch_retained(uplink *self, const char *pattern) {
    char *whole = memory_format("%s/%s", self->config->prefix, pattern);
    expect_success(self, mosquitto_subscribe(self->session, NULL, whole, 0));
    expect_success(self, mosquitto_unsubscribe(self->session, NULL, whole));
    free(whole);
}

void uplink_await(uplink *self, int message_id) {
    self->awaited_id = message_id;
}

bool uplink_has_ids(const uplink *self) {
    return !self->awaited_id || (uint16_t)(self->last_id - self->awaited_id) < MOST_IDS_IN_USE;
}

bool uplink_has_room(const uplink *self) {
    return self->session && !self->failure && !mosquitto_want_write(self->session) && uplink_has_ids(self);
}

void uplink_close(uplink *self) {
    if (self->attempt)
        dial_abandon(self->attempt);
    if (!self->session)
        return;
    self->farewell_id = uplink_publish(self, "status", "", "offline", 1, true);
    for (nanoseconds end = clock_now() + FAREWELL_LIMIT; self->farewell_id && !self->failure && clock_now() < end;)
        expect_success(self, mosquitto_loop(self->session, 20, 1));
    if (!self->farewell_id) /* otherwise the will must say it */
        mosquitto_disconnect(self->session);
    end_session(self);
}
