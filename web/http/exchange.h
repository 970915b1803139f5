/* One whole request, and its reply. A handler replies exactly once, at once or later, and must not touch the exchange
 * afterwards. For the loop's thread. */
#pragma once

#include "runtime/base/network.h"
#include "web/format/buffer.h"

#include <arpa/inet.h>
#include <microhttpd.h>
#include <stdbool.h>

typedef struct exchange {
    const char *method, *path; /* the path is decoded, and has no query */
    peer_text client;
    buffer body;

    /* The rest belongs to web/http. */
    struct http_server *server; /* NULL if it closed before the reply */
    struct MHD_Connection *connection;
    struct MHD_Response *response;
    unsigned status;
    struct {
        const char *name;
        char *value;
    } headers[4];
    size_t header_count, reply_bytes;
    bool begun, has_nul, oversized, handled, suspended, endless;
} exchange;

const char *exchange_header(const exchange *self, const char *name);
const char *exchange_parameter(const exchange *self, const char *name);

/* The first parameter of the query that is not in `known`, which ends with NULL; or NULL. */
const char *exchange_unknown_parameter(const exchange *self, const char *const *known);

/* Before the reply. `name` is static. */
void exchange_add_header(exchange *self, const char *name, const char *format, ...) PRINTF_LIKE(3, 4);

/* These take over `body`, and leave it empty. */
void exchange_reply(exchange *self, unsigned status, const char *type, buffer *body);
void exchange_reply_json(exchange *self, unsigned status, buffer *body);

void exchange_reply_static(exchange *self, unsigned status, const char *type, const char *bytes, size_t length);

/* Replies {"error": ...}. */
void exchange_refuse(exchange *self, unsigned status, const char *format, ...) PRINTF_LIKE(3, 4);

/* A reply without end; the exchange stays valid until `ended` is called. When `read` has nothing it calls
 * exchange_pause and returns 0, and is called again after exchange_resume. */
void exchange_reply_stream(exchange *self, const char *type, MHD_ContentReaderCallback read, void (*ended)(void *),
                           void *context);
void exchange_pause(exchange *self);
void exchange_resume(exchange *self);

void exchange_free(exchange *self); /* for web/http */
