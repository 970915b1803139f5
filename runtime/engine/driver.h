/* Between the runtime and whatever moves values over a bus. Values here are in the point's terms. */
#pragma once

#include "runtime/project/tag.h"

enum { DRIVER_MESSAGE_BYTES = 256 };

typedef struct {
    bool online;
    bool settled;                        /* it was polled in full, or has failed, at least once */
    char message[DRIVER_MESSAGE_BYTES];  /* what is wrong with it now, and the mend; "" if nothing */
    char identity[DRIVER_MESSAGE_BYTES]; /* "model 5302, serial 16909060, firmware 100"; "" if unknown */
    uint64_t requests, timeouts, crc_errors, exceptions;
} device_status;

typedef struct {
    const char *driver; /* as in the project; static */
    bool connected, echo, overloaded;
    double load;                         /* the share of the last few seconds spent in exchanges, 0 to 1 */
    char endpoint[DRIVER_MESSAGE_BYTES]; /* the port and its baud rate, or the host and its port */
    char message[DRIVER_MESSAGE_BYTES];
} bus_status;

typedef enum {
    DEMAND_NONE,  /* leave the output as it is */
    DEMAND_VALUE, /* bring it to this value, and keep it there */
    DEMAND_SAFE,  /* the same, and the value is its safe one, which should go out before the others */
} demand;

/* The runtime's side of one bus. Its functions are for that bus's thread alone, and none waits for long. */
typedef struct driver_host driver_host;
struct driver_host {
    /* Readable when `refresh` or `closing` may have something new. `refresh` clears it. */
    int wakeup;

    /* Takes the tasks' newest outputs, and the controller's state. Returns whether any demand changed. */
    bool (*refresh)(driver_host *self);
    demand (*demand)(driver_host *self, const tag *output, scalar *value);

    /* As of the last `refresh`. Once true, the demands are final: the driver meets them as it can, and returns. */
    bool (*closing)(driver_host *self);

    /* Call this for every reading, changed or not: an input's, or the value that a device confirmed for an output.
     * `time` is when the device took it, on the monotonic clock; `serial` stands for the module's serial number, and is
     * 0 if it has none. */
    void (*sample)(driver_host *self, const tag *wired, scalar value, nanoseconds time, uint32_t serial);

    /* The tag has no value to trust, for this reason. Every tag starts as QUALITY_WAITING. */
    void (*degrade)(driver_host *self, const tag *wired, quality why);

    /* Hands all since the last call to the tasks, as one batch. Call it before reporting a device as settled. */
    void (*publish)(driver_host *self);

    /* The runtime logs what changes in these, and raises the built-in alarms from them. */
    void (*report_device)(driver_host *self, const device *which, const device_status *status);
    void (*report_bus)(driver_host *self, const bus_status *status);
};

/* Serves a bus on the calling thread until the host is closing, which it may be from the start. Returns whether every
 * final demand was confirmed by its device. */
typedef bool driver_run(const bus *served, driver_host *host);
