#include "io/modbus/commissioning/dialogue.h"

#include "io/modbus/master/planner.h"
#include "runtime/project/codec.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BUSY_PAUSE (200 * MILLISECOND)
enum { BUSY_TRIES = 15 };

static bool note_interruption(void *listener) {
    dialogue *self = listener;
    self->interrupted = true;
    self->port->heed = NULL;
    return true;
}

bool dialogue_open(dialogue *self, const bus *line, int interrupt) {
    self->line = *line;
    self->unit = (device){.bus = &self->line, .timeout = line->timeout};
    self->interrupted = false;
    self->interval = 0;
    self->asked_at = clock_now(); /* whoever had the port before may have only just used it */
    self->port = port_new(&self->line);
    self->port->wakeup = interrupt;
    self->port->heed = note_interruption;
    self->port->listener = self;
    datalink_init(&self->link, &self->line, self->port);
    return datalink_open(&self->link);
}

void dialogue_close(dialogue *self) {
    datalink_close(&self->link);
    free(self->port);
}

void dialogue_turn_to(dialogue *self, const profile *kind, int address, int baud) {
    self->unit.profile = kind;
    self->unit.address = address;
    self->interval = kind ? kind->min_interval : 0;
    if (self->line.driver == DRIVER_RTU && baud != self->line.baud) {
        datalink_close(&self->link);
        self->line.baud = baud;
    }
}

void dialogue_pause(dialogue *self, nanoseconds length) {
    nanoseconds moment = self->asked_at + length;
    while (!self->interrupted && clock_now() < moment)
        datalink_idle(&self->link, moment);
}

outcome dialogue_try(dialogue *self, const query *asked, nanoseconds patience) {
    dialogue_pause(self, MAX(self->interval, self->link.held_until[asked->unit] - self->asked_at));
    if (self->interrupted)
        return self->answer.outcome = OUTCOME_CUT;
    datalink_exchange(&self->link, asked, (wait_limits){self->unit.timeout, patience, 0}, &self->answer);
    self->asked_at = self->answer.ended;
    return self->answer.outcome;
}

outcome dialogue_ask(dialogue *self, const query *asked) {
    for (int misses = 0, stalls = 0;;) {
        outcome result = dialogue_try(self, asked, self->unit.timeout);
        if (result == OUTCOME_REFUSED && exception_is_busy(self->answer.exception) && ++stalls < BUSY_TRIES)
            dialogue_pause(self, BUSY_PAUSE);
        else if (answer_is_reply(&self->answer) || result == OUTCOME_CUT || result == OUTCOME_DOWN ||
                 ++misses > self->line.retries)
            return result;
    }
}

outcome dialogue_read(dialogue *self, span wanted, uint16_t *cells) {
    query read = query_read(self->unit.address, plan_extent(self->unit.profile, wanted));
    outcome result = dialogue_ask(self, &read);
    if (result == OUTCOME_DONE)
        memcpy(cells, self->answer.cells + (wanted.address - read.cells.address), wanted.count * sizeof *cells);
    return result;
}

outcome dialogue_read_code(dialogue *self, const layout *shape, uint64_t *code) {
    uint16_t cells[LAYOUT_MAX_CELLS];
    outcome result = dialogue_read(self, shape->at, cells);
    if (result == OUTCOME_DONE)
        *code = codec_unpack(shape, cells);
    return result;
}

outcome dialogue_write_code(dialogue *self, const layout *shape, uint64_t code, bool once) {
    query write = plan_write(&self->unit, shape->at);
    span window = span_join(write.cells, shape->at);
    uint16_t cells[PROTOCOL_MAX_BITS] = {0};
    outcome result = OUTCOME_DONE;
    if (shape->bit != NO_BIT || window.count > shape->at.count)
        result = dialogue_read(self, window, cells);
    codec_pack(shape, code, cells + (shape->at.address - window.address));
    for (uint32_t sent = 0; result == OUTCOME_DONE && sent < window.count; sent += write.cells.count) {
        write.cells.address = window.address + sent;
        write.values = cells + sent;
        result = once ? dialogue_try(self, &write, self->unit.timeout) : dialogue_ask(self, &write);
    }
    return result;
}

outcome dialogue_identify(dialogue *self, uint64_t *codes, identity *result) {
    const profile *kind = self->unit.profile;
    wish wishes[PROFILE_MAX_TRAITS];
    planned_read reads[PROFILE_MAX_TRAITS];
    for (size_t i = 0; i < kind->trait_count; i++)
        wishes[i] = (wish){.cells = kind->identity[i].layout.at, .owner = i};
    size_t count = plan_reads(&self->unit, wishes, kind->trait_count, reads);
    for (const planned_read *each = reads; each < reads + count; each++) {
        query read = query_read(self->unit.address, each->cells);
        if (dialogue_ask(self, &read) != OUTCOME_DONE)
            return self->answer.outcome;
        for (const wish *got = wishes + each->first; got < wishes + each->first + each->count; got++)
            codes[got->owner] = codec_unpack(&kind->identity[got->owner].layout,
                                             self->answer.cells + (got->cells.address - each->cells.address));
    }
    identity_judge(kind, codes, result);
    return OUTCOME_DONE;
}

failure_text dialogue_failure(const dialogue *self) {
    failure_text result = {"interrupted"};
    if (self->answer.outcome == OUTCOME_DOWN)
        snprintf(result.text, sizeof result.text, "%s", self->port->problem);
    else if (self->answer.outcome == OUTCOME_REFUSED)
        snprintf(result.text, sizeof result.text, "the device refuses it (%s)",
                 exception_describe(self->answer.exception).text);
    else if (self->answer.outcome != OUTCOME_CUT)
        answer_describe_miss(&self->answer, &self->unit, result.text, sizeof result.text);
    return result;
}
