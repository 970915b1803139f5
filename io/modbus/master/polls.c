#include "io/modbus/master/polls.h"

#include "io/modbus/protocol/wire.h"

#include <float.h>
#include <stdio.h>
#include <stdlib.h>

#define READ_BACK_FLOOR (100 * MILLISECOND)
#define PRESENCE_PERIOD SECOND
#define REFUSED_PAUSE (4 * SECOND)
#define BUSY_PAUSE (100 * MILLISECOND)
#define IGNORED_PAUSE (500 * MILLISECOND)
#define NOBODY SIZE_MAX

enum { SPLIT_AFTER_IGNORED = 2 };

static void list_wishes(polls *self) {
    const device *of = self->device;
    bool has_inputs[TABLE_COUNT] = {false};
    self->wish_count = 0;
    for (size_t i = 0; i < of->tag_count; i++) {
        const tag *each = of->tags[i];
        if (each->kind != TAG_INPUT)
            continue;
        has_inputs[each->point->layout.at.table] = true;
        self->wishes[self->wish_count++] =
            (wish){.cells = each->point->layout.at, .period = each->poll < 0 ? of->poll : each->poll, .owner = i};
    }
    /* A read-back of its own would only slow inputs that are polled flat out. */
    for (size_t i = 0; i < self->outputs->count; i++) {
        const output *each = &self->outputs->all[i];
        nanoseconds period = has_inputs[each->cells.table] ? of->poll : MAX(of->poll, READ_BACK_FLOOR);
        if (each->tag->point->readable)
            self->wishes[self->wish_count++] =
                (wish){.cells = each->cells, .period = period, .owner = of->tag_count + i};
    }
    /* With nothing else to ask, any point shows whether the device is there. */
    for (size_t i = 0; !self->wish_count && !self->setup->read_count && i < of->profile->point_count; i++)
        if (of->profile->points[i].readable)
            self->wishes[self->wish_count++] = (wish){
                .cells = of->profile->points[i].layout.at, .period = MAX(of->poll, PRESENCE_PERIOD), .owner = NOBODY};
}

void polls_replan(polls *self, nanoseconds now) {
    list_wishes(self);
    planned_read *plans = memory_new(self->wish_count, sizeof *plans);
    self->count = self->planned_count = plan_reads(self->device, self->wishes, self->wish_count, plans);
    self->shortest = NEVER;
    for (size_t i = 0; i < self->count; i++) {
        self->reads[i] = (polled_read){
            .plan = plans[i], .due = now, .cost = wire_read_time(self->device, plans[i].cells), .untried = true};
        self->shortest = MIN(self->shortest, plans[i].period);
    }
    free(plans);
}

void polls_init(polls *self, const device *of, driver_host *host, const setup *checked, outputs *written) {
    *self = (polls){.device = of,
                    .host = host,
                    .setup = checked,
                    .outputs = written,
                    .wishes = memory_new(of->tag_count + 1, sizeof(wish)),
                    .reads = memory_new(of->tag_count + 1, sizeof(polled_read))};
    polls_replan(self, 0);
}

void polls_clear(polls *self) {
    free(self->wishes);
    free(self->reads);
}

static int retries_of(const polls *self) {
    return self->device->bus->retries;
}

/* One miss past the retries: the device was heard in between, or it would be offline. */
bool polls_is_ignored(const polls *self, size_t index) {
    return self->reads[index].misses > retries_of(self) + 1;
}

bool polls_are_all_ignored(const polls *self) {
    for (size_t i = 0; i < self->count; i++)
        if (!polls_is_ignored(self, i))
            return false;
    return true;
}

void polls_restart(polls *self, nanoseconds now) {
    for (polled_read *each = self->reads; each < self->reads + self->count; each++) {
        each->due = now;
        each->untried = true;
        each->worked = false;
        each->exceptions = 0;
        each->misses = MIN(each->misses, retries_of(self) + 1);
    }
}

bool polls_are_tried(const polls *self) {
    for (size_t i = 0; i < self->count; i++)
        if (self->reads[i].untried)
            return false;
    return true;
}

static output *output_of(const polls *self, const wish *wanted) {
    bool is_output = wanted->owner != NOBODY && wanted->owner >= self->device->tag_count;
    return is_output ? &self->outputs->all[wanted->owner - self->device->tag_count] : NULL;
}

static bool is_awaited(const polls *self, const polled_read *read) {
    for (size_t i = 0; i < read->plan.count; i++) {
        const output *each = output_of(self, &self->wishes[read->plan.first + i]);
        if (each && each->demand != DEMAND_NONE && each->holding == HOLDING_UNREAD)
            return true;
    }
    return false;
}

bid polls_bid(const polls *self, const agenda *bus_agenda, bool last_try, nanoseconds probe_at, nanoseconds now) {
    bid best = NO_BID;
    for (size_t i = 0; i < self->count; i++) {
        const polled_read *each = &self->reads[i];
        bid offer = {each->due, RANK_POLL, (double)(now - each->due), JOB_POLL, i};
        if (bus_agenda->closing) {
            offer.at = !is_awaited(self, each) ? NEVER : each->exceptions && !each->exception ? each->due : 0;
            offer.rank = RANK_SETUP;
        } else if (polls_is_ignored(self, i)) {
            offer.at = MAX(offer.at, probe_at);
            offer.rank = RANK_PROBE;
        } else if (each->misses == 1 || (each->misses > 1 && each->misses <= retries_of(self) && !last_try)) {
            offer.rank = RANK_SETUP;
            offer.urgency = DBL_MAX;
        } else if (each->untried && !each->misses) {
            offer.rank = RANK_SETUP;
        } else if (offer.at <= now) {
            offer.urgency = poll_urgency(bus_agenda, each->plan.period, each->due, now);
        }
        bid_offer(&best, offer, now);
    }
    return best;
}

