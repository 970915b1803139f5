#include "web/access/origin.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

enum { HOST_BYTES = 256 };

/* The name or address in HOST[:PORT], without brackets or a final dot. Returns false if it is malformed. */
static bool split(const char *authority, char name[HOST_BYTES]) {
    bool bracketed = *authority == '[';
    authority += bracketed;
    size_t length = strcspn(authority, bracketed ? "]" : ":");
    if (length == 0 || length >= HOST_BYTES || (bracketed && !authority[length]))
        return false;
    const char *port = authority + length + bracketed;
    snprintf(name, HOST_BYTES, "%.*s", (int)length - (authority[length - 1] == '.'), authority);
    return !*port || (*port == ':' && !port[1 + strspn(port + 1, "0123456789")]);
}

static bool is_listed(const own_names *names, const char *name) {
    char listed[HOST_BYTES];
    for (size_t i = 0; i < names->host_count; i++)
        if (split(names->hosts[i], listed) && strcasecmp(listed, name) == 0)
            return true;
    return false;
}

/* Whole, or its first label alone or with mDNS's ".local". */
static bool is_machine(const char *machine, const char *name) {
    size_t label = strcspn(machine, ".");
    return strcasecmp(name, machine) == 0 ||
           (strncasecmp(name, machine, label) == 0 && (!name[label] || strcasecmp(name + label, ".local") == 0));
}

bool origin_host_is_ours(const own_names *names, const char *host) {
    char name[HOST_BYTES];
    struct in6_addr address;
    return split(host, name) &&
           (inet_pton(*host == '[' ? AF_INET6 : AF_INET, name, &address) == 1 || strcasecmp(name, "localhost") == 0 ||
            is_machine(names->machine, name) || is_listed(names, name));
}

bool origin_is_cross_site(const own_names *names, const char *host, const char *origin, const char *fetch_site) {
    if (fetch_site && strcmp(fetch_site, "same-origin") != 0 && strcmp(fetch_site, "none") != 0)
        return true;
    if (!origin)
        return false;
    const char *scheme_end = strstr(origin, "://");
    if (!scheme_end)
        return true;
    /* A proxy may have put its own Host in; the name that the browser used is then among `hosts`. */
    const char *authority = scheme_end + 3;
    char name[HOST_BYTES];
    return !(host && strcasecmp(authority, host) == 0) && !(split(authority, name) && is_listed(names, name));
}
