#include "runtime/base/listener.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { BACKLOG = 512 };

int listener_open(const struct sockaddr_storage *address, listener_problem *problem) {
    int listener = socket(address->ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (listener >= 0 && setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
        bind(listener, (const struct sockaddr *)address, sizeof *address) == 0 && listen(listener, BACKLOG) == 0)
        return listener;
    const char *mend = errno == EADDRINUSE ? "stop the program that has this port, or choose another"
                       : errno == EACCES   ? "choose a port from 1024 up, or run as the service"
                                           : "use one of this machine's addresses, or 0.0.0.0 for all";
    snprintf(problem->text, sizeof problem->text, "%s (%s)", strerror(errno), mend);
    if (listener >= 0)
        close(listener);
    return -1;
}
