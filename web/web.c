#include "web/web.h"

#include "runtime/base/address.h"
#include "runtime/base/log.h"
#include "runtime/base/memory.h"
#include "web/access/origin.h"
#include "web/access/token.h"
#include "web/api/routes.h"
#include "web/api/stream.h"
#include "web/http/server.h"
#include "web/limits.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct web {
    controller *plc;
    http_server *server;
    history *past;
    streams *streams;
    token token;
    char machine[HOST_NAME_MAX + 1];
    bool on_loopback, closing;
};

/* These two refuse the request when they return false. */

static bool is_from_our_site(const web *self, exchange *request, bool changes) {
    const project *loaded = controller_project(self->plc);
    own_names names = {self->machine, loaded->hosts, loaded->host_count};
    const char *host = exchange_header(request, "Host");
    if (host && !origin_host_is_ours(&names, host)) {
        exchange_refuse(request, MHD_HTTP_FORBIDDEN,
                        "this controller is not known as \"%.255s\": use its IP address, or add the name to the "
                        "project's hosts",
                        host);
        return false;
    }
    if (changes && origin_is_cross_site(&names, host, exchange_header(request, "Origin"),
                                        exchange_header(request, "Sec-Fetch-Site"))) {
        exchange_refuse(request, MHD_HTTP_FORBIDDEN, "another site's page may not change anything here");
        return false;
    }
    return true;
}

static bool has_access(web *self, exchange *request, access_level needed) {
    if (needed == ACCESS_OPEN ||
        (needed == ACCESS_READ && (self->on_loopback || controller_project(self->plc)->public_read)))
        return true;
    static const char scheme[] = "Bearer ";
    const char *offered = exchange_header(request, "Authorization");
    const char *problem = "this needs the header \"Authorization: Bearer TOKEN\"; the token is in the file \"token\" "
                          "of the controller's state folder";
    if (offered && strncasecmp(offered, scheme, strlen(scheme)) == 0) {
        offered += strlen(scheme);
        switch (token_try(&self->token, offered + strspn(offered, " "), request->client.text, clock_now())) {
        case TOKEN_RIGHT:
            return true;
        case TOKEN_TOO_MANY_TRIES:
            exchange_add_header(request, "Retry-After", "1");
            exchange_refuse(request, MHD_HTTP_TOO_MANY_REQUESTS, "too many wrong tokens came from this address");
            return false;
        case TOKEN_WRONG:
            problem = self->token.secret[0] ? "the token is wrong" : "the controller has no token: its log says why";
        }
    }
    exchange_add_header(request, "WWW-Authenticate", "Bearer realm=\"takt\"");
    exchange_refuse(request, MHD_HTTP_UNAUTHORIZED, "%s", problem);
    return false;
}

static void refuse_unrouted(exchange *request) {
    buffer allowed = {0};
    char name[ROUTE_NAME_BYTES];
    for (const route *each = routes; each->method; each++)
        if (route_matches(each, request->path, name))
            buffer_format(&allowed, "%s%s", allowed.length ? ", " : "", each->method);
    if (allowed.length) {
        exchange_add_header(request, "Allow", "%s", allowed.text);
        exchange_refuse(request, MHD_HTTP_METHOD_NOT_ALLOWED, "this route takes %s", allowed.text);
    } else {
        exchange_refuse(request, MHD_HTTP_NOT_FOUND, "there is no such route: /api/openapi.json lists them");
    }
    buffer_clear(&allowed);
}

static void on_request(void *context, exchange *request) {
    web *self = context;
    if (self->closing) {
        exchange_refuse(request, MHD_HTTP_SERVICE_UNAVAILABLE, "the controller is shutting down");
        return;
    }
    const char *method = strcmp(request->method, "HEAD") == 0 ? "GET" : request->method;
    if (!is_from_our_site(self, request, strcmp(method, "GET") != 0))
        return;
    char name[ROUTE_NAME_BYTES];
    const route *found = routes;
    while (found->method && (strcmp(found->method, method) != 0 || !route_matches(found, request->path, name)))
        found++;
    if (!found->method) {
        refuse_unrouted(request);
    } else if (has_access(self, request, found->access)) {
        controller_refresh(self->plc);
        found->handle(&(api_call){request, name, self->plc, self->past, self->streams});
    }
}

web *web_open(controller *served, history *past, const char *listen) {
    const project *loaded = controller_project(served);
    web *self = memory_new(1, sizeof *self);
    http_settings settings = {.listen = listen,
                              .cert_path = loaded->tls_cert,
                              .key_path = loaded->tls_key,
                              .request_time = LIMIT_REQUEST_TIME,
                              .reply_time = LIMIT_REPLY_TIME,
                              .stall_time = LIMIT_STALL_TIME,
                              .handle = on_request,
                              .context = self};
    const char *problem = address_parse(listen, &settings.address);
    if (problem)
        log_error("\"%s\" %s", listen, problem);
    else
        self->server = http_server_open(controller_loop(served), &settings);
    if (!self->server) {
        free(self);
        return NULL;
    }
    self->plc = served;
    self->on_loopback = address_is_loopback(&settings.address);
    gethostname(self->machine, sizeof self->machine - 1);
    token_load(&self->token, controller_state_folder(served));
    self->past = past;
    self->streams = streams_open(served);
    log_info("the page is at %s://%s/, and its token in %s/token", loaded->tls_cert ? "https" : "http", listen,
             controller_state_folder(served));
    if (!self->on_loopback && !loaded->tls_cert)
        log_warning("the token will cross the network in the clear: give the project a tls certificate");
    return self;
}

void web_close(web *self) {
    self->closing = true;
    http_server_close(self->server);
    streams_close(self->streams);
    free(self);
}
