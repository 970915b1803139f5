#include "io/server/server.h"

#include "io/server/connection.h"
#include "runtime/base/handles.h"
#include "runtime/base/listener.h"
#include "runtime/base/log.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SWEEP_MILLISECONDS = 500 };

struct server {
    clientele clients;
    int listener;
    uv_poll_t arrivals;
    uv_timer_t sweep;
    observer watching;
};

static bool is_allowed(const server_config *config, const struct sockaddr *peer) {
    bool allowed = !config->allowed;
    for (size_t i = 0; i < config->allowed_count; i++)
        allowed |= network_holds(&config->allowed[i], peer);
    return allowed;
}

static void on_arrival(uv_poll_t *poll, int status, int events) {
    (void)status;
    (void)events;
    server *self = poll->data;
    clientele *clients = &self->clients;
    struct sockaddr_storage room = {0};
    struct sockaddr *peer = (struct sockaddr *)&room;
    int descriptor = accept4(self->listener, peer, &(socklen_t){sizeof room}, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (descriptor < 0) {
        if (errno == EAGAIN || errno == ECONNABORTED || errno == EINTR)
            return;
        throttle_warn(&clients->complaints, "modbus_server \"%s\": cannot take a connection: %s", clients->config->name,
                      strerror(errno));
        uv_poll_stop(poll); /* until the next sweep, or the loop would spin */
    } else if (!is_allowed(clients->config, peer)) {
        throttle_warn(&clients->complaints, "modbus_server \"%s\": refused %s, which is not in allow",
                      clients->config->name, network_describe_peer(peer).text);
        close(descriptor);
    } else {
        if (clients->count >= clients->config->max_clients)
            connections_evict(clients);
        connection_open(clients, descriptor, peer);
    }
}

static void on_sweep(uv_timer_t *timer) {
    server *self = timer->data;
    connections_expire(&self->clients);
    if (!uv_is_active((uv_handle_t *)&self->arrivals))
        uv_poll_start(&self->arrivals, UV_READABLE, on_arrival);
}

static void on_reloaded(void *context) {
    clientele *clients = context;
    clients->config = name_map_find(&controller_project(clients->plc)->servers_by_name, clients->config->name);
}

server *server_open(controller *plc, const server_config *config) {
    listener_problem problem;
    int listener = listener_open(&config->address, &problem);
    if (listener < 0) {
        log_error("modbus_server \"%s\": cannot listen at %s: %s", config->name, config->listen, problem.text);
        return NULL;
    }
    server *self = memory_new(1, sizeof *self);
    self->clients = (clientele){.plc = plc, .config = config};
    self->listener = listener;
    self->watching = (observer){.context = &self->clients, .reloaded = on_reloaded};
    controller_observe(plc, &self->watching);
    uv_poll_init(controller_loop(plc), &self->arrivals, listener);
    uv_timer_init(controller_loop(plc), &self->sweep);
    self->arrivals.data = self->sweep.data = self;
    uv_poll_start(&self->arrivals, UV_READABLE, on_arrival);
    uv_timer_start(&self->sweep, on_sweep, SWEEP_MILLISECONDS, SWEEP_MILLISECONDS);
    log_info("modbus_server \"%s\": listening at %s", config->name, config->listen);
    return self;
}

void server_close(server *self) {
    controller_unobserve(self->clients.plc, &self->watching);
    connections_close(&self->clients);
    handles_close(self, (void *[]){&self->arrivals, &self->sweep, NULL});
    close(self->listener);
}
