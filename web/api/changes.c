/* The routes that change something. Each replies when the controller has completed the operation. */
#include "web/api/routes.h"

#include "runtime/control/operations.h"

#include <stdio.h>

#define DEFAULT_LASTING HOUR

static void on_done(void *context, verdict result, const char *message) {
    static const unsigned statuses[] = {
        [VERDICT_UNKNOWN] = MHD_HTTP_NOT_FOUND,        [VERDICT_FORBIDDEN] = MHD_HTTP_FORBIDDEN,
        [VERDICT_INVALID] = MHD_HTTP_BAD_REQUEST,      [VERDICT_CONFLICT] = MHD_HTTP_CONFLICT,
        [VERDICT_BUSY] = MHD_HTTP_SERVICE_UNAVAILABLE, [VERDICT_UNSAVED] = MHD_HTTP_INSUFFICIENT_STORAGE,
    };
    if (result != VERDICT_DONE) {
        exchange_refuse(context, statuses[result], "%s", message);
        return;
    }
    buffer out = {0};
    buffer_add(&out, "{\"ok\":true}");
    exchange_reply_json(context, MHD_HTTP_OK, &out);
}

static completion reply_to(const api_call *call) {
    return (completion){on_done, call->request};
}

typedef struct {
    char text[INET6_ADDRSTRLEN + 8];
} asker_text;

static asker_text asker(const api_call *call) {
    asker_text result;
    snprintf(result.text, sizeof result.text, "http %s", call->request->client.text);
    return result;
}

static bool read_assignment(const api_call *call, const char *const *keys, assignment *wanted, nanoseconds *lasting) {
    wanted->target = call_tag(call, call->name);
    json_t *body = wanted->target ? call_body(call, keys) : NULL;
    bool good = body && call_value(call, body, wanted->target, &wanted->value) && call_lasting(call, body, lasting);
    json_decref(body);
    return good;
}

void put_tag(const api_call *call) {
    assignment wanted;
    if (read_assignment(call, (const char *const[]){"value", NULL}, &wanted, NULL))
        controller_write(call->plc, &wanted, 1, asker(call).text, reply_to(call));
}

void put_force(const api_call *call) {
    assignment wanted;
    nanoseconds lasting = DEFAULT_LASTING;
    if (read_assignment(call, (const char *const[]){"value", "for", NULL}, &wanted, &lasting))
        controller_force(call->plc, wanted, lasting, asker(call).text, reply_to(call));
}

void delete_force(const api_call *call) {
    const tag *forced = call_tag(call, call->name);
    if (forced)
        controller_release(call->plc, forced, asker(call).text, reply_to(call));
}

void post_ack(const api_call *call) {
    controller_ack(call->plc, call->name, asker(call).text, reply_to(call));
}

void post_shelve(const api_call *call) {
    nanoseconds lasting = DEFAULT_LASTING;
    json_t *body = call_body(call, (const char *const[]){"for", NULL});
    if (body && call_lasting(call, body, &lasting))
        controller_shelve(call->plc, call->name, lasting, asker(call).text, reply_to(call));
    json_decref(body);
}

void post_unshelve(const api_call *call) {
    controller_shelve(call->plc, call->name, 0, asker(call).text, reply_to(call));
}

void post_stop(const api_call *call) {
    controller_stop(call->plc, asker(call).text, reply_to(call));
}

void post_start(const api_call *call) {
    controller_start(call->plc, asker(call).text, reply_to(call));
}

void post_reload(const api_call *call) {
    controller_reload(call->plc, asker(call).text, reply_to(call));
}
