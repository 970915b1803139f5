/* What a project offers to the plant's other systems, as declared: Modbus TCP servers and MQTT brokers. */
#pragma once

#include "runtime/base/network.h"
#include "runtime/project/layout.h"
#include "runtime/project/tag.h"

typedef enum { SHOWS_VALUE, SHOWS_GOOD, SHOWS_RUNNING, SHOWS_FAULT } point_subject;

typedef struct served_point {
    layout layout;
    point_subject shows;
    const tag *tag; /* NULL for the controller's status */
    bool writable;
    /* For SHOWS_GOOD the first of this server's points with the tag's value, and for each of those the next. */
    const struct served_point *sibling;
    size_t item; /* its place in the declared list, from 0 */
} served_point;

typedef struct {
    const char *name, *listen;
    struct sockaddr_storage address;
    network *allowed; /* NULL for everyone */
    size_t allowed_count, max_clients;
    nanoseconds idle_timeout;
    served_point *points; /* by table and address; only bits of a register share a cell */
    size_t point_count;
    span extent[TABLE_COUNT]; /* from each table's first point to its last */
} server_config;

typedef struct {
    const char *name, *host, *prefix, *client_id;
    place where;
    int port;
    const char *username;                                       /* or NULL */
    const char *password_file, *ca_file, *cert_file, *key_file; /* paths that can be opened, or NULL */
    bool tls, accept_writes;
    nanoseconds keepalive, interval;
    bool *shared; /* by tag index; NULL for all */
} broker_config;

static inline bool broker_shares(const broker_config *self, const tag *which) {
    return !self->shared || self->shared[which->index];
}
