/* One request and its reply at a time, over a port: silence, echo, late replies and reconnection. Knows nothing of
 * profiles. One thread. Every call that waits does so through the port, and for a bounded time. */
#pragma once

#include "io/modbus/link/answer.h"
#include "io/modbus/link/port.h"
#include "io/modbus/protocol/frame.h"

/* Each counts from the end of the request. */
typedef struct {
    nanoseconds timeout;  /* the unit's own; on RTU a unit that misses is left alone until twice this */
    nanoseconds patience; /* how long to wait for the first byte: the timeout, or less for a probe */
    nanoseconds grace;    /* the same, once the port is interrupted */
} wait_limits;

typedef enum { ECHO_UNKNOWN, ECHO_ABSENT, ECHO_PRESENT } echo_state;

enum { UNIT_COUNT = 256 };

/* A unit's last reply to a read, by hashes. */
typedef struct {
    uint64_t request, reply;
    nanoseconds trusted_until; /* grows with each wait for a second reply that never came */
} last_reply;

typedef struct {
    const bus *served;
    port *port;
    bool open;
    bool proven;  /* this connection has carried a reply */
    bool settled; /* the wait for silence is over for the next request */
    echo_state echo;
    int vain_echo_tests;
    uint16_t transaction;
    nanoseconds quiet_since, trusted_until;
    nanoseconds held_until[UNIT_COUNT];
    last_reply last_replies[UNIT_COUNT];
} datalink;

void datalink_init(datalink *self, const bus *served, port *through);

/* Opens the port if it is closed, and waits out `connect_delay`. On false see the port's `problem`. */
bool datalink_open(datalink *self);
void datalink_close(datalink *self);

/* Drops what arrives until `until` or an interruption. False if a serial port was lost; a connection that its peer
 * closes is simply opened again for the next request. */
bool datalink_idle(datalink *self, nanoseconds until);

/* Waits for the silence before a request. An exchange does so itself; call this first to choose the request later. */
bool datalink_settle(datalink *self);

/* The caller sees to it that `held_until` has passed for the unit. */
void datalink_exchange(datalink *self, const query *asked, wait_limits limits, answer *result);
