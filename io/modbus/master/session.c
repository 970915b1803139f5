#include "io/modbus/master/session.h"

#include <stdio.h>
#include <string.h>

#define FIRST_BACK_OFF (250 * MILLISECOND)
#define LONGEST_BACK_OFF (2 * SECOND)
#define BUSY_PAUSE (100 * MILLISECOND)
#define SWAP_TIME (2 * SECOND) /* nobody changes a module faster */
#define CLOSING_TIMEOUT (1500 * MILLISECOND)

/* One part in so many of the bus's time. The two kinds of probe together stay under a tenth. */
enum { SHORT_PROBE_PARTS = 25, FULL_PROBE_PARTS = 20, ONLY_PROBE_PARTS = 12, AUDIT_PARTS = 50 };

void session_init(session *self, const device *of, driver_host *host, agenda *shared, nanoseconds now) {
    /* Whoever had the port before may have only just asked it. */
    *self = (session){.device = of,
                      .host = host,
                      .agenda = shared,
                      .seen_delay = -1,
                      .tried_at = now,
                      .turn = 1,
                      .ready_at = now + of->profile->min_interval};
    setup_init(&self->setup, of);
    outputs_init(&self->outputs, of, host, &self->setup);
    polls_init(&self->polls, of, host, &self->setup, &self->outputs);
    /* There is nothing to ask a device that can only be written. */
    self->status.settled = self->status.online = !self->setup.read_count && !self->polls.count;
}

void session_clear(session *self) {
    polls_clear(&self->polls);
    outputs_clear(&self->outputs);
    setup_clear(&self->setup);
}

/* A gateway goes on waiting for its unit whatever we do, so there a short probe would only delay the next request. */
static bool has_short_probes(const session *self) {
    return self->device->bus->driver != DRIVER_TCP;
}

static nanoseconds short_patience(const session *self) {
    nanoseconds delay = self->seen_delay >= 0 ? self->seen_delay : MAX(self->device->reply_delay, 25 * MILLISECOND);
    return MIN(delay + delay / 2 + 20 * MILLISECOND, self->device->timeout);
}

static nanoseconds full_probe_due(const session *self) {
    return MAX(self->agenda->full_probes.next_at, self->full_probe_at + self->back_off);
}

static nanoseconds probe_due(const session *self) {
    nanoseconds brief = MAX(self->agenda->short_probes.next_at, self->tried_at + self->back_off);
    nanoseconds full = MAX(full_probe_due(self), self->tried_at + MIN(self->back_off, FIRST_BACK_OFF));
    return has_short_probes(self) ? MIN(brief, full) : full;
}

static nanoseconds audit_period(const session *self) {
    nanoseconds slots = self->device->profile->min_interval * (nanoseconds)self->setup.read_count;
    nanoseconds poll = self->polls.count ? self->polls.shortest : self->device->poll;
    /* Before a poll as slow as that the device is checked anyway. */
    return MAX(MAX(SWAP_TIME, poll + poll / 2), self->polls.count ? slots * AUDIT_PARTS : slots);
}

static bid best_work(session *self, nanoseconds now) {
    const agenda *shared = self->agenda;
    bool write_only = !self->setup.read_count && !self->polls.count;
    if (write_only && !shared->closing && now >= self->repeat_at) {
        outputs_repeat(&self->outputs);
        self->repeat_at = now + MAX(self->device->poll, SWAP_TIME);
    }
    /* Other devices' reads do nothing for one whose own requests are rationed. */
    uint64_t turn = self->device->profile->min_interval ? self->turn : shared->turn;
    nanoseconds probe_at = self->lost ? 0 : probe_due(self);
    bid best = outputs_bid(&self->outputs, shared, turn, probe_at, now);
    bool last_try = self->lost || self->misses >= self->device->bus->retries;
    bid read = polls_bid(&self->polls, shared, last_try, probe_at, now);
    if (self->lost && read.at != NEVER)
        return (bid){.job = JOB_POLL, .index = read.index};
    bid_offer(&best, read, now);
    if (shared->closing)
        return best;
    if (self->setup.read_count) {
        /* A device with no polls is heard only in audits, so those cannot wait for the allowance. */
        nanoseconds at = self->polls.count ? MAX(self->audit_at, shared->audits.next_at) : self->audit_at;
        double urgency = poll_urgency(shared, SWAP_TIME, self->audit_at, now);
        bid_offer(&best, (bid){.at = at, .rank = RANK_POLL, .urgency = urgency, .job = JOB_AUDIT}, now);
    }
    if (write_only && self->outputs.count && best.at > self->repeat_at)
        best = (bid){.at = self->repeat_at, .job = JOB_WRITE};
    return best;
}

