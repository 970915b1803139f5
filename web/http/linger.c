#include "web/http/linger.h"

#include "runtime/base/handles.h"
#include "runtime/base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

typedef struct lingering {
    uv_poll_t poll; /* first, so that the handle is the whole */
    int socket;
    nanoseconds until;
    struct lingering **slot;
} lingering;

static void finish(lingering *self) {
    *self->slot = NULL;
    handles_close(self, (void *[]){&self->poll, NULL});
    close(self->socket);
}

static void on_readable(uv_poll_t *poll, int status, int events) {
    (void)events;
    lingering *self = (lingering *)poll;
    ssize_t dropped = recv(self->socket, NULL, 1 << 20, MSG_TRUNC | MSG_DONTWAIT);
    if (status < 0 || dropped == 0 || (dropped < 0 && errno != EAGAIN))
        finish(self);
}

void linger_add(linger *self, uv_loop_t *loop, int socket, nanoseconds until) {
    size_t unused = 0;
    while (unused < COUNT_OF(self->sockets) && self->sockets[unused])
        unused++;
    int copy = unused < COUNT_OF(self->sockets) ? fcntl(socket, F_DUPFD_CLOEXEC, 0) : -1;
    if (copy < 0)
        return;
    lingering *added = memory_new(1, sizeof *added);
    *added = (lingering){.socket = copy, .until = until, .slot = &self->sockets[unused]};
    if (uv_poll_init(loop, &added->poll, copy) != 0) {
        close(copy);
        free(added);
        return;
    }
    self->sockets[unused] = added;
    uv_poll_start(&added->poll, UV_READABLE, on_readable);
}

bool linger_expire(linger *self, nanoseconds now) {
    bool any_left = false;
    for (size_t i = 0; i < COUNT_OF(self->sockets); i++) {
        if (self->sockets[i] && self->sockets[i]->until <= now)
            finish(self->sockets[i]);
        any_left |= self->sockets[i] != NULL;
    }
    return any_left;
}
