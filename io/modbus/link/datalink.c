#include "io/modbus/link/datalink.h"

#include "io/modbus/protocol/wire.h"

#include <string.h>

/* USB adapters pause 16 ms within a frame, and UARTs hand bytes over in lots. */
#define FRAME_PAUSE (25 * MILLISECOND)
#define REPEAT_TRUST (20 * SECOND)
enum { UART_LOT_BYTES = 16, ECHO_TESTS = 3, KEPT_BYTES = 2 * FRAME_MAX_BYTES };

/* All that came since a request was sent. */
typedef struct {
    uint8_t bytes[2 * KEPT_BYTES];
    size_t length;
    bool overflowed, lost, cut;
    nanoseconds sent, found_at;
    finding found;
} reception;

static nanoseconds now(const datalink *self) {
    return self->port->now(self->port);
}

void datalink_init(datalink *self, const bus *served, port *through) {
    *self = (datalink){.served = served, .port = through};
}

bool datalink_open(datalink *self) {
    if (self->open)
        return true;
    if (!self->port->open(self->port))
        return false;
    self->open = true;
    self->proven = self->settled = false;
    self->quiet_since = now(self);
    if (self->served->driver == DRIVER_RTU) /* it may be another adapter */
        self->echo = ECHO_UNKNOWN;
    self->vain_echo_tests = 0;
    if (self->served->connect_delay == 0)
        return true;
    nanoseconds ready_at = self->quiet_since + self->served->connect_delay;
    self->port->sleep(self->port, ready_at);
    if (now(self) < ready_at) {
        datalink_close(self);
        self->port->problem[0] = '\0';
    }
    return self->open;
}

void datalink_close(datalink *self) {
    if (self->open)
        self->port->close(self->port);
    self->open = false;
}

static int discard(datalink *self, nanoseconds deadline) {
    uint8_t bytes[4096];
    int count = self->port->receive(self->port, bytes, sizeof bytes, deadline);
    if (count > 0)
        self->quiet_since = now(self);
    if (count == PORT_LOST)
        datalink_close(self);
    return count;
}

bool datalink_idle(datalink *self, nanoseconds until) {
    self->settled = false;
    int count = self->open ? discard(self, until) : 1;
    /* The pause keeps a flood from costing a core. */
    if (count > 0)
        self->port->sleep(self->port, self->open ? MIN(until, now(self) + MILLISECOND) : until);
    return count != PORT_LOST || self->served->driver != DRIVER_RTU;
}

bool datalink_settle(datalink *self) {
    nanoseconds silence = wire_silence(self->served);
    if (self->settled || !self->open || (self->served->driver == DRIVER_TCP && silence == 0))
        return true;
    /* Any frame ends by then. What goes on for longer is babble, and the request goes out over it. */
    nanoseconds limit = now(self) + silence + MAX(wire_time(self->served, FRAME_MAX_BYTES), MILLISECOND);
    int count;
    do
        count = discard(self, MIN(self->quiet_since + silence, limit));
    while (count != PORT_TIMED_OUT && count != PORT_LOST && now(self) < limit);
    self->settled = true;
    return count != PORT_LOST || self->served->driver != DRIVER_RTU;
}

static void look(const datalink *self, const framed_query *sent, reception *heard) {
    frame_verdict before = heard->found.verdict;
    bool echoed = heard->found.echo;
    heard->found = self->served->driver == DRIVER_TCP
                       ? tcp_find(sent, heard->bytes, heard->length)
                       : rtu_find(sent, self->echo == ECHO_PRESENT, heard->bytes, heard->length);
    heard->found.echo |= echoed;
    if (heard->found.verdict != before)
        heard->found_at = self->quiet_since;
}

/* When to stop waiting, given what has come so far. */
static nanoseconds give_up_at(const datalink *self, const framed_query *sent, wait_limits limits,
                              const reception *heard) {
    nanoseconds pause = FRAME_PAUSE + wire_time(self->served, UART_LOT_BYTES), last = self->quiet_since;
    nanoseconds deadline = heard->sent + (heard->cut ? MIN(limits.patience, limits.grace) : limits.patience);
    if (heard->found.verdict == FOUND_LIKELY)
        return MIN(last, heard->found_at + wire_time(self->served, FRAME_MAX_BYTES)) + pause;
    nanoseconds latest = deadline + 2 * wire_time(self->served, sent->reply_length) + 20 * FRAME_PAUSE;
    if (heard->found.verdict == FOUND_DAMAGE)
        return self->served->driver == DRIVER_TCP ? last : MIN(last + 2 * pause, latest);
    if (heard->found.unfinished)
        return MIN(MAX(deadline, last + MAX(2 * pause, heard->cut ? 0 : limits.patience)), latest);
    return deadline;
}

