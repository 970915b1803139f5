/* A serial port. libmodbus configures it and sends; the lock and the receiving are ours. */
#include "io/modbus/link/port.h"
#include "io/modbus/protocol/frame.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <linux/serial.h>
#include <modbus.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

typedef struct {
    port base;
    const bus *served;
    int lock;
    modbus_t *context;
} serial_port;

static bool refuse_access(port *base, const char *path) {
    struct stat about;
    struct group entry, *group = NULL;
    char buffer[4096];
    if (stat(path, &about) == 0 && about.st_gid != 0 && about.st_mode & S_IWGRP)
        getgrgid_r(about.st_gid, &entry, buffer, sizeof buffer, &group);
    const char *name = group ? group->gr_name : "dialout";
    return port_fail(base,
                     "no permission to open %s; this user must be in the port's group, usually dialout: run "
                     "`sudo adduser $USER %s`, and log in again",
                     path, name);
}

static bool refuse(port *base, const char *path, int error) {
    switch (error) {
    case ENOENT:
    case ENODEV:
    case ENXIO:
        return port_fail(base, "%s does not exist; plug the adapter in, or find its name with `ls /dev/serial/by-id`",
                         path);
    case EACCES:
    case EPERM:
        return refuse_access(base, path);
    case EBUSY:
    case EWOULDBLOCK:
        return port_fail(base, "%s is in use by another program; stop that one first (`fuser -v %s` names it)", path,
                         path);
    case ENOTTY:
    case EISDIR:
        return port_fail(base, "%s is not a serial port; `ls /dev/serial/by-id` lists the adapters", path);
    case EINVAL:
        return port_fail(base, "%s does not take this baud rate, parity or number of stop bits", path);
    default:
        return port_fail(base, "cannot open %s: %s", path, strerror(error));
    }
}

static void close_serial(port *base) {
    serial_port *self = (serial_port *)base;
    if (self->context) {
        /* Closing would wait half a minute for bytes that a stuck adapter never sends. */
        int descriptor = modbus_get_socket(self->context), unsent = 0;
        if (ioctl(descriptor, TIOCOUTQ, &unsent) == 0 && unsent > 0)
            tcflush(descriptor, TCOFLUSH);
        modbus_close(self->context);
        modbus_free(self->context);
    }
    if (self->lock >= 0)
        close(self->lock);
    self->context = NULL;
    self->lock = -1;
}

/* Some USB adapters hold received bytes back for 16 ms unless they are asked not to. */
static void ask_for_low_latency(int descriptor) {
    struct serial_struct settings = {0};
    if (ioctl(descriptor, TIOCGSERIAL, &settings) == 0) {
        settings.flags |= (int)ASYNC_LOW_LATENCY;
        ioctl(descriptor, TIOCSSERIAL, &settings);
    }
}

/* The lock comes first: connecting changes the line's settings, under the feet of whoever has it. Returns an errno. */
static int take(serial_port *self) {
    const bus *line = self->served;
    self->lock = open(line->port, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (self->lock < 0 || !isatty(self->lock) || flock(self->lock, LOCK_EX | LOCK_NB) != 0)
        return errno;
    /* A virtual port drops parity, which the C library calls an error unless something else changes too. */
    struct termios settings;
    if (line->parity != PARITY_NONE && tcgetattr(self->lock, &settings) == 0) {
        settings.c_iflag |= IGNBRK;
        tcsetattr(self->lock, TCSANOW, &settings);
    }
    self->context = modbus_new_rtu(line->port, line->baud, parity_letter(line->parity), 8, line->stop_bits);
    return self->context && modbus_connect(self->context) == 0 ? 0 : errno;
}

static bool open_serial(port *base) {
    serial_port *self = (serial_port *)base;
    int error = take(self);
    if (error) {
        close_serial(base);
        return refuse(base, self->served->port, error);
    }
    base->caveat[0] = '\0';
    if (self->served->rs485 && modbus_rtu_set_serial_mode(self->context, MODBUS_RTU_RS485) != 0)
        snprintf(base->caveat, sizeof base->caveat,
                 "%s has no RS-485 mode, and is used without; USB adapters need none, so take rs485 out",
                 self->served->port);
    ask_for_low_latency(self->lock);
    tcflush(self->lock, TCIFLUSH);
    return true;
}

static bool lose(serial_port *self) {
    return port_fail(&self->base, "%s stopped working; was the adapter unplugged?", self->served->port);
}

static bool send_serial(port *base, const uint8_t *frame, size_t length) {
    serial_port *self = (serial_port *)base;
    return modbus_send_raw_request(self->context, frame, (int)length - RTU_CRC_BYTES) == (int)length || lose(self);
}

static int receive_serial(port *base, uint8_t *bytes, size_t size, nanoseconds deadline) {
    serial_port *self = (serial_port *)base;
    int count = port_read(base, modbus_get_socket(self->context), bytes, size, deadline);
    if (count == PORT_LOST)
        lose(self);
    return count;
}

port *serial_port_new(const bus *served) {
    serial_port *self = memory_new(1, sizeof *self);
    *self = (serial_port){.base = port_on_real_clock(), .served = served, .lock = -1};
    self->base.open = open_serial;
    self->base.close = close_serial;
    self->base.send = send_serial;
    self->base.receive = receive_serial;
    return &self->base;
}
