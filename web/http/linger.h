/* Closing a socket with unread input resets it, and the client then loses the refusal that it was just sent. This reads
 * and drops that input for a short while first. For the loop's thread. Zeroed is ready. */
#pragma once

#include "runtime/base/clock.h"

#include <stdbool.h>
#include <uv.h>

typedef struct {
    struct lingering *sockets[8];
} linger;

/* Works on a copy of `socket`. Does nothing when full. */
void linger_add(linger *self, uv_loop_t *loop, int socket, nanoseconds until);

/* Closes those whose time has come, all for NEVER. Returns whether any is left. */
bool linger_expire(linger *self, nanoseconds now);
