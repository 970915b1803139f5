#include "web/api/call.h"

#include "runtime/base/duration.h"
#include "runtime/base/timestamp.h"
#include "web/limits.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

const tag *call_tag(const api_call *call, const char *name) {
    const project *loaded = controller_project(call->plc);
    const tag *found = project_tag(loaded, name);
    if (!found) {
        nearest meant = {.wrong = name};
        if (name_is_valid(name))
            nearest_offer_all(&meant, &loaded->tags_by_name);
        exchange_refuse(call->request, MHD_HTTP_NOT_FOUND, "there is no tag \"%.80s\"%s", name,
                        nearest_hint(&meant).text);
    }
    return found;
}

static bool nests_too_deep(const buffer *body) {
    int depth = 0;
    bool in_string = false;
    for (size_t i = 0; i < body->length && depth <= LIMIT_JSON_DEPTH; i++) {
        char next = body->text[i];
        if (next == '"')
            in_string = !in_string;
        else if (in_string)
            i += next == '\\';
        else
            depth += (next == '[' || next == '{') - (next == ']' || next == '}');
    }
    return depth > LIMIT_JSON_DEPTH;
}

static void refuse_unknown(const api_call *call, const char *what, const char *name, const char *const *known) {
    buffer list = {0};
    for (; *known; known++)
        buffer_format(&list, "%s\"%s\"", list.length ? ", " : "", *known);
    exchange_refuse(call->request, MHD_HTTP_BAD_REQUEST, "unknown %s \"%.80s\" (this route takes %s)", what, name,
                    list.length ? list.text : "none");
    buffer_clear(&list);
}

json_t *call_body(const api_call *call, const char *const *known) {
    const buffer *text = &call->request->body;
    if (text->length == 0)
        return json_object();
    if (nests_too_deep(text)) {
        exchange_refuse(call->request, MHD_HTTP_BAD_REQUEST, "the body nests deeper than %d levels", LIMIT_JSON_DEPTH);
        return NULL;
    }
    json_error_t error;
    json_t *body = json_loadb(text->text, text->length, JSON_REJECT_DUPLICATES | JSON_DECODE_ANY, &error);
    if (!json_is_object(body)) {
        exchange_refuse(call->request, MHD_HTTP_BAD_REQUEST, "the body must be a JSON object%s%s", body ? "" : ": ",
                        body ? "" : error.text);
        json_decref(body);
        return NULL;
    }
    for (void *at = json_object_iter(body); at; at = json_object_iter_next(body, at)) {
        const char *const *match = known;
        while (*match && strcmp(*match, json_object_iter_key(at)) != 0)
            match++;
        if (!*match) {
            refuse_unknown(call, "key", json_object_iter_key(at), known);
            json_decref(body);
            return NULL;
        }
    }
    return body;
}

bool call_value(const api_call *call, const json_t *body, const tag *target, scalar *value) {
    const json_t *given = json_object_get(body, "value");
    if (given && value_from_json(given, target->type, value))
        return true;
    exchange_refuse(call->request, MHD_HTTP_BAD_REQUEST, "\"%s\" needs a \"value\" that is %s%s", target->name,
                    value_wanted(target->type), target->type == TYPE_INT ? " that fits in 64 bits" : "");
    return false;
}

static bool read_duration(const api_call *call, const char *name, const char *text, nanoseconds *duration) {
    const char *problem = text ? duration_parse(text, duration) : "must be text with a unit, such as \"10m\"";
    if (!problem && *duration <= 0)
        problem = "must be longer than zero";
    if (problem)
        exchange_refuse(call->request, MHD_HTTP_BAD_REQUEST, "\"%s\" %s", name, problem);
    return !problem;
}

bool call_lasting(const api_call *call, const json_t *body, nanoseconds *lasting) {
    const json_t *given = json_object_get(body, "for");
    return !given || read_duration(call, "for", json_string_value(given), lasting);
}

bool call_duration(const api_call *call, const char *parameter, nanoseconds *duration) {
    const char *text = exchange_parameter(call->request, parameter);
    return !text || read_duration(call, parameter, text, duration);
}

bool call_integer(const api_call *call, const char *parameter, int64_t least, int64_t most, int64_t *value) {
    const char *text = exchange_parameter(call->request, parameter);
    if (!text)
        return true;
    char *end;
    errno = 0;
    *value = strtoll(text, &end, 10);
    if (*text && !*end && !errno && *value >= least && *value <= most)
        return true;
    exchange_refuse(call->request, MHD_HTTP_BAD_REQUEST, "\"%s\" must be a whole number from %" PRId64 " to %" PRId64,
                    parameter, least, most);
    return false;
}

bool call_time(const api_call *call, const char *parameter, nanoseconds *utc) {
    const char *text = exchange_parameter(call->request, parameter);
    if (!text || timestamp_parse(text, utc))
        return true;
    exchange_refuse(call->request, MHD_HTTP_BAD_REQUEST,
                    "\"%s\" must be a time such as 2025-01-31T12:00:00Z (write the + of an offset as %%2B)", parameter);
    return false;
}

bool call_either(const api_call *call, const char *parameter, const char *no, const char *yes, bool *is_yes) {
    const char *text = exchange_parameter(call->request, parameter);
    if (!text)
        return true;
    *is_yes = strcmp(text, yes) == 0;
    if (*is_yes || strcmp(text, no) == 0)
        return true;
    exchange_refuse(call->request, MHD_HTTP_BAD_REQUEST, "\"%s\" must be \"%s\" or \"%s\"", parameter, no, yes);
    return false;
}

bool call_format(const api_call *call, bool *is_csv) {
    const char *accepted = exchange_header(call->request, "Accept");
    *is_csv = accepted && strncmp(accepted, "text/csv", strlen("text/csv")) == 0;
    return call_either(call, "format", "json", "csv", is_csv);
}

bool call_has_only(const api_call *call, const char *const *parameters) {
    const char *unknown = exchange_unknown_parameter(call->request, parameters);
    if (unknown)
        refuse_unknown(call, "parameter", unknown, parameters);
    return !unknown;
}
