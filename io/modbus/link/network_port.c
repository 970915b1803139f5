/* A TCP connection. libmodbus resolves and connects in calls that nothing can interrupt, so both are ours. */
#include "io/modbus/link/port.h"
#include "runtime/base/thread.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define CONNECT_LIMIT (2 * SECOND) /* for each address; long enough for one lost SYN */
#define LOOKUP_LIMIT (30 * SECOND)

typedef struct {
    port base;
    const bus *served;
    int socket;
    struct sockaddr_storage last_good; /* stands in for the name while the name service is down */
    socklen_t last_good_length;
} network_port;

/* Shared with a thread that may outlive the port: the last of the two to let go frees it. */
typedef struct {
    atomic_int holders;
    atomic_bool finished;
    int wakeup, error;
    char *host, service[8];
    struct addrinfo *found;
} lookup;

static void let_go(lookup *self) {
    if (atomic_fetch_sub(&self->holders, 1) > 1)
        return;
    if (self->found)
        freeaddrinfo(self->found);
    if (self->wakeup >= 0)
        close(self->wakeup);
    free(self->host);
    free(self);
}

static int resolve(lookup *self, int flags) {
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV | flags};
    return getaddrinfo(self->host, self->service, &hints, &self->found);
}

static void *resolve_aside(void *argument) {
    lookup *self = argument;
    self->error = resolve(self, 0);
    self->finished = true;
    wakeup_send(self->wakeup);
    let_go(self);
    return NULL;
}

/* Returns a PORT_ value if the lookup did not finish. */
static int look_up(network_port *self, lookup *job) {
    if (resolve(job, AI_NUMERICHOST) == 0) {
        job->finished = true;
        return 1;
    }
    job->wakeup = wakeup_new();
    job->holders++;
    pthread_detach(thread_start("resolver", resolve_aside, job));
    nanoseconds limit = self->last_good_length ? SECOND : LOOKUP_LIMIT;
    return port_wait(&self->base, job->wakeup, POLLIN, clock_now() + limit);
}

static void close_network(port *base) {
    network_port *self = (network_port *)base;
    if (self->socket < 0)
        return;
    /* Drop what was never delivered: a request that arrived after its successor would undo it. */
    int unsent = 0;
    if (ioctl(self->socket, TIOCOUTQ, &unsent) == 0 && unsent > 0)
        setsockopt(self->socket, SOL_SOCKET, SO_LINGER, &(struct linger){.l_onoff = 1}, sizeof(struct linger));
    close(self->socket);
    self->socket = -1;
}

/* Returns an errno, which is EINTR if it was interrupted. */
static int connect_to(network_port *self, const struct sockaddr *address, socklen_t length) {
    self->socket = socket(address->sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    int error = self->socket < 0 || connect(self->socket, address, length) != 0 ? errno : 0;
    if (error == EINPROGRESS) {
        int events = port_wait(&self->base, self->socket, POLLOUT, clock_now() + CONNECT_LIMIT);
        error = events == PORT_INTERRUPTED ? EINTR : ETIMEDOUT;
        if (events > 0)
            getsockopt(self->socket, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
    }
    if (error) {
        close_network(&self->base);
        return error;
    }
    setsockopt(self->socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    memmove(&self->last_good, address, length);
    self->last_good_length = length;
    return 0;
}

static bool refuse(network_port *self, int error) {
    char endpoint[PORT_TEXT_BYTES];
    port_describe(self->served, endpoint, sizeof endpoint);
    if (error == EINTR)
        return port_fail(&self->base, "%s", "");
    return port_fail(&self->base, "cannot connect to %s: %s; %s", endpoint, strerror(error),
                     error == ECONNREFUSED ? "check the port, and that Modbus is enabled on the device"
                                           : "check its power, its cable and its address");
}

static bool open_network(port *base) {
    network_port *self = (network_port *)base;
    lookup *job = memory_new(1, sizeof *job);
    job->holders = 1;
    job->wakeup = -1;
    job->host = memory_format("%s", self->served->host);
    snprintf(job->service, sizeof job->service, "%d", self->served->tcp_port);
    int waited = look_up(self, job), error = EINTR;
    bool finished = job->finished, unknown = false;
    if (waited != PORT_INTERRUPTED && finished && job->error == 0) {
        for (const struct addrinfo *each = job->found; each; each = each->ai_next)
            if ((error = connect_to(self, each->ai_addr, each->ai_addrlen)) == 0 || error == EINTR)
                break;
    } else if (waited != PORT_INTERRUPTED && self->last_good_length) {
        error = connect_to(self, (const struct sockaddr *)&self->last_good, self->last_good_length);
    } else if (waited != PORT_INTERRUPTED) {
        unknown = true;
        port_fail(base, "cannot find the host \"%s\": %s; check the name, or give its IP address", self->served->host,
                  gai_strerror(finished ? job->error : EAI_AGAIN));
    }
    let_go(job);
    return !unknown && (error == 0 || refuse(self, error));
}

static bool lose(port *base) {
    return port_fail(base, "the device closed the connection; it may take only one client at a time");
}

static bool send_network(port *base, const uint8_t *frame, size_t length) {
    return send(((network_port *)base)->socket, frame, length, MSG_NOSIGNAL) == (ssize_t)length || lose(base);
}

static int receive_network(port *base, uint8_t *bytes, size_t size, nanoseconds deadline) {
    int count = port_read(base, ((network_port *)base)->socket, bytes, size, deadline);
    if (count == PORT_LOST)
        lose(base);
    return count;
}

port *network_port_new(const bus *served) {
    network_port *self = memory_new(1, sizeof *self);
    *self = (network_port){.base = port_on_real_clock(), .served = served, .socket = -1};
    self->base.open = open_network;
    self->base.close = close_network;
    self->base.send = send_network;
    self->base.receive = receive_network;
    return &self->base;
}
