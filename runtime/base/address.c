#include "runtime/base/address.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *address_parse(const char *text, struct sockaddr_storage *result) {
    static const char malformed[] = "is not an IP address with a port, such as \"127.0.0.1:8080\" or \"[::1]:8080\"";
    const char *colon = strrchr(text, ':');
    if (!colon || !colon[1] || colon[1 + strspn(colon + 1, "0123456789")])
        return malformed;
    unsigned long port = strtoul(colon + 1, NULL, 10);
    if (port < 1 || port > 65535)
        return "has a port outside 1 to 65535";
    bool bracketed = text[0] == '[' && colon[-1] == ']';
    char host[INET6_ADDRSTRLEN + 1];
    snprintf(host, sizeof host, "%.*s", (int)(colon - text) - (bracketed ? 2 : 0), text + bracketed);
    *result = (struct sockaddr_storage){0};
    if (bracketed) {
        struct sockaddr_in6 *v6 = (struct sockaddr_in6 *)result;
        v6->sin6_family = AF_INET6;
        v6->sin6_port = htons((uint16_t)port);
        return inet_pton(AF_INET6, host, &v6->sin6_addr) == 1 ? NULL : malformed;
    }
    struct sockaddr_in *v4 = (struct sockaddr_in *)result;
    v4->sin_family = AF_INET;
    v4->sin_port = htons((uint16_t)port);
    return inet_pton(AF_INET, strcmp(host, "localhost") == 0 ? "127.0.0.1" : host, &v4->sin_addr) == 1 ? NULL
                                                                                                       : malformed;
}

bool address_is_loopback(const struct sockaddr_storage *address) {
    if (address->ss_family == AF_INET6)
        return IN6_IS_ADDR_LOOPBACK(&((const struct sockaddr_in6 *)address)->sin6_addr);
    return ntohl(((const struct sockaddr_in *)address)->sin_addr.s_addr) >> 24 == 127;
}
