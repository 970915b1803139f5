/* A `modbus_server`: the tags as registers, for SCADA and HMI panels. For the loop's thread. */
#pragma once

#include "runtime/control/controller.h"

typedef struct server server;

/* Returns NULL, with the cause logged, if it cannot listen. */
server *server_open(controller *plc, const server_config *config);

/* After controller_close. It is freed as the loop runs out. */
void server_close(server *self);
