#include "io/modbus/master/outputs.h"

#include "io/modbus/protocol/wire.h"
#include "runtime/project/codec.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_RELAPSES = 3 };
#define REFUSED_PAUSE (2 * SECOND)
#define BUSY_PAUSE (50 * MILLISECOND)
#define IGNORED_PAUSE (500 * MILLISECOND)
#define SWITCHING_TIME (50 * MILLISECOND) /* a read-back may lag a write by this much */
#define FRESH_FOR (100 * MILLISECOND)
#define TRUSTED_AT_CLOSING SECOND

static const layout *layout_of(const output *self) {
    return &self->tag->point->layout;
}

void outputs_init(outputs *self, const device *of, driver_host *host, const setup *checked) {
    *self = (outputs){.device = of, .host = host, .setup = checked, .merges = true};
    size_t longest = PROTOCOL_MAX_REGISTERS;
    for (size_t i = 0; i < of->tag_count; i++) {
        const tag *each = of->tags[i];
        if (each->kind != TAG_OUTPUT)
            continue;
        self->all = memory_grow(self->all, self->count, sizeof *self->all);
        self->all[self->count++] = (output){.cells = each->point->layout.at, .tag = each};
        longest = MAX(longest, plan_extent(of->profile, each->point->layout.at).count);
    }
    if (self->count) {
        qsort(self->all, self->count, sizeof *self->all, span_compare);
        self->cells = memory_new(longest, sizeof *self->cells);
    }
    outputs_forget(self);
}

void outputs_clear(outputs *self) {
    free(self->all);
    free(self->cells);
}

void outputs_interrupt(outputs *self) {
    self->fresh.count = self->sent = 0;
}

void outputs_forget(outputs *self) {
    for (output *each = self->all; each < self->all + self->count; each++) {
        each->unreadable = !each->tag->point->readable;
        each->holding = each->unreadable ? HOLDING_UNSURE : HOLDING_UNREAD;
        each->relapses = each->exception = 0;
        each->retry_at = 0;
    }
    self->at_rest = false;
    outputs_interrupt(self);
}

void outputs_repeat(outputs *self) {
    for (output *each = self->all; each < self->all + self->count; each++)
        if (each->unreadable)
            each->holding = HOLDING_UNSURE;
    self->at_rest = false;
}

void outputs_begin_closing(outputs *self, nanoseconds now) {
    for (output *each = self->all; each < self->all + self->count; each++) {
        each->misses = each->relapses = each->exception = 0;
        each->retry_at = 0;
        if (output_is_met(each) && now - each->seen_at > TRUSTED_AT_CLOSING)
            each->holding = each->unreadable ? HOLDING_UNSURE : HOLDING_UNREAD;
    }
    self->at_rest = false;
}

bool output_is_met(const output *self) {
    return self->demand == DEMAND_NONE || (self->holding == HOLDING_KNOWN && self->actual == self->wanted);
}

bool outputs_are_met(const outputs *self) {
    for (size_t i = 0; i < self->count; i++)
        if (!output_is_met(&self->all[i]))
            return false;
    return true;
}

static bool is_pending(const outputs *self, const output *which) {
    return !output_is_met(which) && which->holding != HOLDING_UNREAD && setup_supports(self->setup, which->tag->point);
}

static void degrade(const outputs *self, const output *which, quality why) {
    self->host->degrade(self->host, which->tag, why);
}

static void confirm(const outputs *self, const output *which) {
    scalar value;
    if (which->relapses >= MOST_RELAPSES || !setup_supports(self->setup, which->tag->point))
        degrade(self, which, QUALITY_ERROR);
    else if (which->saturated || !codec_decode(layout_of(which), which->actual, &value))
        degrade(self, which, QUALITY_RANGE);
    else
        self->host->sample(self->host, which->tag, value, which->seen_at, self->setup->identity.serial);
}

void outputs_refresh(outputs *self, nanoseconds now) {
    for (output *each = self->all; each < self->all + self->count; each++) {
        scalar value = {0};
        uint64_t code = each->wanted;
        demand asked = self->host->demand(self->host, each->tag, &value);
        bool saturated = asked != DEMAND_NONE && !codec_encode(layout_of(each), value, &code);
        if (asked == each->demand && code == each->wanted && saturated == each->saturated)
            continue;
        bool urgent = asked == DEMAND_SAFE || (each->tag->point->type == TYPE_BOOL && !value.i);
        bool restate = saturated != each->saturated || each->exception;
        if (output_is_met(each))
            each->changed_at = now;
        if (code != each->wanted && (urgent || each->misses == 0))
            each->retry_at = 0;
        if (urgent && !each->urgent) /* worth one try outside the allowance */
            each->misses = MIN(each->misses, self->device->bus->retries + 1);
        each->demand = asked;
        each->wanted = code;
        each->saturated = saturated;
        each->urgent = urgent;
        self->at_rest = false;
        if (restate && each->holding == HOLDING_KNOWN && output_is_met(each)) {
            each->exception = 0;
            confirm(self, each);
        }
    }
}

