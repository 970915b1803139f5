/* The route that reads the journal. */
#include "web/api/routes.h"

#include "web/format/csv.h"
#include "web/format/emit.h"
#include "web/limits.h"

enum { DEFAULT_EVENTS = 100 };

static void reply_json(void *context, json_t *events, const char *error) {
    if (!events) {
        exchange_refuse(context, MHD_HTTP_SERVICE_UNAVAILABLE, "%s", error);
        return;
    }
    buffer out = {0};
    emit_tree(&out, NULL, events);
    exchange_reply_json(context, MHD_HTTP_OK, &out);
}

static void add_field(buffer *out, json_t *field) {
    if (!field || json_is_string(field)) {
        csv_text(out, json_string_value(field));
        return;
    }
    buffer json = {0};
    emit_tree(&json, NULL, field);
    (json_is_object(field) || json_is_array(field) ? csv_text : csv_plain)(out, json.text);
    buffer_clear(&json);
}

/* Keys that have no column go together in the last one, as JSON. */
static void reply_csv(void *context, json_t *events, const char *error) {
    static const char *const columns[] = {"id", "time", "kind", "name", "value", "message", "by"};
    if (!events) {
        reply_json(context, events, error);
        return;
    }
    buffer out = {0};
    csv_begin(&out, "id,time,kind,name,value,message,by,details");
    for (size_t i = 0; i < json_array_size(events); i++) {
        json_t *rest = json_copy(json_array_get(events, i));
        for (size_t column = 0; column < COUNT_OF(columns); column++) {
            add_field(&out, json_object_get(rest, columns[column]));
            json_object_del(rest, columns[column]);
        }
        add_field(&out, json_object_size(rest) ? rest : NULL);
        csv_end_row(&out);
        json_decref(rest);
    }
    exchange_add_header(context, "Content-Disposition", "attachment; filename=\"events.csv\"");
    exchange_reply(context, MHD_HTTP_OK, CSV_TYPE, &out);
}

void get_events(const api_call *call) {
    /* Whoever gives `after` is following the journal forwards. */
    journal_query query = {.newest_first = !exchange_parameter(call->request, "after")};
    int64_t limit = DEFAULT_EVENTS;
    bool is_csv;
    if (call_has_only(call, (const char *const[]){"after", "before", "limit", "order", "format", NULL}) &&
        call_integer(call, "after", 0, INT64_MAX, &query.after) &&
        call_integer(call, "before", 1, INT64_MAX, &query.before) &&
        call_integer(call, "limit", 1, LIMIT_EVENTS, &limit) &&
        call_either(call, "order", "oldest", "newest", &query.newest_first) && call_format(call, &is_csv)) {
        query.limit = (size_t)limit;
        controller_read_journal(call->plc, query, is_csv ? reply_csv : reply_json, call->request);
    }
}
