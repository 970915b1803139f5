/* The real bus master, between a mock host and simulated modules, on a virtual line and clock. The master has a thread,
 * but runs only inside virtual_run and virtual_close. */
#pragma once

#include "io/modbus/link/port.h"
#include "io/modbus/protocol/frame.h"
#include "io/sim/module.h"
#include "runtime/engine/driver.h"
#include "tests/unit/support.h"

#include <pthread.h>
#include <semaphore.h>

#define RTU_BUS "bus 'b' { driver = 'modbus-rtu', port = '/dev/virtual', baud = 19200 }\n"
#define TCP_BUS "bus 'b' { driver = 'modbus-tcp', host = 'virtual' }\n"
#define SMALL "device 's' { bus = 'b', profile = 's3301' } output 'lamp' { to = 's.do2' }\n"

/* Two reads with replies of one length, and outputs of each kind. */
#define PLAIN_PROFILE                                                                                    \
    "profile 'plain' { points = { a = { table = 'holding', address = 0 }, b = { table = 'holding', "     \
    "address = 500 }, level = { table = 'holding', address = 700, writable = true }, relay = { table = " \
    "'coil', address = 0, writable = true }, other = { table = 'coil', address = 1, writable = true } } }\n"

enum { STAY_SILENT = -1, ANY = -1, VIRTUAL_MAX_LOTS = 4096 };

typedef struct {
    nanoseconds at;
    int unit;
    vetted_request request;
    uint16_t value; /* the first of a write */
} logged_request;

typedef struct {
    quality quality;
    scalar value;
    unsigned seen; /* a bit for each quality that it has had */
    size_t samples;
    demand demand;
    scalar demanded;
} virtual_tag;

typedef struct virtual_bus virtual_bus;
struct virtual_bus {
    project *project;
    module *modules; /* by device */
    virtual_tag *tags;
    device_status *devices;
    bus_status status;
    logged_request *log;
    size_t logged, opens, wrong_samples;
    nanoseconds now, least_silence;

    /* Faults, for a test to set. */
    bool echo, unplugged;
    bool half_open, peer_closed; /* until it is opened again */
    int (*intercept)(virtual_bus *self, module *target,
                     const vetted_request *request); /* an exception, or STAY_SILENT */
    void (*tamper)(virtual_bus *self, const uint8_t *reply, size_t length, nanoseconds at); /* calls virtual_deliver */
    bool (*audit)(virtual_bus *self, const tag *wired, scalar value); /* whether a sample is right */

    port port;
    driver_host host;
    struct lot {
        nanoseconds at;
        uint8_t bytes[16];
        size_t length;
    } lots[VIRTUAL_MAX_LOTS]; /* on their way to the master, by time */
    size_t lot_count;
    nanoseconds until, last_heard;
    bool news, closing, ended, met;
    pthread_t thread;
    sem_t go, parked;
};

virtual_bus *virtual_new(const char *declarations);
void virtual_run(virtual_bus *self, nanoseconds length);
bool virtual_close(virtual_bus *self); /* returns what the driver does */
void virtual_free(virtual_bus *self);  /* asserts that no sample was wrong */

/* An audit: whether the module holds this value now. */
bool virtual_holds(virtual_bus *self, const tag *wired, scalar value);

/* Puts bytes on the line from `at`, and returns when they end. */
nanoseconds virtual_deliver(virtual_bus *self, const uint8_t *bytes, size_t length, nanoseconds at);

virtual_tag *virtual_find(virtual_bus *self, const char *tag_name);
void virtual_demand(virtual_bus *self, const char *tag_name, demand kind, int64_t value);

/* A module's terminal or output, by its device's index. Not for reals. */
int64_t virtual_get(const virtual_bus *self, size_t index, const char *point_name);
void virtual_set(virtual_bus *self, size_t index, const char *point_name, int64_t value);
uint16_t *virtual_register(virtual_bus *self, size_t index, uint32_t address);

/* Requests in the log; either may be ANY. */
size_t virtual_count(const virtual_bus *self, int unit, int function);
size_t virtual_writes(const virtual_bus *self);

#define assert_quality(self, tag_name, expected) \
    assert_string_equal(quality_names[virtual_find(self, tag_name)->quality], expected)
