#include "web/http/daemon.h"

#include "runtime/base/file.h"
#include "runtime/base/listener.h"
#include "runtime/base/log.h"
#include "web/limits.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SURPLUS_CONNECTIONS = 16, PEM_MAX_BYTES = 1024 * 1024 };

/* For free(); NULL with the cause logged. */
static char *read_pem(const char *path) {
    decoded_text read = file_read_text(path, PEM_MAX_BYTES);
    if (!read.text)
        log_error("tls: cannot read %s: %s", path, read.problem_line ? "it is not text in PEM form" : read.problem);
    return read.text;
}

static struct MHD_Daemon *start(const http_settings *settings, const http_callbacks *callbacks, char *cert, char *key) {
    struct MHD_OptionItem tls[] = {
        {MHD_OPTION_HTTPS_MEM_CERT, 0, cert},
        {MHD_OPTION_HTTPS_MEM_KEY, 0, key},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, "NORMAL:-VERS-ALL:+VERS-TLS1.3:+VERS-TLS1.2"},
        {MHD_OPTION_END, 0, NULL},
    };
    unsigned flags = MHD_USE_EPOLL | MHD_USE_NO_LISTEN_SOCKET | MHD_ALLOW_SUSPEND_RESUME | (cert ? MHD_USE_TLS : 0);
    void *context = callbacks->context;
    // clang-format off
    return MHD_start_daemon(flags, 0, NULL, NULL, callbacks->request, context,
                            MHD_OPTION_NOTIFY_CONNECTION, callbacks->connection, context,
                            MHD_OPTION_URI_LOG_CALLBACK, callbacks->request_line, context,
                            MHD_OPTION_NOTIFY_COMPLETED, callbacks->request_end, context,
                            MHD_OPTION_CONNECTION_LIMIT, (unsigned)(LIMIT_CONNECTIONS + SURPLUS_CONNECTIONS),
                            MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)LIMIT_HEADER_BYTES,
                            MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)(settings->stall_time / SECOND),
                            MHD_OPTION_ARRAY, cert ? tls : &tls[COUNT_OF(tls) - 1],
                            MHD_OPTION_END);
    // clang-format on
}

bool http_daemon_start(http_daemon *self, const http_settings *settings, const http_callbacks *callbacks) {
    listener_problem problem;
    *self = (http_daemon){.listener = listener_open(&settings->address, &problem)};
    if (self->listener < 0) {
        log_error("the page cannot listen at %s: %s; --listen gives another address", settings->listen, problem.text);
        return false;
    }
    char *cert = NULL, *key = NULL;
    if (!settings->cert_path || ((cert = read_pem(settings->cert_path)) && (key = read_pem(settings->key_path)))) {
        self->handle = start(settings, callbacks, cert, key);
        if (!self->handle && settings->cert_path)
            log_error("tls: %s and %s must be a certificate and its own key, in PEM form with no password",
                      settings->cert_path, settings->key_path);
        else if (!self->handle)
            log_error("cannot start the web server: %s", strerror(errno));
    }
    free(cert);
    free(key);
    if (!self->handle)
        close(self->listener);
    return self->handle != NULL;
}

void http_daemon_stop(http_daemon *self) {
    MHD_stop_daemon(self->handle);
    close(self->listener);
}
