#include "web/http/exchange.h"

#include "web/format/emit.h"
#include "web/http/server.h"

#include <assert.h>
#include <netinet/tcp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { STREAM_BLOCK_BYTES = 8 * 1024, SMALL_REPLY_BYTES = 64 * 1024 };

static const char *const standing_headers[][2] = {
    {"Content-Security-Policy", "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
                                "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"},
    {"X-Content-Type-Options", "nosniff"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"Referrer-Policy", "same-origin"},
};

const char *exchange_header(const exchange *self, const char *name) {
    return MHD_lookup_connection_value(self->connection, MHD_HEADER_KIND, name);
}

const char *exchange_parameter(const exchange *self, const char *name) {
    const char *value = NULL;
    if (!MHD_lookup_connection_value_n(self->connection, MHD_GET_ARGUMENT_KIND, name, strlen(name), &value, NULL))
        return NULL;
    return value ? value : "";
}

typedef struct {
    const char *const *known;
    const char *unknown;
} parameter_search;

static enum MHD_Result look_at_parameter(void *context, enum MHD_ValueKind kind, const char *name, const char *value) {
    (void)kind, (void)value;
    parameter_search *search = context;
    for (const char *const *known = search->known; *known; known++)
        if (strcmp(*known, name) == 0)
            return MHD_YES;
    search->unknown = name;
    return MHD_NO;
}

const char *exchange_unknown_parameter(const exchange *self, const char *const *known) {
    parameter_search search = {.known = known};
    MHD_get_connection_values(self->connection, MHD_GET_ARGUMENT_KIND, look_at_parameter, &search);
    return search.unknown;
}

void exchange_add_header(exchange *self, const char *name, const char *format, ...) {
    assert(self->header_count < COUNT_OF(self->headers));
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&self->headers[self->header_count].value, format, arguments) >= 0)
        self->headers[self->header_count++].name = name;
    va_end(arguments);
}

static void drop_headers(exchange *self) {
    while (self->header_count)
        free(self->headers[--self->header_count].value);
}

static void settle(exchange *self, unsigned status, const char *type, struct MHD_Response *response) {
    self->status = status;
    self->response = response;
    if (!self->server) {
        exchange_free(self);
        return;
    }
    if (response) {
        MHD_add_response_header(response, "Content-Type", type);
        for (size_t i = 0; i < COUNT_OF(standing_headers); i++)
            MHD_add_response_header(response, standing_headers[i][0], standing_headers[i][1]);
        for (size_t i = 0; i < self->header_count; i++)
            MHD_add_response_header(response, self->headers[i].name, self->headers[i].value);
        if (!MHD_get_response_header(response, "Cache-Control"))
            MHD_add_response_header(response, "Cache-Control", "no-store");
        if (status == MHD_HTTP_SERVICE_UNAVAILABLE)
            MHD_add_response_header(response, "Retry-After", "1");
    }
    exchange_resume(self);
}

void exchange_reply(exchange *self, unsigned status, const char *type, buffer *body) {
    if (self->server && body->length > SMALL_REPLY_BYTES) {
        if (!http_server_reserve(self->server, body->length)) {
            buffer_clear(body);
            drop_headers(self);
            exchange_refuse(self, MHD_HTTP_SERVICE_UNAVAILABLE, "too many large replies are on their way: try again");
            return;
        }
        self->reply_bytes = body->length;
    }
    buffer taken = *body;
    *body = (buffer){0};
    settle(self, status, type, MHD_create_response_from_buffer_with_free_callback(taken.length, taken.text, free));
}

void exchange_reply_json(exchange *self, unsigned status, buffer *body) {
    buffer_add(body, "\n");
    exchange_reply(self, status, "application/json", body);
}

void exchange_reply_static(exchange *self, unsigned status, const char *type, const char *bytes, size_t length) {
    settle(self, status, type, MHD_create_response_from_buffer(length, (void *)bytes, MHD_RESPMEM_PERSISTENT));
}

void exchange_refuse(exchange *self, unsigned status, const char *format, ...) {
    char message[8192]; /* a refused reload lists every error */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    buffer body = {0};
    emit_object(&body, NULL);
    emit_text(&body, "error", message);
    emit_object_end(&body);
    exchange_reply_json(self, status, &body);
}

void exchange_reply_stream(exchange *self, const char *type, MHD_ContentReaderCallback read, void (*ended)(void *),
                           void *context) {
    /* With little queued in the kernel, a slow client skips to fresh values instead of working through old ones. */
    int socket = MHD_get_connection_info(self->connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
    setsockopt(socket, IPPROTO_TCP, TCP_NOTSENT_LOWAT, &(int){STREAM_BLOCK_BYTES}, sizeof(int));
    self->endless = true;
    struct MHD_Response *response =
        MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, STREAM_BLOCK_BYTES, read, context, ended);
    if (!response)
        ended(context);
    settle(self, MHD_HTTP_OK, type, response);
}

void exchange_pause(exchange *self) {
    self->suspended = true;
    MHD_suspend_connection(self->connection);
}

void exchange_resume(exchange *self) {
    if (!self->suspended)
        return;
    self->suspended = false;
    MHD_resume_connection(self->connection);
    http_server_wake(self->server);
}

void exchange_free(exchange *self) {
    if (self->response)
        MHD_destroy_response(self->response);
    drop_headers(self);
    buffer_clear(&self->body);
    free(self);
}
