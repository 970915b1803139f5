/* One client of a Modbus TCP server. Its requests are answered in order, and no more are read while one waits, for its
 * task or for room to reply: so a client that stalls holds up only itself. For the loop's thread. */
#pragma once

#include "runtime/base/throttle.h"
#include "runtime/control/controller.h"

typedef struct connection connection;

/* What a server's connections share. */
typedef struct {
    controller *plc;
    const server_config *config;
    throttle complaints;
    connection *first;
    size_t count;
} clientele;

/* Takes over `descriptor`, which does not block. */
void connection_open(clientele *all, int descriptor, const struct sockaddr *peer);

/* Closes those that have been idle, or stuck in a request or its reply, for too long. */
void connections_expire(clientele *all);

/* Closes the one that will be missed least: one that never made a request, else the longest idle. */
void connections_evict(clientele *all);

void connections_close(clientele *all);