bid session_bid(session *self, nanoseconds held_until, nanoseconds now) {
    bool closing = self->agenda->closing;
    if (closing && (outputs_are_met(&self->outputs) || (self->lost && self->last_chances <= 0)))
        return NO_BID;
    nanoseconds ready = MAX(self->ready_at, held_until);
    if (self->lost && !closing)
        ready = MAX(ready, probe_due(self));
    if (ready > now && !closing)
        return (bid){.at = ready};
    bid best = best_work(self, MAX(now, ready));
    bool writes = best.job == JOB_WRITE && best.at <= now && best.rank <= RANK_WRITE;
    if (self->setup.blocking)
        best = (bid){.rank = writes ? best.rank : RANK_SETUP, .urgency = writes ? best.urgency : 0, .job = JOB_SETUP};
    if (self->lost || best.rank == RANK_PROBE) {
        best.rank = closing ? RANK_REWRITE : RANK_PROBE;
        best.urgency = (double)(now - (full_probe_due(self) <= now ? self->full_probe_at : self->tried_at));
        if (!closing && full_probe_due(self) <= now)
            best.urgency += (double)DAY;
    } else if ((self->misses || !self->heard) && (!writes || closing)) {
        /* It may well cost a time-out, so it takes turns with the devices that answer. */
        best.rank = RANK_POLL;
        best.urgency = poll_urgency(self->agenda, self->device->timeout, MAX(ready, self->tried_at), now);
    }
    best.at = MAX(best.at, ready);
    return best;
}

static void check_again(session *self) {
    self->served = false;
    setup_restart(&self->setup);
}

/* On a crowded bus every device goes unheard for a while, and checking each every time would crowd it more. */
static bool may_be_swapped(const session *self, nanoseconds now) {
    nanoseconds unheard = now - self->heard_at;
    return self->served && unheard > SWAP_TIME && (self->polls.shortest > SWAP_TIME / 2 || unheard > 10 * SWAP_TIME);
}

errand session_begin(session *self, bid won, nanoseconds now) {
    if ((won.job == JOB_POLL || won.job == JOB_WRITE) && self->setup.read_count && may_be_swapped(self, now)) {
        check_again(self);
        won.job = JOB_SETUP;
        won.rank = RANK_SETUP;
    }
    nanoseconds timeout = self->device->timeout;
    if (self->agenda->closing)
        timeout = MIN(timeout, CLOSING_TIMEOUT);
    errand result = {.bid = won, .limits = {timeout, timeout, MAX(short_patience(self), SECOND / 2)}};
    if (won.rank == RANK_PROBE) {
        result.limits.grace = short_patience(self);
        if (full_probe_due(self) > now && has_short_probes(self))
            result.limits.patience = short_patience(self);
    }
    if (won.job == JOB_WRITE) {
        result.query = outputs_query(&self->outputs, won.index, now);
        return result;
    }
    outputs_interrupt(&self->outputs);
    result.query = won.job == JOB_POLL ? query_read(self->device->address, self->polls.reads[won.index].plan.cells)
                                       : setup_query(&self->setup);
    return result;
}

static void degrade_all(const session *self, quality why) {
    for (size_t i = 0; i < self->device->tag_count; i++)
        self->host->degrade(self->host, self->device->tags[i], why);
}

static void lose(session *self, quality why, nanoseconds now) {
    degrade_all(self, why);
    check_again(self);
    outputs_forget(&self->outputs);
    polls_restart(&self->polls, now);
    self->lost = self->status.settled = true;
    self->heard = self->status.online = false;
    self->misses = self->stalls = 0;
}

static void back_off(session *self) {
    self->back_off = MIN(MAX(2 * self->back_off, FIRST_BACK_OFF), LONGEST_BACK_OFF);
}

