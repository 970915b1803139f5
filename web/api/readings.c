/* The routes that answer from the snapshot. */
#include "web/api/routes.h"

#include "web/api/views.h"

#include <string.h>

void get_health(const api_call *call) {
    run_state state = controller_state(call->plc);
    bool alive = controller_is_alive(call->plc);
    buffer out = {0};
    emit_object(&out, NULL);
    emit_text(&out, "state", run_state_names[state]);
    if (state != STATE_RUN || !alive)
        emit_text(&out, "error", state == STATE_RUN ? "a task has stalled" : "the controller is not in run");
    emit_object_end(&out);
    exchange_reply_json(call->request, state == STATE_RUN && alive ? MHD_HTTP_OK : MHD_HTTP_SERVICE_UNAVAILABLE, &out);
}

void get_access(const api_call *call) {
    buffer out = {0};
    buffer_add(&out, "{\"write\":true}");
    exchange_reply_json(call->request, MHD_HTTP_OK, &out);
}

void get_status(const api_call *call) {
    buffer out = {0};
    view_status(&out, call->plc);
    exchange_reply_json(call->request, MHD_HTTP_OK, &out);
}

static void reply_tags(const api_call *call, bool only_forced) {
    const project *loaded = controller_project(call->plc);
    buffer out = {0};
    emit_object(&out, NULL);
    for (const tag *each = loaded->tags; each < loaded->tags + loaded->tag_count; each++)
        if (!only_forced || controller_tag(call->plc, each).forced)
            view_tag(&out, each->name, call->plc, each, true);
    emit_object_end(&out);
    exchange_reply_json(call->request, MHD_HTTP_OK, &out);
}

void get_tags(const api_call *call) {
    reply_tags(call, false);
}

void get_forces(const api_call *call) {
    reply_tags(call, true);
}

void get_tag(const api_call *call) {
    const tag *found = call_tag(call, call->name);
    if (!found)
        return;
    buffer out = {0};
    view_tag(&out, NULL, call->plc, found, true);
    exchange_reply_json(call->request, MHD_HTTP_OK, &out);
}

void get_alarms(const api_call *call) {
    buffer out = {0};
    emit_object(&out, NULL);
    for (size_t i = 0; i < controller_alarm_count(call->plc); i++) {
        alarm_view alarm = controller_alarm(call->plc, i);
        view_alarm(&out, alarm.name, &alarm);
    }
    emit_object_end(&out);
    exchange_reply_json(call->request, MHD_HTTP_OK, &out);
}

void get_alarm(const api_call *call) {
    for (size_t i = 0; i < controller_alarm_count(call->plc); i++) {
        alarm_view alarm = controller_alarm(call->plc, i);
        if (strcmp(alarm.name, call->name) == 0) {
            buffer out = {0};
            view_alarm(&out, NULL, &alarm);
            exchange_reply_json(call->request, MHD_HTTP_OK, &out);
            return;
        }
    }
    exchange_refuse(call->request, MHD_HTTP_NOT_FOUND, "there is no alarm \"%.80s\"", call->name);
}

void get_blocks(const api_call *call) {
    json_t *blocks = controller_blocks(call->plc);
    buffer out = {0};
    emit_tree(&out, NULL, blocks);
    json_decref(blocks);
    exchange_reply_json(call->request, MHD_HTTP_OK, &out);
}