void outputs_observe(outputs *self, output *which, const uint16_t *cells, nanoseconds time) {
    which->unreadable = !cells;
    if (!cells) {
        if (which->holding == HOLDING_UNREAD)
            which->holding = HOLDING_UNSURE;
        self->at_rest = false;
        return;
    }
    uint64_t code = codec_unpack(layout_of(which), cells);
    bool moved = which->holding == HOLDING_KNOWN && code != which->actual;
    if (moved && which->written_at && time - which->written_at < SWITCHING_TIME)
        return;
    which->holding = HOLDING_KNOWN;
    which->actual = code;
    which->seen_at = time;
    if (output_is_met(which)) {
        which->misses = which->relapses = which->exception = 0;
        confirm(self, which);
        return;
    }
    self->at_rest = false;
    if (moved) {
        self->disturbed = true;
        which->changed_at = time;
        which->relapses = MIN(which->relapses + 1, MOST_RELAPSES);
        if (which->relapses == MOST_RELAPSES)
            which->retry_at = time + REFUSED_PAUSE;
        degrade(self, which, which->relapses == MOST_RELAPSES ? QUALITY_ERROR : QUALITY_WAITING);
    } else if (!setup_supports(self->setup, which->tag->point)) {
        degrade(self, which, QUALITY_ERROR);
    }
}

static bool is_ignored(const outputs *self, const output *which) {
    return which->misses > self->device->bus->retries + 1;
}

bid outputs_bid(outputs *self, const agenda *bus_agenda, uint64_t turn, nanoseconds probe_at, nanoseconds now) {
    bid best = NO_BID;
    if (self->sent)
        return (bid){.rank = RANK_SAFE, .job = JOB_WRITE, .index = self->first};
    bool any = false;
    for (size_t i = 0; !self->at_rest && i < self->count; i++) {
        const output *each = &self->all[i];
        any |= !output_is_met(each);
        if (!is_pending(self, each))
            continue;
        bid offer = {each->retry_at, RANK_SAFE, (double)(now - each->changed_at), JOB_WRITE, i};
        bool refused = each->exception && !exception_is_busy(each->exception);
        if (bus_agenda->closing && (refused || is_ignored(self, each)))
            continue;
        if (is_ignored(self, each)) {
            offer.at = MAX(offer.at, probe_at);
            offer.rank = RANK_PROBE;
            offer.urgency = (double)(now - each->retry_at);
        } else if (!each->urgent) {
            offer.rank = each->turn >= turn && !span_covers(self->fresh, each->cells) ? RANK_REWRITE : RANK_WRITE;
        }
        bid_offer(&best, offer, now);
    }
    self->at_rest = !any;
    return best;
}

/* Widens the write by the outputs that lie in its window. */
static void gather(outputs *self) {
    while (self->first > 0 && span_overlaps(self->all[self->first - 1].cells, self->window))
        self->first--;
    while (self->last + 1 < self->count && span_overlaps(self->all[self->last + 1].cells, self->window))
        self->last++;
}

/* Nothing is switched on along with a write that is urgent, since other urgent ones may be waiting. */
static bool may_merge(const outputs *self, const output *lead, const output *next, nanoseconds now) {
    const profile *kind = self->device->profile;
    span joined = span_join(self->window, next->cells);
    return next->cells.table == self->window.table && joined.count == self->window.count + next->cells.count &&
           joined.count <= MIN(profile_read_limit(kind, joined.table), PROTOCOL_MAX_WRITTEN_REGISTERS) &&
           is_pending(self, next) && next->urgent == lead->urgent && next->retry_at <= now && !next->exception &&
           !next->misses && layout_of(next)->bit == NO_BIT;
}

static void choose_window(outputs *self, size_t index, nanoseconds now) {
    const profile *kind = self->device->profile;
    const output *lead = &self->all[index];
    self->first = self->last = index;
    self->window = lead->cells;
    if (self->merges && layout_of(lead)->bit == NO_BIT && !lead->exception && !lead->misses &&
        profile_has_function(kind, table_write_function(lead->cells.table, true))) {
        while (self->first > 0 && may_merge(self, lead, &self->all[self->first - 1], now))
            self->window = span_join(self->window, self->all[--self->first].cells);
        while (self->last + 1 < self->count && may_merge(self, lead, &self->all[self->last + 1], now))
            self->window = span_join(self->window, self->all[++self->last].cells);
    }
    if (span_compare(&self->window, &(span[]){plan_extent(kind, self->window)}) != 0) {
        self->first = self->last = index;
        self->window = lead->cells;
    }
    self->merged = self->first < self->last;
    self->window = span_join(self->window, plan_write(self->device, self->window).cells);
    gather(self);
}

