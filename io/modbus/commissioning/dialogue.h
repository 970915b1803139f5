/* Blocking requests to one unit at a time, for the commissioning commands. One thread. */
#pragma once

#include "io/modbus/link/datalink.h"
#include "io/modbus/master/identity.h"

typedef struct {
    bus line;
    device unit; /* its address, profile and timeout say whom the next request is for */
    port *port;
    datalink link;
    nanoseconds interval, asked_at; /* the least pause between requests; when the last ended */
    bool interrupted;
    answer answer; /* to the last request */
} dialogue;

/* It must not move afterwards. Once `interrupt` (or -1) is readable, every request ends as OUTCOME_CUT. On false see
 * the port's `problem`. Close it either way. */
bool dialogue_open(dialogue *self, const bus *line, int interrupt);
void dialogue_close(dialogue *self);

/* Addresses this unit from now on, at this rate if the bus is serial. `kind` may be NULL. */
void dialogue_turn_to(dialogue *self, const profile *kind, int address, int baud);

/* Lets this long pass since the last request. */
void dialogue_pause(dialogue *self, nanoseconds length);

/* One try, waiting `patience` for a reply. */
outcome dialogue_try(dialogue *self, const query *asked, nanoseconds patience);

/* With the bus's retries, and patience for a unit that is busy. */
outcome dialogue_ask(dialogue *self, const query *asked);

/* These need the unit's profile, and keep to its blocks and functions. `cells` holds just those that `shape` takes. */
outcome dialogue_read(dialogue *self, span wanted, uint16_t *cells);
outcome dialogue_read_code(dialogue *self, const layout *shape, uint64_t *code);

/* With `once`, a write that gets no answer is not sent again. */
outcome dialogue_write_code(dialogue *self, const layout *shape, uint64_t code, bool once);

/* `codes` runs parallel to the profile's traits. */
outcome dialogue_identify(dialogue *self, uint64_t *codes, identity *result);

/* Why the last request failed, and the mend. */
typedef struct {
    char text[PORT_TEXT_BYTES];
} failure_text;
failure_text dialogue_failure(const dialogue *self);