static void charge_probe(session *self, bool brief, const answer *result) {
    nanoseconds cost = result->ended - result->began;
    if (brief && has_short_probes(self)) {
        allowance_charge(&self->agenda->short_probes, cost, SHORT_PROBE_PARTS, result->ended);
    } else {
        int parts = has_short_probes(self) ? FULL_PROBE_PARTS : ONLY_PROBE_PARTS;
        allowance_charge(&self->agenda->full_probes, cost, parts, result->ended);
        self->full_probe_at = result->ended;
    }
}

static void describe_absence(session *self, const errand *done, const answer *result) {
    if (self->heard && !self->status.online)
        snprintf(self->status.message, sizeof self->status.message,
                 "it answers, but not a request for %s; check its profile", span_describe(done->query.cells).text);
    else
        answer_describe_miss(result, self->device, self->status.message, sizeof self->status.message);
}

static void take_miss(session *self, const errand *done, const answer *result) {
    const bid *job = &done->bid;
    int retries = self->device->bus->retries, earlier = 0;
    if (job->job == JOB_POLL) {
        earlier = self->polls.reads[job->index].misses;
        polls_miss(&self->polls, job->index, !self->lost, result->ended);
    } else if (job->job == JOB_WRITE) {
        earlier = self->outputs.all[job->index].misses;
        outputs_miss(&self->outputs, &done->query, !self->lost, result->ended);
    }
    if (job->rank == RANK_PROBE || (self->back_off && !self->status.online))
        charge_probe(self, done->limits.patience < done->limits.timeout, result);
    if (self->lost) {
        self->last_chances--;
        /* A short probe says little, and a message that changed with each would fill the log. */
        if (!self->status.message[0] || self->doubted)
            describe_absence(self, done, result);
        self->doubted = false;
        back_off(self);
        return;
    }
    /* A request that is known to go unanswered says nothing of the device, if anything else can. */
    if (earlier > retries && (self->setup.read_count || !polls_are_all_ignored(&self->polls)))
        return;
    if (++self->misses > retries) {
        describe_absence(self, done, result);
        if (!self->back_off && has_short_probes(self)) /* it has just had its whole time-outs */
            self->full_probe_at = result->ended + 2 * LONGEST_BACK_OFF;
        back_off(self);
        lose(self, QUALITY_OFFLINE, result->ended);
    } else if (result->outcome != OUTCOME_GARBLED && self->served) {
        check_again(self);
    }
}

static void take_setup(session *self, const errand *done, const answer *reply) {
    setup_event event = setup_take(&self->setup, &done->query, reply);
    self->stalls = event == SETUP_BUSY ? MIN(self->stalls + 1, 1000) : 0;
    if (done->bid.job == JOB_AUDIT && self->polls.count)
        allowance_charge(&self->agenda->audits, reply->ended - reply->began, AUDIT_PARTS, reply->ended);
    if (event == SETUP_BUSY && done->bid.job == JOB_AUDIT) {
        self->audit_at = reply->ended + BUSY_PAUSE;
    } else if (event == SETUP_BUSY) {
        self->ready_at = MAX(self->ready_at, reply->ended + BUSY_PAUSE);
        if (self->stalls > self->device->bus->retries) {
            degrade_all(self, QUALITY_OFFLINE);
            outputs_forget(&self->outputs);
            polls_restart(&self->polls, reply->ended);
            self->status.settled = true;
        }
    } else if (event == SETUP_WRONG_MODEL) {
        snprintf(self->status.message, sizeof self->status.message,
                 "what answers at address %d is no %s: %s; nothing is written to it, and `takt discover` may name it",
                 self->device->address, self->device->profile->name, self->setup.refusal);
        if (has_short_probes(self)) /* either kind may find it */
            charge_probe(self, true, reply);
        charge_probe(self, false, reply);
        back_off(self);
        lose(self, QUALITY_ERROR, reply->ended);
        self->doubted = true;
        self->last_chances = 0;
    } else if (event != SETUP_GOES_ON) {
        bool swapped = self->serial != self->setup.identity.serial;
        self->serial = self->setup.identity.serial;
        for (size_t i = 0; self->setup.unmet && i < self->device->tag_count; i++)
            if (!setup_supports(&self->setup, self->device->tags[i]->point))
                self->host->degrade(self->host, self->device->tags[i],
                                    event == SETUP_DIFFERS ? QUALITY_WAITING : QUALITY_ERROR);
        if (swapped) {
            outputs_forget(&self->outputs);
            polls_replan(&self->polls, reply->ended);
        } else if (event == SETUP_DIFFERS) {
            polls_restart(&self->polls, reply->ended);
        }
        self->audit_at = reply->ended + audit_period(self);
    }
    memcpy(self->status.identity, self->setup.identity.text, sizeof self->setup.identity.text);
}

