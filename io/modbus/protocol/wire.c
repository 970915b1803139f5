#include "io/modbus/protocol/wire.h"

enum { READ_REQUEST_BYTES = 8, READ_REPLY_OVERHEAD_BYTES = 5 };

/* Assumed where a profile gives no reply_delay. */
#define SERIAL_REPLY_DELAY (5 * MILLISECOND)
#define NETWORK_REPLY_DELAY MILLISECOND

nanoseconds wire_time(const bus *line, size_t bytes) {
    if (line->driver != DRIVER_RTU)
        return 0;
    int64_t bits = (int64_t)bytes * (9 + (line->parity != PARITY_NONE) + line->stop_bits);
    return (bits * SECOND + line->baud - 1) / line->baud;
}

static nanoseconds frame_gap(const bus *line) {
    return line->driver == DRIVER_RTU && line->baud > 19200 ? 1750 * MICROSECOND : (wire_time(line, 7) + 1) / 2;
}

nanoseconds wire_silence(const bus *line) {
    return frame_gap(line) + line->silence;
}

nanoseconds wire_read_time(const device *of, span cells) {
    const bus *line = of->bus;
    nanoseconds usual = line->driver == DRIVER_TCP ? NETWORK_REPLY_DELAY : SERIAL_REPLY_DELAY;
    nanoseconds delay = of->reply_delay ? of->reply_delay : usual;
    size_t bytes = READ_REQUEST_BYTES + READ_REPLY_OVERHEAD_BYTES + pdu_data_length(cells);
    return wire_silence(line) + MAX(delay, frame_gap(line)) + wire_time(line, bytes);
}
