/* How long things take on a serial line. On the other buses the line is not ours, and takes no time. Pure. */
#pragma once

#include "io/modbus/protocol/pdu.h"
#include "runtime/project/wiring.h"

nanoseconds wire_time(const bus *line, size_t bytes);

/* The least pause before a request: 3.5 characters, 1.75 ms above 19200 baud, and the bus's own `silence`. */
nanoseconds wire_silence(const bus *line);

/* What a read is expected to take, from the pause before it to the end of its reply. */
nanoseconds wire_read_time(const device *of, span cells);
