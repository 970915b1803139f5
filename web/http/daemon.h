/* Setting up the listening socket, TLS and libmicrohttpd's daemon, for server.c. Reads files; only at start. */
#pragma once

#include "web/http/server.h"

typedef struct {
    int listener; /* the daemon does not accept from it */
    struct MHD_Daemon *handle;
} http_daemon;

typedef struct {
    void *context;
    MHD_NotifyConnectionCallback connection;
    void *(*request_line)(void *context, const char *uri, struct MHD_Connection *connection);
    MHD_AccessHandlerCallback request;
    MHD_RequestCompletedCallback request_end;
} http_callbacks;

/* Returns false with the cause logged. */
bool http_daemon_start(http_daemon *self, const http_settings *settings, const http_callbacks *callbacks);
void http_daemon_stop(http_daemon *self);
