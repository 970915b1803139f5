/* How an exchange ended. */
#pragma once

#include "io/modbus/protocol/pdu.h"
#include "runtime/project/wiring.h"

typedef enum {
    OUTCOME_DONE,
    OUTCOME_REFUSED,     /* by an exception */
    OUTCOME_SILENT,      /* no reply */
    OUTCOME_GARBLED,     /* bytes, but no sound reply */
    OUTCOME_UNREACHABLE, /* a gateway's exception for its unit's silence */
    OUTCOME_DROPPED,     /* the peer closed the connection in place of a reply */
    OUTCOME_CUT,         /* interrupted; the request may have been carried out */
    OUTCOME_DOWN,        /* the port is lost or cannot be opened: see its `problem` */
} outcome;

typedef struct {
    outcome outcome;
    int exception;
    int stranger;                    /* another unit that was heard meanwhile, or 0 */
    nanoseconds began, taken, ended; /* `taken` is when the request had reached the unit */
    nanoseconds delay;               /* from then to the start of the reply */
    uint16_t cells[PROTOCOL_MAX_BITS];
} answer;

static inline bool answer_is_reply(const answer *self) {
    return self->outcome == OUTCOME_DONE || self->outcome == OUTCOME_REFUSED;
}

/* What a miss of this kind suggests, and the mend. */
void answer_describe_miss(const answer *self, const device *asked, char *text, size_t size);
