#include "runtime/base/network.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { V4_AT_BYTE = 12, ALL_BITS = 128 };

static struct in6_addr mapped(struct in_addr v4) {
    struct in6_addr result = {.s6_addr = {[10] = 0xFF, [11] = 0xFF}};
    memcpy(result.s6_addr + V4_AT_BYTE, &v4, sizeof v4);
    return result;
}

static struct in6_addr address_of(const struct sockaddr *peer) {
    return peer->sa_family == AF_INET6 ? ((const struct sockaddr_in6 *)peer)->sin6_addr
                                       : mapped(((const struct sockaddr_in *)peer)->sin_addr);
}

bool network_parse(const char *text, network *result) {
    const char *slash = text + strcspn(text, "/");
    char host[INET6_ADDRSTRLEN + 1];
    snprintf(host, sizeof host, "%.*s", (int)(slash - text), text);
    struct in_addr v4;
    bool is_v4 = inet_pton(AF_INET, host, &v4) == 1;
    if (is_v4)
        result->address = mapped(v4);
    else if (inet_pton(AF_INET6, host, &result->address) != 1)
        return false;
    result->bits = ALL_BITS;
    if (!*slash)
        return true;
    size_t digits = strspn(slash + 1, "0123456789");
    if (digits < 1 || digits > 3 || slash[1 + digits])
        return false;
    result->bits = (int)strtol(slash + 1, NULL, 10) + (is_v4 ? 8 * V4_AT_BYTE : 0);
    return result->bits <= ALL_BITS;
}

bool network_holds(const network *self, const struct sockaddr *peer) {
    struct in6_addr address = address_of(peer);
    for (int bit = 0; bit < self->bits; bit++)
        if ((address.s6_addr[bit / 8] ^ self->address.s6_addr[bit / 8]) & 0x80 >> bit % 8)
            return false;
    return true;
}

peer_text network_describe_peer(const struct sockaddr *peer) {
    struct in6_addr address = address_of(peer);
    bool is_v4 = IN6_IS_ADDR_V4MAPPED(&address);
    peer_text result;
    inet_ntop(is_v4 ? AF_INET : AF_INET6, address.s6_addr + (is_v4 ? V4_AT_BYTE : 0), result.text, sizeof result.text);
    return result;
}
