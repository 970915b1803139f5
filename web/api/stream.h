/* Server-sent events. Nothing is queued for a client: it has a mark for each thing that changed since it was last told,
 * and is sent the present values when it can take them. So a stalled one costs a byte a tag. For the loop's thread. */
#pragma once

#include "runtime/control/controller.h"

typedef struct streams streams;

streams *streams_open(controller *plc);

/* After the server has closed, which ends every stream. */
void streams_close(streams *self);
