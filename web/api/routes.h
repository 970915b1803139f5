/* Every route. web/api/openapi.json describes the same ones, and a test holds the two together. */
#pragma once

#include "web/api/call.h"

typedef enum {
    ACCESS_OPEN,  /* anyone */
    ACCESS_READ,  /* anyone on loopback or with public_read; else the token */
    ACCESS_TOKEN, /* the token */
} access_level;

typedef void route_handler(const api_call *call);

typedef struct {
    const char *method;
    const char *path; /* may hold one {name} */
    access_level access;
    route_handler *handle;
} route;

extern const route routes[]; /* the last has no method */

enum { ROUTE_NAME_BYTES = 256 };

/* Whether `path` is this route's, and then what stood for {name}. */
bool route_matches(const route *self, const char *path, char name[ROUTE_NAME_BYTES]);

/* files.c */
route_handler get_page, get_page_file, get_openapi;
/* readings.c */
route_handler get_health, get_access, get_status, get_tags, get_tag, get_forces, get_alarms, get_alarm, get_blocks;
/* changes.c */
route_handler put_tag, put_force, delete_force, post_ack, post_shelve, post_unshelve;
route_handler post_stop, post_start, post_reload;
/* events.c, samples.c, stream.c, metrics.c */
route_handler get_events, get_history, get_stream, get_metrics;
