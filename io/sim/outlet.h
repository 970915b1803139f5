/* Where a simulated bus's modules can be reached: a pseudo-terminal, a listening socket, or a connection to that.
 * Simulator thread only, once that runs. No call blocks. */
#pragma once

#include "io/modbus/protocol/frame.h"
#include "io/sim/module.h"

#include <modbus.h>

typedef enum { OUTLET_TERMINAL, OUTLET_LISTENER, OUTLET_CONNECTION } outlet_kind;

typedef struct {
    outlet_kind kind;
    const bus *served;
    module *modules; /* all of the project's, by the index of their device */
    int descriptor;  /* -1 once a connection has ended */
    int far_end;     /* of a terminal: held open, so that its user may come and go */
    modbus_t *replier;
    uint8_t bytes[2 * FRAME_MAX_BYTES];
    size_t length;
    nanoseconds heard_at, reply_at; /* NEVER while no whole request waits */
} outlet;

/* These return false with errno set. */
bool outlet_open_terminal(outlet *self, const bus *served, module *modules, char *path, size_t size);
bool outlet_listen(outlet *self, const bus *served, module *modules, int *tcp_port);
bool outlet_accept(outlet *self, const outlet *listener);

void outlet_close(outlet *self);

/* When its descriptor is readable, and when `reply_at` has come. */
void outlet_receive(outlet *self, nanoseconds now);
void outlet_reply(outlet *self, nanoseconds now);
