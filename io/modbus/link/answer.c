#include "io/modbus/link/answer.h"

#include <stdio.h>

void answer_describe_miss(const answer *self, const device *asked, char *text, size_t size) {
    const bus *line = asked->bus;
    int unit = asked->address;
    if (self->outcome == OUTCOME_GARBLED)
        snprintf(text, size, "no sound reply from address %d, only garbled bytes; check %s", unit,
                 line->driver == DRIVER_RTU ? "the parity, the wiring, and that no two modules share the address"
                                            : "that the driver is the one that the device speaks");
    else if (self->outcome == OUTCOME_UNREACHABLE)
        snprintf(text, size, "the gateway cannot reach address %d (exception %d); check the device's power and wiring",
                 unit, self->exception);
    else if (self->outcome == OUTCOME_DROPPED)
        snprintf(text, size, "it closes the connection without a reply; check the driver, and for another client");
    else if (line->driver == DRIVER_RTU)
        snprintf(text, size, "no reply from address %d at %d baud; check its power, wiring, address and baud rate",
                 unit, line->baud);
    else
        snprintf(text, size, "no reply from address %d; check its power and address, and the bus's driver", unit);
}