static void deliver(polls *self, const polled_read *read, const answer *reply) {
    for (const wish *each = self->wishes + read->plan.first; each < self->wishes + read->plan.first + read->plan.count;
         each++) {
        const uint16_t *cells = reply->cells + (each->cells.address - read->plan.cells.address);
        if (output_of(self, each)) {
            outputs_observe(self->outputs, output_of(self, each), cells, reply->taken);
        } else if (each->owner != NOBODY) {
            const tag *input = self->device->tags[each->owner];
            scalar value;
            quality state =
                setup_supports(self->setup, input->point) ? point_decode(input->point, cells, &value) : QUALITY_ERROR;
            if (state == QUALITY_GOOD)
                self->host->sample(self->host, input, value, reply->taken, self->setup->identity.serial);
            else
                self->host->degrade(self->host, input, state);
        }
    }
}

/* An output that cannot be read back is still written, and has the quality that its writes earn. */
static void fail(polls *self, polled_read *read, quality why) {
    read->untried = false;
    for (size_t i = 0; i < read->plan.count; i++) {
        const wish *each = &self->wishes[read->plan.first + i];
        if (output_of(self, each))
            outputs_observe(self->outputs, output_of(self, each), NULL, 0);
        else if (each->owner != NOBODY)
            self->host->degrade(self->host, self->device->tags[each->owner], why);
    }
}

static bool split(polls *self, polled_read *read) {
    planned_read rest;
    if (!plan_split(self->device->profile, self->wishes, &read->plan, &rest))
        return false;
    self->reads[self->count] = *read;
    self->reads[self->count++].plan = rest;
    return true;
}

static void take_refusal(polls *self, polled_read *read, const answer *reply) {
    int code = reply->exception;
    bool busy = exception_is_busy(code), worked = read->worked;
    read->worked &= busy;
    read->exceptions = MIN(read->exceptions + 1, retries_of(self) + 1);
    bool lasting = read->exceptions > retries_of(self);
    if (busy || (!exception_is_final(code) && !lasting)) {
        self->disturbed |= worked && !busy;
        read->due = reply->ended + (busy ? BUSY_PAUSE : 0);
        if (lasting) {
            read->exception = code;
            fail(self, read, QUALITY_OFFLINE);
        }
    } else if (worked) { /* it may be another module by now: that is checked, and the read made again */
        self->disturbed = true;
    } else {
        read->untried = true;
        read->exception = 0;
        if (code != EXCEPTION_FUNCTION && split(self, read))
            return;
        read->exception = code;
        read->due = reply->ended + MAX(read->plan.period, REFUSED_PAUSE);
        fail(self, read, QUALITY_ERROR);
    }
}

bool polls_take(polls *self, size_t index, const answer *reply) {
    polled_read *read = &self->reads[index];
    bool was_shut_out = polls_is_ignored(self, index) && read->exception == EXCEPTION_NO_TARGET;
    read->misses = 0;
    if (reply->exception) {
        take_refusal(self, read, reply);
        return false;
    }
    deliver(self, read, reply);
    nanoseconds period = read->plan.period;
    bool slipped = period > 0 && read->worked && reply->began - read->due > period;
    bool mended = was_shut_out || (read->exception && !exception_is_busy(read->exception));
    read->cost += (reply->ended - reply->began + wire_silence(self->device->bus) - read->cost) / 8;
    read->due = read->worked ? poll_next_due(period, read->due, reply->began) : reply->began + period;
    read->worked = true;
    read->untried = false;
    read->exceptions = read->exception = 0;
    /* What the splits were for is gone. */
    if (mended && self->count > self->planned_count)
        polls_replan(self, reply->ended);
    return slipped;
}

void polls_miss(polls *self, size_t index, bool counts, nanoseconds now) {
    polled_read *read = &self->reads[index];
    read->due = now;
    if (!counts)
        return;
    if (++read->misses > retries_of(self))
        fail(self, read, QUALITY_OFFLINE);
    if (!polls_is_ignored(self, index))
        return;
    read->due = now + IGNORED_PAUSE;
    /* Some devices meet an address that they lack with silence. */
    if (read->misses > retries_of(self) + 1 + SPLIT_AFTER_IGNORED) {
        read->misses = retries_of(self) + 1 + SPLIT_AFTER_IGNORED;
        if (!split(self, read))
            read->exception = EXCEPTION_NO_TARGET;
    }
}

double polls_demand(const polls *self) {
    double share = 0;
    for (const polled_read *each = self->reads; each < self->reads + self->count; each++)
        if (each->plan.period > 0 && !each->exception && !each->misses)
            share += (double)each->cost / (double)each->plan.period;
    return share;
}

bool polls_describe(const polls *self, char *text, size_t size) {
    for (size_t i = 0; i < self->count; i++) {
        const polled_read *each = &self->reads[i];
        if (!each->exception && !polls_is_ignored(self, i))
            continue;
        const wish *first = &self->wishes[each->plan.first];
        const output *written = output_of(self, first);
        const char *name = written                  ? written->tag->point->name
                           : first->owner != NOBODY ? self->device->tags[first->owner]->point->name
                                                    : "its first point";
        span_text cells = span_describe(each->plan.cells);
        if (polls_is_ignored(self, i))
            snprintf(text, size, "it answers, but not a read of %s, %s; check the profile's table and address", name,
                     cells.text);
        else if (exception_is_busy(each->exception))
            snprintf(text, size, "it says that it is busy (exception %d), and is asked until it is not",
                     each->exception);
        else
            snprintf(text, size, "it refuses a read of %s, %s (%s); check the profile's table and address", name,
                     cells.text, exception_describe(each->exception).text);
        return true;
    }
    return false;
}
