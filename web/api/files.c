/* The routes that serve files built into the binary. */
#include "web/api/routes.h"

#include "runtime/base/embedded.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static const char *type_of(const char *path) {
    static const char *const types[][2] = {
        {".html", "text/html; charset=utf-8"},
        {".css", "text/css; charset=utf-8"},
        {".js", "text/javascript; charset=utf-8"},
        {".json", "application/json"},
        {".svg", "image/svg+xml"},
    };
    const char *ending = strrchr(path, '.');
    for (size_t i = 0; ending && i < COUNT_OF(types); i++)
        if (strcmp(ending, types[i][0]) == 0)
            return types[i][1];
    return "application/octet-stream";
}

static void serve(exchange *request, const char *path) {
    const embedded_file *file = embedded_find(path);
    if (!file) {
        exchange_refuse(request, MHD_HTTP_NOT_FOUND, "the page has no such file");
        return;
    }
    /* The browser asks each time, so that an upgrade never meets an old script. */
    char version[24];
    snprintf(version, sizeof version, "\"%016" PRIx64 "\"", hash_bytes(HASH_SEED, file->bytes, file->length));
    exchange_add_header(request, "ETag", "%s", version);
    exchange_add_header(request, "Cache-Control", "no-cache");
    const char *held = exchange_header(request, "If-None-Match");
    unsigned status = held && strstr(held, version) ? MHD_HTTP_NOT_MODIFIED : MHD_HTTP_OK;
    exchange_reply_static(request, status, type_of(path), file->bytes, file->length);
}

void get_page(const api_call *call) {
    serve(call->request, "web/page/index.html");
}

void get_page_file(const api_call *call) {
    char path[ROUTE_NAME_BYTES + 16];
    snprintf(path, sizeof path, "web/page/%s", call->name);
    serve(call->request, path);
}

void get_openapi(const api_call *call) {
    serve(call->request, "web/api/openapi.json");
}
