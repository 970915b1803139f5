#include "io/server/connection.h"

#include "io/modbus/protocol/frame.h"
#include "io/modbus/protocol/reply.h"
#include "io/modbus/protocol/vetting.h"
#include "io/server/registers.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define STALL_LIMIT (10 * SECOND)

/* libmodbus cannot resume a reply that was sent in part. But a socket that polls as writable has a third of its buffer
 * free, which is ample for REPLIES_A_CHECK of them. */
enum { SEND_BUFFER_BYTES = 64 * 1024, REPLIES_A_CHECK = 8, INBOX_BYTES = 1024 };

struct connection {
    uv_poll_t poll;
    clientele *all;
    connection *next;
    modbus_t *replier;
    int descriptor, watched, credit; /* `credit` is the replies that are sure to fit */
    peer_text peer;
    nanoseconds active_at; /* the last reply, or the first byte of a request */
    bool has_asked, writing, closing, closed;
    span written;
    size_t start, end; /* of what is not answered yet */
    uint8_t inbox[INBOX_BYTES];
};

static void on_ready(uv_poll_t *poll, int status, int events);

static nanoseconds loop_time(const clientele *all) {
    return (nanoseconds)uv_now(controller_loop(all->plc)) * MILLISECOND;
}

static void on_closed(uv_handle_t *handle) {
    connection *self = handle->data;
    self->closed = true;
    if (!self->writing)
        free(self);
}

static void hang_up(connection *self) {
    if (self->closing)
        return;
    self->closing = true;
    connection **link = &self->all->first;
    while (*link != self)
        link = &(*link)->next;
    *link = self->next;
    self->all->count--;
    uv_close((uv_handle_t *)&self->poll, on_closed);
    close(self->descriptor);
    modbus_free(self->replier);
}

static void expel(connection *self, const char *reason) {
    throttle_warn(&self->all->complaints, "modbus_server \"%s\": closed the connection from %s: %s",
                  self->all->config->name, self->peer.text, reason);
    hang_up(self);
}

static void watch(connection *self, int events) {
    if (self->closing || events == self->watched)
        return;
    self->watched = events;
    if (events)
        uv_poll_start(&self->poll, events, on_ready);
    else
        uv_poll_stop(&self->poll);
}

/* Of the first request, if it is whole; else 0, or -1 for what is no Modbus. */
static int request_length(const connection *self) {
    int length = tcp_frame_length(self->inbox + self->start, self->end - self->start);
    return length > (int)(self->end - self->start) ? 0 : length;
}

static void reply(connection *self, int exception, span at, uint16_t *cells) {
    uint8_t *request = self->inbox + self->start;
    size_t length = (size_t)request_length(self);
    self->start += length;
    self->credit--;
    self->has_asked = true;
    self->active_at = loop_time(self->all);
    if (exception ? !reply_refuse(self->replier, request, exception)
                  : !reply_send(self->replier, request, length, at, cells))
        hang_up(self);
}

static void refuse_write(connection *self, int exception, const char *problem) {
    throttle_warn(&self->all->complaints, "modbus_server \"%s\": exception %d to a write of %s by %s: %s",
                  self->all->config->name, exception, span_describe(self->written).text, self->peer.text, problem);
    reply(self, exception, self->written, NULL);
}

static void on_written(void *context, verdict result, const char *message) {
    connection *self = context;
    uint16_t scratch[PROTOCOL_MAX_WRITTEN_BITS] = {0};
    self->writing = false;
    if (self->closing) {
        if (self->closed)
            free(self);
        return;
    }
    if (result == VERDICT_DONE)
        reply(self, 0, self->written, scratch);
    else
        refuse_write(self,
                     result == VERDICT_INVALID     ? EXCEPTION_VALUE
                     : result == VERDICT_FORBIDDEN ? EXCEPTION_ADDRESS
                     : result == VERDICT_BUSY      ? EXCEPTION_BUSY
                                                   : EXCEPTION_FAILURE,
                     message);
    watch(self, request_length(self) ? UV_WRITABLE : UV_READABLE);
}

