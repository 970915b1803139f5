/* Buses and the devices on them. Never changed once the controller runs. */
#pragma once

#include "runtime/project/profile.h"

typedef struct tag tag;
typedef struct device device;

typedef enum { DRIVER_RTU, DRIVER_TCP, DRIVER_RTU_OVER_TCP } bus_driver;
extern const char *const bus_driver_names[];

/* The rates that a serial port can be set to, ascending and ending with 0. */
extern const int baud_rates[];
bool baud_is_supported(int64_t baud);

#define BUS_DEFAULT_TIMEOUT (300 * MILLISECOND)
enum { BUS_DEFAULT_RETRIES = 2, MODBUS_TCP_PORT = 502, RTU_LAST_ADDRESS = 254 };

typedef struct bus {
    const char *name;
    size_t index; /* in the project */
    place where;
    device **devices;
    size_t device_count;

    bus_driver driver;
    nanoseconds timeout, silence;
    int retries;

    /* DRIVER_RTU. */
    const char *port;
    int baud, stop_bits;
    parity parity;
    bool rs485;

    /* The others. */
    const char *host;
    int tcp_port;
    nanoseconds connect_delay;
} bus;

struct device {
    const char *name;
    size_t index; /* in the project */
    place where;
    bus *bus; /* NULL only in a project with errors; so too the profile */
    const profile *profile;
    const tag **tags; /* its inputs and outputs; filled in by the tag loader */
    size_t tag_count;

    int address;
    nanoseconds poll, timeout;
    nanoseconds reply_delay; /* to be expected, from its profile and settings */
    setting_value *settings; /* the project's, and those that its tags' points need */
    size_t setting_count;
    name_map written_cells; /* while loading: which outputs write each cell */
};

/* The addresses that a device on this bus may have. On a serial line 0 and 255 are broadcasts. */
int bus_first_address(const bus *self);
int bus_last_address(const bus *self);

/* What the device's setting is to be, or NULL. */
setting_value *device_setting(const device *self, const setting *which);
