#include "io/sim/outlet.h"

#include "io/modbus/protocol/reply.h"
#include "io/modbus/protocol/wire.h"

#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#define ABANDONED_AFTER (50 * MILLISECOND) /* an RTU frame that is still unfinished */

static outlet blank(outlet_kind kind, const bus *served, module *modules, int descriptor) {
    return (outlet){kind, served, modules, descriptor, .far_end = -1, .reply_at = NEVER};
}

/* The context is never connected: it only builds replies, and sends them on our descriptor. */
static bool make_replier(outlet *self) {
    self->replier = self->served->driver == DRIVER_TCP ? modbus_new_tcp("127.0.0.1", MODBUS_TCP_PORT)
                                                       : modbus_new_rtu("simulated", 9600, 'N', 8, 1);
    return self->replier && modbus_set_socket(self->replier, self->descriptor) == 0;
}

bool outlet_open_terminal(outlet *self, const bus *served, module *modules, char *path, size_t size) {
    int flags = O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC;
    struct termios raw;
    *self = blank(OUTLET_TERMINAL, served, modules, posix_openpt(flags));
    if (self->descriptor < 0 || unlockpt(self->descriptor) != 0 || ptsname_r(self->descriptor, path, size) != 0)
        return false;
    self->far_end = open(path, flags);
    if (self->far_end < 0 || tcgetattr(self->far_end, &raw) != 0)
        return false;
    cfmakeraw(&raw);
    return tcsetattr(self->far_end, TCSANOW, &raw) == 0 && make_replier(self);
}

bool outlet_listen(outlet *self, const bus *served, module *modules, int *tcp_port) {
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t length = sizeof address;
    *self = blank(OUTLET_LISTENER, served, modules, socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    if (self->descriptor < 0 || bind(self->descriptor, (struct sockaddr *)&address, length) != 0 ||
        listen(self->descriptor, 8) != 0 || getsockname(self->descriptor, (struct sockaddr *)&address, &length) != 0)
        return false;
    *tcp_port = ntohs(address.sin_port);
    return true;
}

bool outlet_accept(outlet *self, const outlet *listener) {
    *self = blank(OUTLET_CONNECTION, listener->served, listener->modules,
                  accept4(listener->descriptor, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC));
    return self->descriptor >= 0 &&
           setsockopt(self->descriptor, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)) == 0 && make_replier(self);
}

void outlet_close(outlet *self) {
    if (self->replier)
        modbus_free(self->replier);
    if (self->descriptor >= 0)
        close(self->descriptor);
    if (self->far_end >= 0)
        close(self->far_end);
    *self = blank(self->kind, self->served, self->modules, -1);
}

static void drop(outlet *self, size_t count) {
    self->length -= count;
    memmove(self->bytes, self->bytes + count, self->length);
}

/* Brings a whole request to the front, and returns its length, or 0. */
static size_t next_request(outlet *self) {
    if (self->served->driver == DRIVER_TCP) {
        int whole = tcp_frame_length(self->bytes, self->length);
        if (whole < 0)
            outlet_close(self);
        return whole > 0 && (size_t)whole <= self->length ? (size_t)whole : 0;
    }
    for (; self->length >= 4; drop(self, 1)) {
        size_t whole = rtu_request_length(self->bytes, self->length);
        if (whole == 0 && self->length < FRAME_MAX_BYTES && rtu_is_sound(self->bytes, self->length))
            return self->length; /* a function that only its end gives away */
        if (whole > self->length || (whole == 0 && self->length < 7))
            return 0;
        if (whole && rtu_is_sound(self->bytes, whole))
            return whole;
    }
    return 0;
}

/* The rate that the terminal's user has set, if it is one that a simulated module can be set to. */
static int line_baud(const outlet *self) {
    static const struct {
        speed_t speed;
        int baud;
    } rates[] = {{B1200, 1200},   {B2400, 2400},   {B4800, 4800},   {B9600, 9600},
                 {B19200, 19200}, {B38400, 38400}, {B57600, 57600}, {B115200, 115200}};
    struct termios settings;
    for (size_t i = 0; i < COUNT_OF(rates) && (i > 0 || tcgetattr(self->far_end, &settings) == 0); i++)
        if (cfgetospeed(&settings) == rates[i].speed)
            return rates[i].baud;
    return self->served->baud;
}

static module *addressee(const outlet *self) {
    int unit = self->bytes[self->served->driver == DRIVER_TCP ? TCP_HEADER_BYTES - 1 : 0];
    for (size_t i = 0; i < self->served->device_count; i++) {
        module *each = &self->modules[self->served->devices[i]->index];
        if (each->address == unit && each->online && (self->kind != OUTLET_TERMINAL || each->baud == line_baud(self)))
            return each;
    }
    return NULL;
}

static int vet(const outlet *self, size_t length, const uint8_t **pdu, vetted_request *request) {
    bool tcp = self->served->driver == DRIVER_TCP;
    *pdu = self->bytes + (tcp ? TCP_HEADER_BYTES : RTU_HEADER_BYTES);
    return vet_request(*pdu, length - (tcp ? TCP_HEADER_BYTES : RTU_HEADER_BYTES + RTU_CRC_BYTES), request);
}

/* A serial exchange takes as long as it would on the wire, so that a simulated bus can be overloaded too. */
static void schedule(outlet *self, nanoseconds now) {
    size_t length = next_request(self);
    const module *target = length && self->kind == OUTLET_TERMINAL ? addressee(self) : NULL;
    const uint8_t *pdu;
    vetted_request request;
    self->reply_at = length ? now : NEVER;
    if (!target)
        return;
    if (vet(self, length, &pdu, &request) != 0)
        request.cells.count = 0;
    self->reply_at += wire_read_time(target->device, request.cells) - wire_silence(self->served);
}

void outlet_receive(outlet *self, nanoseconds now) {
    bool abandoned =
        self->served->driver != DRIVER_TCP && self->reply_at == NEVER && now - self->heard_at > ABANDONED_AFTER;
    if (abandoned || self->length == sizeof self->bytes)
        self->length = 0;
    ssize_t count = read(self->descriptor, self->bytes + self->length, sizeof self->bytes - self->length);
    if (count <= 0) {
        if (self->kind == OUTLET_CONNECTION && (count == 0 || errno != EAGAIN))
            outlet_close(self);
        return;
    }
    self->length += (size_t)count;
    self->heard_at = now;
    if (self->reply_at == NEVER)
        schedule(self, now);
}

void outlet_reply(outlet *self, nanoseconds now) {
    size_t length = next_request(self);
    module *target = length ? addressee(self) : NULL;
    if (target) {
        const uint8_t *pdu;
        vetted_request request;
        uint16_t cells[PROTOCOL_MAX_BITS];
        int exception = vet(self, length, &pdu, &request);
        if (!exception && request.writes)
            vetted_values(&request, pdu, cells);
        if (exception || (exception = module_serve(target, &request, cells)) != 0)
            reply_refuse(self->replier, self->bytes, exception);
        else
            reply_send(self->replier, self->bytes, length, request.cells, cells);
    }
    drop(self, length);
    schedule(self, now);
}