static void listen_for(datalink *self, const framed_query *sent, wait_limits limits, reception *heard) {
    bool overdue = false;
    while (!heard->lost && heard->found.verdict != FOUND_REPLY) {
        if (heard->length == sizeof heard->bytes) {
            if (heard->found.verdict == FOUND_LIKELY)
                break;
            memmove(heard->bytes, heard->bytes + KEPT_BYTES, KEPT_BYTES);
            heard->length = KEPT_BYTES;
            heard->overflowed = true;
        }
        /* However late this thread woke, the port is looked at once more after the deadline. */
        nanoseconds deadline = give_up_at(self, sent, limits, heard);
        bool was_overdue = overdue;
        overdue = now(self) >= deadline;
        if (overdue && was_overdue)
            break;
        int count = self->port->receive(self->port, heard->bytes + heard->length, sizeof heard->bytes - heard->length,
                                        deadline);
        if (count == PORT_TIMED_OUT)
            break;
        heard->lost = count == PORT_LOST;
        heard->cut |= count == PORT_INTERRUPTED;
        if (count > 0) {
            self->quiet_since = now(self);
            heard->length += (size_t)count;
            look(self, sent, heard);
        }
    }
    if (heard->lost)
        datalink_close(self);
}

static void send_and_listen(datalink *self, const framed_query *sent, wait_limits limits, reception *heard) {
    heard->length = 0;
    heard->overflowed = heard->cut = self->settled = false;
    heard->found = (finding){.verdict = FOUND_NOTHING};
    heard->lost = !self->port->send(self->port, sent->bytes, sent->length);
    self->quiet_since = heard->sent = now(self) + wire_time(self->served, sent->length);
    listen_for(self, sent, limits, heard);
}

static uint64_t hash_reply(const framed_query *sent, const reception *heard) {
    return hash_bytes(HASH_SEED, heard->bytes + heard->found.pdu_at, sent->reply_length - RTU_HEADER_BYTES);
}

/* A reply that comes twice, as from two modules at one address, would answer the next request too. So after the same
 * reply to another read, a second one is waited for; seldom, where that proves to be in vain. */
static void pass_over_repeat(datalink *self, const framed_query *sent, wait_limits limits, reception *heard) {
    last_reply *last = &self->last_replies[sent->bytes[0]];
    if (heard->bytes[heard->found.pdu_at] & PDU_EXCEPTION_FLAG)
        return;
    uint64_t request = hash_bytes(HASH_SEED, sent->bytes, sent->length);
    if (hash_reply(sent, heard) == last->reply && request != last->request && !sent->mimics_reply && !heard->lost &&
        now(self) + 2 * REPEAT_TRUST >= MAX(last->trusted_until, self->trusted_until)) {
        size_t end = heard->found.pdu_at - RTU_HEADER_BYTES + sent->reply_length;
        reception later = {.length = heard->length - end, .overflowed = true, .sent = heard->sent};
        memcpy(later.bytes, heard->bytes + end, later.length);
        look(self, sent, &later);
        limits.patience = MIN(limits.patience, MAX(now(self) - heard->sent, 0) + 2 * FRAME_PAUSE);
        listen_for(self, sent, limits, &later);
        if (later.found.verdict >= FOUND_LIKELY) {
            *heard = later;
        } else {
            last->trusted_until = MAX(last->trusted_until, now(self)) + REPEAT_TRUST;
            self->trusted_until = MAX(self->trusted_until, now(self)) + REPEAT_TRUST / 4;
        }
    }
    last->request = request;
    last->reply = heard->bytes[heard->found.pdu_at] & PDU_EXCEPTION_FLAG ? 0 : hash_reply(sent, heard);
}

static void learn_echo(datalink *self, const framed_query *sent, const reception *heard) {
    const finding *found = &heard->found;
    if (sent->mimics_reply)
        return;
    bool first = found->verdict == FOUND_REPLY && !heard->overflowed;
    if (found->echo)
        self->echo = ECHO_PRESENT;
    else if (first && found->pdu_at <= RTU_HEADER_BYTES + (self->echo == ECHO_UNKNOWN ? FRAME_STRAY_BYTES : 0))
        self->echo = ECHO_ABSENT;
}

static bool is_used(const bus *served, int unit) {
    for (size_t i = 0; i < served->device_count; i++)
        if (served->devices[i]->address == unit)
            return true;
    return false;
}

