#include "web/http/server.h"

#include "runtime/base/handles.h"
#include "runtime/base/memory.h"
#include "web/http/daemon.h"
#include "web/http/linger.h"
#include "web/limits.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SWEEP_MS = 250, CLOSING_RUNS = 4 };

typedef enum {
    PHASE_WAITING,  /* for a whole request */
    PHASE_SERVING,  /* the handler has it, or it is a stream */
    PHASE_REPLYING, /* for the client to take the reply */
    PHASE_DROPPED,  /* shut down; the daemon has yet to notice */
} phase;

typedef struct peer {
    int socket;
    phase phase;
    nanoseconds since;
    bool surplus;      /* came when there was no room, and is only told so */
    bool unread_input; /* was refused before its body */
    exchange *current;
    struct peer *next;
} peer;

struct http_server {
    http_settings settings;
    http_daemon daemon;
    uv_poll_t arrivals, traffic;
    uv_idle_t soon;
    uv_timer_t sweep;
    peer *peers;
    linger lingering;
    size_t unsent_bytes;
};

static peer *peer_of(struct MHD_Connection *connection) {
    return MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
}

static void enter(peer *self, phase next) {
    if (self->phase != PHASE_DROPPED)
        self->phase = next;
    self->since = clock_now();
}

static void drop(http_server *self, peer *late) {
    if (late->phase == PHASE_WAITING && late->current && !self->settings.cert_path) {
        static const char body[] = "{\"error\":\"the request did not arrive whole in time\"}\n";
        char reply[256];
        int length = snprintf(reply, sizeof reply,
                              "HTTP/1.1 408 Request Timeout\r\nConnection: close\r\nContent-Type: application/json\r\n"
                              "Content-Length: %zu\r\n\r\n%s",
                              strlen(body), body);
        send(late->socket, reply, (size_t)length, MSG_NOSIGNAL | MSG_DONTWAIT);
    }
    shutdown(late->socket, SHUT_RDWR);
    late->phase = PHASE_DROPPED;
    http_server_wake(self);
}

/* At the limit, the connection that has waited longest for its request makes way. Returns whether there is room. */
static bool make_room(http_server *self) {
    size_t count = 0;
    peer *idlest = NULL;
    for (peer *each = self->peers; each; each = each->next) {
        if (each->phase == PHASE_DROPPED || each->surplus)
            continue;
        count++;
        if (each->phase == PHASE_WAITING && (!idlest || each->since < idlest->since))
            idlest = each;
    }
    if (count >= LIMIT_CONNECTIONS && idlest)
        drop(self, idlest);
    return count < LIMIT_CONNECTIONS || idlest;
}

static void on_connection(void *context, struct MHD_Connection *connection, void **slot,
                          enum MHD_ConnectionNotificationCode code) {
    http_server *self = context;
    if (code == MHD_CONNECTION_NOTIFY_STARTED) {
        peer *added = memory_new(1, sizeof *added);
        *added = (peer){.socket = MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd,
                        .since = clock_now(),
                        .surplus = !make_room(self),
                        .next = self->peers};
        *slot = self->peers = added;
        return;
    }
    peer *gone = *slot;
    if (gone->unread_input)
        linger_add(&self->lingering, self->sweep.loop, gone->socket, clock_now() + 2 * SECOND);
    peer **link = &self->peers;
    while (*link != gone)
        link = &(*link)->next;
    *link = gone->next;
    free(gone);
}

static void *on_request_line(void *context, const char *uri, struct MHD_Connection *connection) {
    exchange *request = memory_new(1, sizeof *request);
    *request = (exchange){.server = context, .connection = connection, .has_nul = uri && strstr(uri, "%00")};
    request->client =
        network_describe_peer(MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr);
    peer *asker = peer_of(connection);
    asker->current = request;
    enter(asker, PHASE_WAITING);
    return request;
}

static void on_request_end(void *context, struct MHD_Connection *connection, void **slot,
                           enum MHD_RequestTerminationCode why) {
    (void)slot, (void)why;
    http_server *self = context;
    peer *asker = peer_of(connection);
    if (asker->current) {
        self->unsent_bytes -= asker->current->reply_bytes;
        exchange_free(asker->current);
        asker->current = NULL;
    }
    enter(asker, PHASE_WAITING);
}

static void handle(http_server *self, peer *asker, exchange *request) {
    request->handled = true;
    enter(asker, PHASE_SERVING);
    if (asker->surplus || request->oversized)
        exchange_add_header(request, "Connection", "close");
    if (asker->surplus)
        exchange_refuse(request, MHD_HTTP_SERVICE_UNAVAILABLE, "all %d connections are in use: try again",
                        LIMIT_CONNECTIONS);
    else if (request->oversized)
        exchange_refuse(request, MHD_HTTP_CONTENT_TOO_LARGE, "the body is over %d kB", LIMIT_BODY_BYTES / 1024);
    else if (request->has_nul)
        exchange_refuse(request, MHD_HTTP_BAD_REQUEST, "the address holds a NUL character");
    else
        self->settings.handle(self->settings.context, request);
}

