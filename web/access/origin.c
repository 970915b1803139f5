#include "web/access/origin.h"

#include "runtime/base/address.h"

#include <arpa/inet.h>
#include <string.h>

/* A final dot names the same host. */
static bool split(const char *text, authority *result) {
    if (!address_split(text, result))
        return false;
    char *last = result->name + strlen(result->name) - 1;
    if (*last == '.')
        *last = '\0';
    return true;
}

static bool is_listed(const own_names *names, const char *name) {
    authority listed;
    for (size_t i = 0; i < names->host_count; i++)
        if (split(names->hosts[i], &listed) && strcasecmp(listed.name, name) == 0)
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
    authority asked;
    struct in6_addr address;
    return split(host, &asked) && (inet_pton(asked.bracketed ? AF_INET6 : AF_INET, asked.name, &address) == 1 ||
                                   strcasecmp(asked.name, "localhost") == 0 || is_machine(names->machine, asked.name) ||
                                   is_listed(names, asked.name));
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
    const char *site = scheme_end + 3;
    authority parts;
    return !(host && strcasecmp(site, host) == 0) && !(split(site, &parts) && is_listed(names, parts.name));
}
