#include "web/http/daemon.h"

#include "runtime/base/log.h"
#include "web/limits.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { BACKLOG = 256, SURPLUS_CONNECTIONS = 16, PEM_MAX_BYTES = 1024 * 1024 };

static int listen_at(const http_settings *settings) {
    const struct sockaddr_storage *address = &settings->address;
    socklen_t length = address->ss_family == AF_INET ? sizeof(struct sockaddr_in) : sizeof(struct sockaddr_in6);
    int listener = socket(address->ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (listener >= 0 && setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
        bind(listener, (const struct sockaddr *)address, length) == 0 && listen(listener, BACKLOG) == 0)
        return listener;
    const char *mend = errno == EADDRINUSE      ? "stop the program that has this port, or choose another with --listen"
                       : errno == EADDRNOTAVAIL ? "use one of this machine's addresses, or 0.0.0.0 for all"
                       : errno == EACCES        ? "choose a port from 1024 up"
                                                : "choose another address with --listen";
    log_error("cannot listen at %s: %s (%s)", settings->listen, strerror(errno), mend);
    if (listener >= 0)
        close(listener);
    return -1;
}

static bool read_pem(const char *path, buffer *text) {
    buffer_add(text, "");
    FILE *file = fopen(path, "re");
    char piece[4096];
    for (size_t length; file && text->length < PEM_MAX_BYTES && (length = fread(piece, 1, sizeof piece, file));)
        buffer_add_bytes(text, piece, length);
    bool good = file && !ferror(file);
    if (!good)
        log_error("tls: cannot read %s: %s", path, strerror(errno));
    if (file)
        fclose(file);
    return good;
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
    *self = (http_daemon){.listener = listen_at(settings)};
    if (self->listener < 0)
        return false;
    buffer cert = {0}, key = {0};
    if (!settings->cert_path || (read_pem(settings->cert_path, &cert) && read_pem(settings->key_path, &key))) {
        self->handle = start(settings, callbacks, cert.text, key.text);
        if (!self->handle && settings->cert_path)
            log_error("tls: %s and %s must be a certificate and its own key, in PEM form with no password",
                      settings->cert_path, settings->key_path);
        else if (!self->handle)
            log_error("cannot start the web server: %s", strerror(errno));
    }
    buffer_clear(&cert);
    buffer_clear(&key);
    if (!self->handle)
        close(self->listener);
    return self->handle != NULL;
}

void http_daemon_stop(http_daemon *self) {
    MHD_stop_daemon(self->handle);
    close(self->listener);
}