static bool take_reply(session *self, const errand *done, const answer *reply) {
    bool slipped = false;
    if (self->lost)
        setup_forgive(&self->setup);
    self->lost = false;
    self->heard = true;
    self->misses = 0;
    self->heard_at = reply->ended;
    self->seen_delay = MAX(reply->delay, self->seen_delay - self->seen_delay / 16);
    if (done->bid.job == JOB_POLL)
        slipped = polls_take(&self->polls, done->bid.index, reply);
    else if (done->bid.job == JOB_WRITE)
        outputs_take(&self->outputs, &done->query, reply, self->agenda->turn);
    else
        take_setup(self, done, reply);
    self->served |= done->bid.job == JOB_POLL || done->bid.job == JOB_WRITE;
    /* Before anything is set right, make sure that it is still the same module. */
    if (self->polls.disturbed || self->outputs.disturbed)
        check_again(self);
    self->polls.disturbed = self->outputs.disturbed = false;
    if (!self->lost && !self->setup.blocking) {
        self->status.online = true;
        self->back_off = self->full_probe_at = 0;
    }
    return slipped;
}

static void restate(session *self) {
    char *text = self->status.message;
    size_t size = sizeof self->status.message;
    if (self->stalls > self->device->bus->retries && self->setup.blocking)
        snprintf(text, size, "it says that it is busy, and is asked until it is not");
    else if (self->status.online && !setup_describe(&self->setup, text, size) &&
             !outputs_describe(&self->outputs, text, size) && !polls_describe(&self->polls, text, size))
        text[0] = '\0';
}

bool session_conclude(session *self, const errand *done, const answer *result) {
    device_status *status = &self->status;
    bool slipped = false, routine = result->outcome == OUTCOME_DONE && done->bid.job == JOB_POLL;
    status->requests++;
    status->timeouts += result->outcome == OUTCOME_SILENT || result->outcome == OUTCOME_DROPPED;
    status->crc_errors += result->outcome == OUTCOME_GARBLED;
    status->exceptions += result->exception != 0;
    self->tried_at = result->ended;
    self->ready_at = result->ended + self->device->profile->min_interval;
    if (answer_is_reply(result))
        slipped = take_reply(self, done, result);
    else if (result->outcome != OUTCOME_CUT && result->outcome != OUTCOME_DOWN)
        take_miss(self, done, result);
    else if (done->bid.job == JOB_WRITE)
        outputs_miss(&self->outputs, &done->query, false, result->ended);
    if (done->bid.job == JOB_POLL || done->bid.job == JOB_AUDIT)
        self->turn = ++self->agenda->turn;
    if (!status->settled)
        status->settled = status->online && polls_are_tried(&self->polls);
    if (!routine || status->message[0] || !self->outputs.at_rest)
        restate(self);
    return slipped;
}

void session_link_down(session *self, const char *why, nanoseconds now) {
    if (!self->lost || !self->doubted || self->back_off)
        lose(self, QUALITY_OFFLINE, now);
    self->doubted = true;
    self->back_off = 0;
    snprintf(self->status.message, sizeof self->status.message, "%s", why);
}

void session_link_up(session *self) {
    self->lost = self->doubted = false;
    self->idle_until = 0;
    setup_forgive(&self->setup);
}

void session_begin_closing(session *self, nanoseconds now) {
    bool depends = false;
    for (size_t i = 0; i < self->outputs.count; i++)
        depends |= self->outputs.all[i].tag->point->need_count > 0;
    if (!depends)
        setup_skip_settings(&self->setup);
    outputs_begin_closing(&self->outputs, now);
    self->last_chances = self->lost ? MIN(2, self->device->bus->retries + 1) : 1;
    self->idle_until = 0;
}
