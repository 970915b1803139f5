/* A listening TCP socket. */
#pragma once

#include <sys/socket.h>

typedef struct {
    char text[160];
} listener_problem;

/* A descriptor that does not block, or -1 with the cause and its mend in `problem`. */
int listener_open(const struct sockaddr_storage *address, listener_problem *problem);
