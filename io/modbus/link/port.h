/* A stream of bytes to the devices, with the clock that times it. All of a bus's waiting happens here, so that a test
 * can put a virtual line and clock in its place. One thread. */
#pragma once

#include "runtime/project/wiring.h"

enum { PORT_TIMED_OUT = 0, PORT_LOST = -1, PORT_INTERRUPTED = -2, PORT_TEXT_BYTES = 256 };

typedef struct port port;
struct port {
    /* Blocks for a few seconds at most. False with `problem` set, which is "" if it was interrupted. */
    bool (*open)(port *self);
    void (*close)(port *self);
    bool (*send)(port *self, const uint8_t *frame, size_t length);

    /* Blocks until bytes come, and returns how many, or a PORT_ value. It looks for bytes even past the deadline. */
    int (*receive)(port *self, uint8_t *bytes, size_t size, nanoseconds deadline);
    void (*sleep)(port *self, nanoseconds until); /* or until it is interrupted */
    nanoseconds (*now)(port *self);

    /* If `heed` is set, it is called whenever `wakeup` is readable during a wait, must clear that, and returns whether
     * to interrupt the wait. */
    int wakeup;
    bool (*heed)(void *listener);
    void *listener;
    nanoseconds curfew; /* no wait lasts beyond it */

    char problem[PORT_TEXT_BYTES]; /* why it cannot be opened, or was lost, and the mend */
    char caveat[PORT_TEXT_BYTES];  /* what is amiss although it is open */
};

/* The real port of this bus, closed. For free(), once it is closed again. */
port *port_new(const bus *served);
port *serial_port_new(const bus *served);
port *network_port_new(const bus *served);

/* "/dev/ttyUSB0 at 9600 baud, 8N1", or "[::1]:502". */
void port_describe(const bus *served, char *text, size_t size);

/* For the real ports. */
port port_on_real_clock(void);
int port_wait(port *self, int descriptor, short events, nanoseconds deadline); /* the events, or a PORT_ value */
int port_read(port *self, int descriptor, uint8_t *bytes, size_t size, nanoseconds deadline);
bool port_fail(port *self, const char *format, ...) PRINTF_LIKE(2, 3); /* sets `problem`; returns false */
