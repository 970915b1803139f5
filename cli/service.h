/* What systemd hears of a running controller, and the reloads that it asks for. Outside a service, only the reloads.
 * For the loop's thread. */
#pragma once

#include "runtime/control/controller.h"

typedef struct service service;

service *service_open(controller *plc);

/* For SIGHUP. One that comes during a start or another reload waits its turn. */
void service_reload(service *self);

void service_stopping(service *self);

/* After controller_close. It is freed as the loop runs out. */
void service_close(service *self);
