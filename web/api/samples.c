/* The route that reads a tag's history. */
#include "web/api/routes.h"

#include "runtime/base/memory.h"
#include "runtime/base/timestamp.h"
#include "web/format/csv.h"
#include "web/format/emit.h"
#include "web/limits.h"

#include <stdio.h>
#include <stdlib.h>

typedef struct {
    exchange *request;
    history_query query;
    bool is_bool, is_csv;
} pending_read;

static value_type type_of(const pending_read *read, const history_sample *sample) {
    return read->is_bool && sample->type == TYPE_INT ? TYPE_BOOL : sample->type;
}

static void add_csv(buffer *out, const pending_read *read, const history_result *result) {
    csv_begin(out, "time,tag,value,quality,forced");
    for (const history_sample *each = result->samples; each < result->samples + result->count; each++) {
        csv_plain(out, timestamp_format(each->utc).text);
        csv_plain(out, read->query.tag);
        value_text value = value_format(type_of(read, each), each->value);
        csv_plain(out, history_sample_is_gap(each) ? "" : value.text);
        csv_plain(out, history_quality_name(each->quality));
        csv_plain(out, each->forced ? "true" : "false");
        csv_end_row(out);
    }
}

static void add_json(buffer *out, const pending_read *read, const history_result *result) {
    emit_object(out, NULL);
    emit_text(out, "tag", read->query.tag);
    emit_text(out, "from", timestamp_format(read->query.from).text);
    emit_text(out, "to", timestamp_format(read->query.to).text);
    emit_bool(out, "thinned", result->thinned);
    emit_time(out, "next", result->next);
    emit_array(out, "samples");
    for (const history_sample *each = result->samples; each < result->samples + result->count; each++) {
        emit_object(out, NULL);
        emit_time(out, "time", each->utc);
        if (history_sample_is_gap(each))
            emit_null(out, "value");
        else
            emit_value(out, "value", type_of(read, each), each->value);
        emit_text(out, "quality", history_quality_name(each->quality));
        emit_bool(out, "forced", each->forced);
        emit_object_end(out);
    }
    emit_array_end(out);
    emit_object_end(out);
}

static void on_read(void *context, const history_result *result) {
    pending_read *read = context;
    buffer out = {0};
    if (result->next)
        exchange_add_header(read->request, "Link", "<history?tag=%s&from=%s&to=%s&limit=%zu&format=%s>; rel=\"next\"",
                            read->query.tag, timestamp_format(result->next).text, timestamp_format(read->query.to).text,
                            read->query.limit, read->is_csv ? "csv" : "json");
    if (result->error[0]) {
        exchange_refuse(read->request, MHD_HTTP_SERVICE_UNAVAILABLE, "%s", result->error);
    } else if (read->is_csv) {
        add_csv(&out, read, result);
        exchange_add_header(read->request, "Content-Disposition", "attachment; filename=\"%s.csv\"", read->query.tag);
        exchange_reply(read->request, MHD_HTTP_OK, CSV_TYPE, &out);
    } else {
        add_json(&out, read, result);
        exchange_reply_json(read->request, MHD_HTTP_OK, &out);
    }
    free(read);
}

static bool refuse(const api_call *call, const char *why) {
    exchange_refuse(call->request, MHD_HTTP_BAD_REQUEST, "%s", why);
    return false;
}

static bool has(const api_call *call, const char *parameter) {
    return exchange_parameter(call->request, parameter) != NULL;
}

static bool read_span(const api_call *call, history_query *query) {
    if (has(call, "from") && has(call, "last"))
        return refuse(call, "give \"from\" or \"last\", not both");
    nanoseconds last = HOUR;
    query->to = clock_utc();
    if (!call_time(call, "to", &query->to) || !call_duration(call, "last", &last))
        return false;
    query->from = MAX(0, query->to - last);
    return call_time(call, "from", &query->from) &&
           (query->from <= query->to || refuse(call, "\"from\" is after \"to\""));
}

static bool read_size(const api_call *call, history_query *query) {
    query->thin = has(call, "points");
    if (query->thin && has(call, "limit"))
        return refuse(call, "give \"points\" to thin the whole span, or \"limit\" to page through it, not both");
    int64_t limit = LIMIT_SAMPLES;
    if (!call_integer(call, "limit", 1, LIMIT_SAMPLES, &limit) ||
        !call_integer(call, "points", HISTORY_LEAST_POINTS, LIMIT_SAMPLES, &limit))
        return false;
    query->limit = (size_t)limit;
    return true;
}

void get_history(const api_call *call) {
    if (!call_has_only(call, (const char *const[]){"tag", "from", "to", "last", "points", "limit", "format", NULL}))
        return;
    const char *name = exchange_parameter(call->request, "tag");
    if (!name) {
        refuse(call, "name a tag: /api/history?tag=NAME");
        return;
    }
    const tag *wanted = call_tag(call, name);
    pending_read read = {.request = call->request};
    if (!wanted || !read_span(call, &read.query) || !read_size(call, &read.query) || !call_format(call, &read.is_csv))
        return;
    if (!wanted->history) {
        exchange_refuse(call->request, MHD_HTTP_NOT_FOUND, "\"%s\" keeps no history: declare it with history = true",
                        name);
        return;
    }
    read.is_bool = wanted->type == TYPE_BOOL;
    snprintf(read.query.tag, sizeof read.query.tag, "%s", name);
    pending_read *kept = memory_new(1, sizeof *kept);
    *kept = read;
    history_read(call->past, &kept->query, on_read, kept);
}