/* Whether the demands settle every bit of the window. */
static bool owns_window(const outputs *self) {
    uint32_t bits = 0;
    for (size_t i = self->first; i <= self->last; i++)
        if (self->all[i].demand != DEMAND_NONE)
            bits += self->all[i].cells.count * (uint32_t)__builtin_popcount(codec_mask(layout_of(&self->all[i])));
    return bits == self->window.count * (table_holds_bits(self->window.table) ? 1 : 16);
}

static uint16_t *cells_of(const outputs *self, const output *which) {
    return self->cells + (which->cells.address - self->window.address);
}

query outputs_query(outputs *self, size_t index, nanoseconds now) {
    if (!self->sent) {
        choose_window(self, index, now);
        if (!owns_window(self) && (span_compare(&self->fresh, &self->window) != 0 || now > self->fresh_until))
            return query_read(self->device->address, plan_extent(self->device->profile, self->window));
        for (output *each = self->all + self->first; each <= self->all + self->last; each++)
            if (each->demand != DEMAND_NONE)
                codec_pack(layout_of(each), each->wanted, cells_of(self, each));
    }
    self->fresh.count = 0;
    query write = plan_write(self->device, self->window);
    write.cells.address += self->sent;
    write.values = self->cells + self->sent;
    return write;
}

static void take_refusal(outputs *self, const answer *reply) {
    bool busy = exception_is_busy(reply->exception), torn = self->sent > 0;
    outputs_interrupt(self);
    if (self->merged && !busy) {
        self->merges = false;
        return;
    }
    for (output *each = self->all + self->first; each <= self->all + self->last; each++) {
        if (output_is_met(each))
            continue;
        /* "Still working" means that the write was taken. */
        if (torn || reply->exception == EXCEPTION_WORKING)
            each->holding = HOLDING_UNSURE;
        bool passing = busy || (!exception_is_final(reply->exception) && !each->exception);
        self->disturbed |= !busy && !each->exception;
        each->exception = passing ? EXCEPTION_BUSY : reply->exception;
        each->retry_at = reply->ended + (passing ? BUSY_PAUSE : REFUSED_PAUSE);
        degrade(self, each, passing ? QUALITY_WAITING : QUALITY_ERROR);
    }
}

void outputs_take(outputs *self, const query *asked, const answer *reply, uint64_t turn) {
    for (size_t i = self->first; (asked->values || reply->exception) && i <= self->last; i++)
        if (!output_is_met(&self->all[i]))
            self->all[i].turn = turn;
    if (reply->exception) {
        take_refusal(self, reply);
    } else if (!asked->values) {
        self->fresh = self->window;
        self->fresh_until =
            reply->ended + self->device->profile->min_interval + wire_silence(self->device->bus) + FRESH_FOR;
        memcpy(self->cells, reply->cells + (self->window.address - asked->cells.address),
               self->window.count * sizeof *self->cells);
        for (output *each = self->all + self->first; each <= self->all + self->last; each++)
            outputs_observe(self, each, cells_of(self, each), reply->taken);
    } else if ((self->sent += asked->cells.count) == self->window.count) {
        self->sent = 0;
        for (output *each = self->all + self->first; each <= self->all + self->last; each++) {
            each->holding = HOLDING_KNOWN;
            each->actual = codec_unpack(layout_of(each), cells_of(self, each));
            each->written_at = each->seen_at = reply->taken;
            each->misses = each->exception = 0;
            confirm(self, each);
        }
        self->at_rest = false;
    }
}

void outputs_miss(outputs *self, const query *asked, bool counts, nanoseconds now) {
    outputs_interrupt(self);
    for (output *each = self->all + self->first; each <= self->all + self->last; each++) {
        if (output_is_met(each))
            continue;
        if (asked->values)
            each->holding = HOLDING_UNSURE;
        if (!counts)
            continue;
        each->misses += !is_ignored(self, each);
        if (is_ignored(self, each))
            each->retry_at = now + IGNORED_PAUSE;
        degrade(self, each, each->misses > self->device->bus->retries ? QUALITY_OFFLINE : QUALITY_WAITING);
    }
}

bool outputs_describe(const outputs *self, char *text, size_t size) {
    for (const output *each = self->all; each < self->all + self->count; each++) {
        const char *name = each->tag->point->name;
        if (each->exception && !exception_is_busy(each->exception))
            snprintf(text, size, "it refuses a write to %s, %s (%s); check the profile and the output's limits", name,
                     span_describe(each->cells).text, exception_describe(each->exception).text);
        else if (is_ignored(self, each))
            snprintf(text, size, "it answers, but not a write to %s, %s; check the profile's functions", name,
                     span_describe(each->cells).text);
        else if (each->relapses >= MOST_RELAPSES)
            snprintf(text, size, "%s does not keep what is written; is it in manual mode, or is there another master?",
                     name);
        else
            continue;
        return true;
    }
    return false;
}
