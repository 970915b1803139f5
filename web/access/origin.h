/* Whether a request was meant for this controller, and sent by its own page. Pure. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    const char *machine; /* the host name */
    const char *const *hosts;
    size_t host_count;
} own_names;

/* A foreign name that resolves to us is how a web site would get round the browser's same-origin rule. */
bool origin_host_is_ours(const own_names *names, const char *host);

/* From the headers Host, Origin and Sec-Fetch-Site, any of which may be NULL. */
bool origin_is_cross_site(const own_names *names, const char *host, const char *origin, const char *fetch_site);
