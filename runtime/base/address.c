#include "runtime/base/address.h"

#include "runtime/base/number.h"

#include <arpa/inet.h>
#include <stdint.h>
#include <string.h>

bool address_split(const char *text, authority *result) {
    bool bracketed = *text == '[';
    const char *name = text + bracketed;
    size_t length = strcspn(name, bracketed ? "]" : ":/");
    if (length == 0 || length >= sizeof result->name || (bracketed && !name[length]))
        return false;
    const char *rest = name + length + bracketed;
    *result = (authority){.bracketed = bracketed, .port = *rest ? rest + 1 : NULL};
    memcpy(result->name, name, length);
    return !*rest || (*rest == ':' && !rest[1 + strspn(rest + 1, "0123456789")]);
}

const char *address_parse(const char *text, struct sockaddr_storage *result) {
    static const char malformed[] = "is not an IP address with a port, such as \"127.0.0.1:8080\" or \"[::1]:8080\"";
    authority parts;
    int port;
    if (!address_split(text, &parts) || !parts.port || !*parts.port)
        return malformed;
    if (!number_parse(parts.port, 1, UINT16_MAX, &port))
        return "has a port outside 1 to 65535";
    const char *host = parts.name;
    *result = (struct sockaddr_storage){0};
    if (parts.bracketed) {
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
