/* libmicrohttpd on the libuv loop, with the limits on connections, sizes and times. For the loop's thread. */
#pragma once

#include "runtime/base/clock.h"
#include "web/http/exchange.h"

#include <uv.h>

typedef struct http_server http_server;

typedef struct {
    const char *listen; /* as the user wrote it */
    struct sockaddr_storage address;
    const char *cert_path, *key_path;     /* PEM files, or NULL for plain HTTP */
    nanoseconds request_time, reply_time; /* to send a whole one, and to take a whole one */
    nanoseconds stall_time;               /* without taking a byte; whole seconds */
    void (*handle)(void *context, exchange *request);
    void *context;
} http_settings;

/* Returns NULL with the cause logged. */
http_server *http_server_open(uv_loop_t *loop, const http_settings *settings);

/* Sends what it can without waiting, and ends every stream. The memory goes once the loop has run. */
void http_server_close(http_server *self);

/* For exchange.c. A reservation lasts until its exchange ends. */
void http_server_wake(http_server *self);
bool http_server_reserve(http_server *self, size_t reply_bytes);
