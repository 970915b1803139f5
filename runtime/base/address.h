/* Network addresses as users write them. Pure: nothing is resolved. */
#pragma once

#include <stdbool.h>
#include <sys/socket.h>

/* "127.0.0.1:8080", "[::1]:8080" or "localhost:8080". Returns NULL, or what is wrong, worded to follow the text. */
const char *address_parse(const char *text, struct sockaddr_storage *result);

bool address_is_loopback(const struct sockaddr_storage *address);
