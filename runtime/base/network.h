/* Ranges of IP addresses, and the address of a peer. IPv4 is kept as mapped IPv6, so both kinds of listener agree.
 * Pure. */
#pragma once

#include <netinet/in.h>
#include <stdbool.h>

typedef struct {
    struct in6_addr address;
    int bits; /* that count, from the left */
} network;

/* "10.0.0.7", "10.0.0.0/24" or "fd00::/64". */
bool network_parse(const char *text, network *result);

bool network_holds(const network *self, const struct sockaddr *peer);

/* Without the port. */
typedef struct {
    char text[INET6_ADDRSTRLEN];
} peer_text;
peer_text network_describe_peer(const struct sockaddr *peer);
