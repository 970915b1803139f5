/* What a route's handler is given, and the reading of its arguments. A function that returns NULL or false here has
 * refused the request, and the handler just returns. */
#pragma once

#include "runtime/control/controller.h"
#include "runtime/history/history.h"
#include "web/http/exchange.h"

typedef struct {
    exchange *request;
    const char *name; /* what stood for {name} in the path */
    controller *plc;
    history *past;
    struct streams *streams;
} api_call;

const tag *call_tag(const api_call *call, const char *name);

/* A new object with no keys but `known`, which ends with NULL. No body at all counts as {}. */
json_t *call_body(const api_call *call, const char *const *known);

/* The key "value" of a body, as a value for `target`. */
bool call_value(const api_call *call, const json_t *body, const tag *target, scalar *value);

/* These leave the result as it is if the key or the parameter is absent. */
bool call_lasting(const api_call *call, const json_t *body, nanoseconds *lasting); /* the key "for" */
bool call_integer(const api_call *call, const char *parameter, int64_t least, int64_t most, int64_t *value);
bool call_time(const api_call *call, const char *parameter, nanoseconds *utc);
bool call_duration(const api_call *call, const char *parameter, nanoseconds *duration);
bool call_either(const api_call *call, const char *parameter, const char *no, const char *yes, bool *is_yes);

/* Whether CSV was asked for, by `format` or by the Accept header. */
bool call_format(const api_call *call, bool *is_csv);

bool call_has_only(const api_call *call, const char *const *parameters);
