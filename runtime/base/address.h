/* Network addresses as users write them. Pure: nothing is resolved. */
#pragma once

#include <stdbool.h>
#include <sys/socket.h>

typedef struct {
    char name[256]; /* without brackets */
    bool bracketed;
    const char *port; /* its digits, within the text; NULL if there is no colon */
} authority;

/* HOST, or HOST:PORT; an IPv6 address stands in brackets. False if it is neither. */
bool address_split(const char *text, authority *result);

/* "127.0.0.1:8080", "[::1]:8080" or "localhost:8080". Returns NULL, or what is wrong, worded to follow the text. */
const char *address_parse(const char *text, struct sockaddr_storage *result);

bool address_is_loopback(const struct sockaddr_storage *address);