/* Called after the headers, for each piece of the body, at its end, and again after a pause. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *connection, const char *path,
                                  const char *method, const char *version, const char *piece, size_t *piece_bytes,
                                  void **slot) {
    (void)version, (void)slot;
    peer *asker = peer_of(connection);
    exchange *request = asker->current;
    if (!request || asker->phase == PHASE_DROPPED)
        return MHD_NO;
    if (!request->begun) {
        request->begun = true;
        request->method = method;
        request->path = path;
        const char *length = exchange_header(request, "Content-Length");
        asker->unread_input = request->oversized = length && strtoull(length, NULL, 10) > LIMIT_BODY_BYTES;
        if (!request->oversized)
            return MHD_YES;
    } else if (*piece_bytes) {
        request->oversized |= request->body.length + *piece_bytes > LIMIT_BODY_BYTES;
        if (!request->oversized)
            buffer_add_bytes(&request->body, piece, *piece_bytes);
        *piece_bytes = 0;
        return MHD_YES;
    }
    if (!request->handled)
        handle(context, asker, request);
    if (!request->status) {
        exchange_pause(request);
        return MHD_YES;
    }
    if (!request->endless)
        enter(asker, PHASE_REPLYING);
    return request->response ? MHD_queue_response(connection, request->status, request->response) : MHD_NO;
}

static void on_idle(uv_idle_t *idle);

static void run(http_server *self) {
    uv_idle_stop(&self->soon);
    MHD_run(self->daemon.handle);
    /* Its later time-outs are met by the sweep. */
    MHD_UNSIGNED_LONG_LONG wait_ms;
    if (MHD_get_timeout(self->daemon.handle, &wait_ms) && wait_ms == 0)
        http_server_wake(self);
}

static void on_idle(uv_idle_t *idle) {
    run(idle->data);
}

static void on_traffic(uv_poll_t *poll, int status, int events) {
    (void)status, (void)events;
    run(poll->data);
}

static void on_arrival(uv_poll_t *poll, int status, int events);

static void on_sweep(uv_timer_t *timer) {
    http_server *self = timer->data;
    nanoseconds now = clock_now();
    run(self);
    for (peer *each = self->peers; each; each = each->next)
        if ((each->phase == PHASE_WAITING && now - each->since > self->settings.request_time) ||
            (each->phase == PHASE_REPLYING && now - each->since > self->settings.reply_time))
            drop(self, each);
    if (!uv_is_active((uv_handle_t *)&self->arrivals))
        uv_poll_start(&self->arrivals, UV_READABLE, on_arrival);
    if (!linger_expire(&self->lingering, now) && !self->peers)
        uv_timer_stop(timer);
}

/* Accepting is ours, as the daemon at its limit would leave newcomers hanging. */
static void on_arrival(uv_poll_t *poll, int status, int events) {
    (void)status, (void)events;
    http_server *self = poll->data;
    if (!uv_is_active((uv_handle_t *)&self->sweep))
        uv_timer_start(&self->sweep, on_sweep, SWEEP_MS, SWEEP_MS);
    struct sockaddr_storage address;
    socklen_t length = sizeof address;
    int socket = accept4(self->daemon.listener, (struct sockaddr *)&address, &length, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (socket < 0) {
        if (errno != EAGAIN && errno != ECONNABORTED)
            uv_poll_stop(poll); /* out of descriptors: rest until the sweep, rather than spin */
        return;
    }
    /* A client that vanishes, such as a phone out of range, gives up its place. */
    int stall_ms = (int)(self->settings.stall_time / MILLISECOND);
    setsockopt(socket, IPPROTO_TCP, TCP_USER_TIMEOUT, &stall_ms, sizeof stall_ms);
    MHD_add_connection(self->daemon.handle, socket, (struct sockaddr *)&address, length);
    run(self);
}

void http_server_wake(http_server *self) {
    uv_idle_start(&self->soon, on_idle);
}

bool http_server_reserve(http_server *self, size_t reply_bytes) {
    if (self->unsent_bytes && self->unsent_bytes + reply_bytes > LIMIT_UNSENT_BYTES)
        return false;
    self->unsent_bytes += reply_bytes;
    return true;
}

http_server *http_server_open(uv_loop_t *loop, const http_settings *settings) {
    http_server *self = memory_new(1, sizeof *self);
    self->settings = *settings;
    http_callbacks callbacks = {self, on_connection, on_request_line, on_request, on_request_end};
    if (!http_daemon_start(&self->daemon, settings, &callbacks)) {
        free(self);
        return NULL;
    }
    uv_poll_init(loop, &self->arrivals, self->daemon.listener);
    uv_poll_init(loop, &self->traffic, MHD_get_daemon_info(self->daemon.handle, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd);
    uv_idle_init(loop, &self->soon);
    uv_timer_init(loop, &self->sweep);
    self->arrivals.data = self->traffic.data = self->soon.data = self->sweep.data = self;
    uv_poll_start(&self->arrivals, UV_READABLE, on_arrival);
    uv_poll_start(&self->traffic, UV_READABLE, on_traffic);
    return self;
}

void http_server_close(http_server *self) {
    for (int i = 0; i < CLOSING_RUNS; i++)
        MHD_run(self->daemon.handle);
    for (peer *each = self->peers; each; each = each->next) {
        exchange *request = each->current;
        if (!request)
            continue;
        exchange_resume(request);
        if (request->handled && !request->status) {
            request->server = NULL; /* it frees itself when its handler replies */
            each->current = NULL;
        }
    }
    handles_close(self, (void *[]){&self->arrivals, &self->traffic, &self->soon, &self->sweep, NULL});
    http_daemon_stop(&self->daemon);
    linger_expire(&self->lingering, NEVER);
}
