#include "io/modbus/link/port.h"

#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

port *port_new(const bus *served) {
    return served->driver == DRIVER_RTU ? serial_port_new(served) : network_port_new(served);
}

void port_describe(const bus *served, char *text, size_t size) {
    if (served->driver == DRIVER_RTU)
        snprintf(text, size, "%s at %d baud, 8%c%d", served->port, served->baud, parity_letter(served->parity),
                 served->stop_bits);
    else
        snprintf(text, size, strchr(served->host, ':') ? "[%s]:%d" : "%s:%d", served->host, served->tcp_port);
}

int port_wait(port *self, int descriptor, short events, nanoseconds deadline) {
    struct pollfd watched[] = {{descriptor, events, 0}, {self->heed ? self->wakeup : -1, POLLIN, 0}};
    deadline = MIN(deadline, self->curfew);
    for (;;) {
        nanoseconds left = deadline - clock_now();
        /* The kernel lets a poll run over by a thousandth of its length, so a long one is made in two. */
        nanoseconds step = left > 20 * MILLISECOND ? MIN(left - left / 128, HOUR) : MAX(left, 0);
        struct timespec limit = clock_timespec(step);
        int ready = ppoll(watched, COUNT_OF(watched), &limit, NULL);
        if (ready < 0 && errno != EINTR)
            return PORT_LOST;
        if (ready > 0 && watched[1].revents && self->heed && self->heed(self->listener))
            return PORT_INTERRUPTED;
        if (ready > 0 && watched[0].revents)
            return watched[0].revents;
        if (ready >= 0 && (left <= 0 || (ready == 0 && step == left)))
            return PORT_TIMED_OUT;
    }
}

int port_read(port *self, int descriptor, uint8_t *bytes, size_t size, nanoseconds deadline) {
    for (;;) {
        int events = port_wait(self, descriptor, POLLIN, deadline);
        if (events <= 0)
            return events;
        ssize_t count = read(descriptor, bytes, size);
        if (count > 0)
            return (int)count;
        if (count == 0 || errno != EAGAIN || events != POLLIN)
            return PORT_LOST;
        if (clock_now() >= deadline)
            return PORT_TIMED_OUT;
    }
}

bool port_fail(port *self, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(self->problem, sizeof self->problem, format, arguments);
    va_end(arguments);
    return false;
}

static void sleep_really(port *self, nanoseconds until) {
    port_wait(self, -1, 0, until);
}

static nanoseconds real_time(port *self) {
    (void)self;
    return clock_now();
}

port port_on_real_clock(void) {
    return (port){.sleep = sleep_really, .now = real_time, .wakeup = -1, .curfew = NEVER};
}
