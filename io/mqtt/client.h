/* An `mqtt` declaration at work: tags, status and events go to the broker, and writes may come back. For the loop's
 * thread. */
#pragma once

#include "runtime/control/controller.h"

typedef struct mqtt_client mqtt_client;

/* Never fails: whatever keeps it from the broker is logged, and tried again. */
mqtt_client *mqtt_open(controller *plc, const broker_config *config);

/* After controller_close. It is freed as the loop runs out. */
void mqtt_close(mqtt_client *self);