static void start_write(connection *self, const register_source *source, span at, const uint16_t *cells) {
    register_write asked;
    self->written = at;
    int exception = registers_write(self->all->config, source, at, cells, &asked);
    if (exception) {
        refuse_write(self, exception, asked.problem);
        return;
    }
    char by[sizeof "modbus " + sizeof self->peer];
    snprintf(by, sizeof by, "modbus %s", self->peer.text);
    self->writing = true;
    controller_write(self->all->plc, asked.writes, asked.count, by, (completion){on_written, self});
}

static tag_view look(const void *plc, const tag *which) {
    return controller_tag(plc, which);
}

static void answer(connection *self, size_t length) {
    const uint8_t *pdu = self->inbox + self->start + TCP_HEADER_BYTES;
    register_source source = {look, self->all->plc, controller_state(self->all->plc)};
    uint16_t cells[PROTOCOL_MAX_BITS];
    vetted_request request;
    int exception = vet_request(pdu, length - TCP_HEADER_BYTES, &request);
    if (!exception && request.writes) {
        vetted_values(&request, pdu, cells);
        start_write(self, &source, request.cells, cells);
        return;
    }
    if (!exception)
        exception = registers_read(self->all->config, &source, request.cells, cells);
    reply(self, exception, request.cells, cells);
}

static bool can_reply(connection *self) {
    if (!self->credit && poll(&(struct pollfd){self->descriptor, POLLOUT, 0}, 1, 0) == 1)
        self->credit = REPLIES_A_CHECK;
    return self->credit > 0;
}

/* One read a turn, so that the clients take turns. */
static void receive(connection *self) {
    self->end -= self->start;
    memmove(self->inbox, self->inbox + self->start, self->end);
    self->start = 0;
    ssize_t count = read(self->descriptor, self->inbox + self->end, sizeof self->inbox - self->end);
    if (count > 0 && !self->end)
        self->active_at = loop_time(self->all);
    if (count > 0)
        self->end += (size_t)count;
    else if (count == 0 || (errno != EAGAIN && errno != EINTR))
        hang_up(self);
}

static void on_ready(uv_poll_t *poll, int status, int events) {
    connection *self = poll->data;
    if (status < 0)
        hang_up(self);
    else if (events & UV_READABLE)
        receive(self);
    controller_refresh(self->all->plc);
    int length = 0;
    while (!self->closing && !self->writing && (length = request_length(self)) > 0 && can_reply(self))
        answer(self, (size_t)length);
    if (length < 0)
        expel(self, "what it sent is not Modbus TCP");
    watch(self, self->writing ? 0 : length ? UV_WRITABLE : UV_READABLE);
}

void connection_open(clientele *all, int descriptor, const struct sockaddr *peer) {
    connection *self = memory_new(1, sizeof *self);
    /* The context is never connected: it only builds replies, and sends them on our descriptor. */
    self->replier = modbus_new_tcp(NULL, 0);
    if (!self->replier || uv_poll_init(controller_loop(all->plc), &self->poll, descriptor) != 0) {
        modbus_free(self->replier);
        close(descriptor);
        free(self);
        return;
    }
    modbus_set_socket(self->replier, descriptor);
    setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    setsockopt(descriptor, SOL_SOCKET, SO_SNDBUF, &(int){SEND_BUFFER_BYTES}, sizeof(int));
    self->poll.data = self;
    self->all = all;
    self->descriptor = descriptor;
    self->peer = network_describe_peer(peer);
    self->active_at = loop_time(all);
    self->next = all->first;
    all->first = self;
    all->count++;
    watch(self, UV_READABLE);
}

void connections_expire(clientele *all) {
    for (connection *each = all->first, *next; each; each = next) {
        next = each->next;
        nanoseconds quiet = each->writing ? 0 : loop_time(all) - each->active_at;
        if (each->start < each->end && quiet > MIN(STALL_LIMIT, all->config->idle_timeout))
            expel(each, request_length(each) ? "it does not read its replies" : "it left a request unfinished");
        else if (quiet > all->config->idle_timeout)
            hang_up(each);
    }
}

void connections_evict(clientele *all) {
    connection *least = all->first;
    for (connection *each = least; each; each = each->next)
        if (each->has_asked != least->has_asked ? least->has_asked : each->active_at <= least->active_at)
            least = each;
    if (least)
        expel(least, "max_clients is reached, and it was the least active");
}

void connections_close(clientele *all) {
    while (all->first)
        hang_up(all->first);
}