/* Learns the echo from a read that cannot pass for a reply, sent to an address that is not the bus's. */
static void test_echo(datalink *self, const query *instead_of, wait_limits limits, reception *heard) {
    int unit = 247;
    while (unit > 1 && (unit == instead_of->unit || is_used(self->served, unit)))
        unit--;
    query harmless = query_read(unit, (span){TABLE_HOLDING, 0, 1});
    framed_query sent;
    rtu_frame(&harmless, &sent);
    limits.grace = limits.patience = limits.timeout;
    send_and_listen(self, &sent, limits, heard);
    learn_echo(self, &sent, heard);
    self->held_until[unit] = heard->sent + 2 * limits.timeout;
    /* Bytes that are no echo may be a damaged one, but not every time. */
    if (self->echo == ECHO_UNKNOWN && !heard->lost &&
        (heard->length <= FRAME_STRAY_BYTES || ++self->vain_echo_tests >= ECHO_TESTS))
        self->echo = ECHO_ABSENT;
}

static void take_reply(datalink *self, const query *asked, const reception *heard, size_t length, answer *result) {
    const uint8_t *pdu = heard->bytes + heard->found.pdu_at;
    self->proven = true;
    result->taken = MIN(heard->sent, heard->found_at);
    result->delay = MAX(heard->found_at - heard->sent - wire_time(self->served, length), 0);
    result->outcome = OUTCOME_DONE;
    if (pdu[0] & PDU_EXCEPTION_FLAG) {
        result->exception = pdu[1] ? pdu[1] : EXCEPTION_FAILURE;
        bool gateway = pdu[1] == EXCEPTION_NO_PATH || pdu[1] == EXCEPTION_NO_TARGET;
        result->outcome = gateway ? OUTCOME_UNREACHABLE : OUTCOME_REFUSED;
    } else if (!asked->values) {
        pdu_unpack(asked->cells, pdu + 2, result->cells);
    }
}

static outcome failure_of(const datalink *self, const reception *heard) {
    const finding *found = &heard->found;
    if (heard->lost)
        return self->served->driver == DRIVER_RTU ? OUTCOME_DOWN : OUTCOME_DROPPED;
    if (heard->cut)
        return OUTCOME_CUT;
    bool garbled = found->verdict == FOUND_DAMAGE || found->misshapen || found->junk > FRAME_STRAY_BYTES ||
                   (found->unfinished && self->served->driver == DRIVER_TCP);
    return garbled ? OUTCOME_GARBLED : OUTCOME_SILENT;
}

static bool make_ready(datalink *self) {
    return datalink_settle(self) && (self->open || (datalink_open(self) && datalink_settle(self) && self->open));
}

/* Returns whether the peer had closed a connection that worked before, which is no fault of the unit's. */
static bool attempt(datalink *self, const query *asked, wait_limits limits, answer *result) {
    bool tcp = self->served->driver == DRIVER_TCP;
    framed_query sent;
    reception heard;
    if (tcp)
        tcp_frame(asked, ++self->transaction, &sent);
    else
        rtu_frame(asked, &sent);
    for (;;) {
        if (!make_ready(self)) {
            result->outcome = self->port->problem[0] ? OUTCOME_DOWN : OUTCOME_CUT;
            return false;
        }
        if (!sent.mimics_reply || self->echo != ECHO_UNKNOWN)
            break;
        test_echo(self, asked, limits, &heard);
        if (heard.lost || heard.cut) {
            result->outcome = failure_of(self, &heard);
            return false;
        }
    }
    send_and_listen(self, &sent, limits, &heard);
    result->stranger = heard.found.stranger;
    if (!tcp)
        learn_echo(self, &sent, &heard);
    if (heard.found.verdict >= FOUND_LIKELY) {
        if (!tcp && !asked->values)
            pass_over_repeat(self, &sent, limits, &heard);
        take_reply(self, asked, &heard, sent.reply_length, result);
        return false;
    }
    result->outcome = failure_of(self, &heard);
    if (result->outcome == OUTCOME_DROPPED && self->proven && heard.length == 0)
        return true;
    /* Nothing in an RTU reply says which request it answers, so a late one must be let pass. */
    if (!tcp)
        self->held_until[asked->unit] = heard.sent + 2 * limits.timeout + wire_time(self->served, sent.reply_length);
    return false;
}

void datalink_exchange(datalink *self, const query *asked, wait_limits limits, answer *result) {
    result->exception = result->stranger = 0;
    result->delay = 0;
    result->taken = result->began = now(self);
    if (attempt(self, asked, limits, result))
        attempt(self, asked, limits, result);
    result->ended = now(self);
}
