#include "io/modbus/master/master.h"

#include "io/modbus/master/session.h"
#include "io/modbus/protocol/wire.h"

#include <stdio.h>
#include <stdlib.h>

#define REOPEN_PAUSE (500 * MILLISECOND)
#define CLOSING_LIMIT (5 * SECOND)
#define CLOSING_OVERTIME (500 * MILLISECOND) /* for the exchange that is under way by then */
#define CLOSING_HOLD_BACK SECOND

typedef struct {
    const bus *served;
    driver_host *host;
    port *port;
    datalink link;
    agenda agenda;
    load_meter meter;
    session *sessions;
    bus_status status;
    bool down;            /* the port cannot be had, and the devices have been told */
    bool idle;            /* so any news ends the wait */
    bool demands_changed; /* since the sessions last took them */
    bool host_closing;
    int silent_run; /* exchanges in a row that devices thought to be there left unanswered */
    nanoseconds reopen_at, close_by;
    answer answer;
} master;

static nanoseconds now(const master *self) {
    return self->port->now(self->port);
}

static bool heed(void *listener) {
    master *self = listener;
    bool was_closing = self->host_closing;
    self->demands_changed |= self->host->refresh(self->host);
    self->host_closing = self->host->closing(self->host);
    return self->host_closing != was_closing || (self->idle && self->demands_changed);
}

static void report_bus(master *self) {
    bus_status *status = &self->status;
    status->echo = self->link.echo == ECHO_PRESENT;
    status->load = self->meter.load;
    status->overloaded = self->meter.overloaded && !self->down;
    const char *message = status->overloaded
                              ? "overloaded: its polls need more time than it has, and all are slowed; "
                                "lengthen some polls or raise the baud rate (`takt check` shows the load)"
                              : self->port->caveat;
    if (!self->down)
        snprintf(status->message, sizeof status->message, "%s", message);
    self->host->report_bus(self->host, status);
}

static void report_all(master *self) {
    self->host->publish(self->host);
    report_bus(self);
    for (session *each = self->sessions; each < self->sessions + self->served->device_count; each++)
        self->host->report_device(self->host, each->device, &each->status);
}

static void go_down(master *self) {
    datalink_close(&self->link);
    self->down = true;
    self->status.connected = false;
    self->reopen_at = now(self) + REOPEN_PAUSE;
    snprintf(self->status.message, sizeof self->status.message, "%s", self->port->problem);
    for (size_t i = 0; i < self->served->device_count; i++)
        session_link_down(&self->sessions[i], self->port->problem, now(self));
    report_all(self);
}

static void connect_link(master *self) {
    if (!datalink_open(&self->link)) {
        if (self->port->problem[0])
            go_down(self);
        return;
    }
    for (size_t i = 0; self->down && i < self->served->device_count; i++)
        session_link_up(&self->sessions[i]);
    self->down = false;
    self->status.connected = true;
    report_all(self);
}

static void take_news(master *self) {
    bool begins_closing = self->host_closing && !self->agenda.closing;
    if (!self->demands_changed && !begins_closing)
        return;
    nanoseconds moment = now(self);
    self->demands_changed = false;
    for (session *each = self->sessions; each < self->sessions + self->served->device_count; each++) {
        outputs_refresh(&each->outputs, moment);
        if (!each->outputs.at_rest)
            each->idle_until = 0;
        if (begins_closing)
            session_begin_closing(each, moment);
    }
    self->host->publish(self->host);
    if (!begins_closing)
        return;
    self->agenda.closing = true;
    self->close_by = moment + CLOSING_LIMIT;
    self->port->curfew = self->close_by + CLOSING_OVERTIME;
    /* With a long time-out, waiting for a late reply would leave no time to switch anything off. */
    for (size_t unit = 0; unit < UNIT_COUNT; unit++)
        self->link.held_until[unit] = MIN(self->link.held_until[unit], moment + CLOSING_HOLD_BACK);
}

static bid choose(master *self, session **winner) {
    nanoseconds moment = now(self);
    bid best = NO_BID;
    for (session *each = self->sessions; each < self->sessions + self->served->device_count; each++) {
        bid offer = {.at = each->idle_until};
        if (offer.at <= moment)
            offer = session_bid(each, self->link.held_until[each->device->address], moment);
        each->idle_until = offer.at;
        if (bid_offer(&best, offer, moment))
            *winner = each;
    }
    if (best.at <= moment)
        best.at = 0;
    return best;
}

/* After a cable pull, or a restart of the peer, a connection may stay open on our side alone. */
static void suspect_half_open(master *self, bool was_lost) {
    self->silent_run = self->answer.outcome == OUTCOME_SILENT ? self->silent_run + !was_lost : 0;
    if (self->served->driver == DRIVER_RTU || self->answer.outcome != OUTCOME_SILENT)
        return;
    bool all_lost = true;
    for (size_t i = 0; i < self->served->device_count; i++)
        all_lost &= self->sessions[i].lost;
    if (all_lost || self->silent_run > 2 * (self->served->retries + 1)) {
        datalink_close(&self->link);
        self->silent_run = 0;
    }
}

static void run_errand(master *self, session *with, bid won) {
    answer *result = &self->answer;
    bool was_lost = with->lost;
    errand task = session_begin(with, won, now(self));
    datalink_exchange(&self->link, &task.query, task.limits, result);
    self->meter.slipped |= session_conclude(with, &task, result);
    with->idle_until = 0;
    nanoseconds cost = result->ended - result->began + wire_silence(self->served);
    self->meter.busy += cost;
    self->meter.writing += task.bid.job == JOB_WRITE ? cost : 0;
    if (result->outcome == OUTCOME_DOWN) {
        go_down(self);
        return;
    }
    self->host->publish(self->host);
    self->host->report_device(self->host, with->device, &with->status);
    if (self->status.echo != (self->link.echo == ECHO_PRESENT))
        report_bus(self);
    suspect_half_open(self, was_lost);
}

static void rest(master *self, nanoseconds until) {
    self->idle = true;
    bool kept = datalink_idle(&self->link, MIN(MIN(until, self->close_by), self->meter.since + LOAD_WINDOW));
    self->idle = false;
    if (!kept)
        go_down(self);
}

static void judge_load(master *self) {
    if (now(self) < self->meter.since + LOAD_WINDOW)
        return;
    double wanted = 0;
    for (const session *each = self->sessions; each < self->sessions + self->served->device_count; each++)
        wanted += each->status.online ? polls_demand(&each->polls) : 0;
    load_meter_judge(&self->meter, wanted, now(self));
    report_bus(self);
}

static bool demands_are_met(const master *self) {
    for (size_t i = 0; i < self->served->device_count; i++)
        if (!outputs_are_met(&self->sessions[i].outputs))
            return false;
    return true;
}

/* Returns false when closing has done what it can. */
static bool step(master *self) {
    take_news(self);
    judge_load(self);
    bool closing = self->agenda.closing;
    if (closing && (demands_are_met(self) || now(self) >= self->close_by))
        return false;
    if (!self->status.connected) {
        if (closing || now(self) >= self->reopen_at)
            connect_link(self);
        else
            rest(self, self->reopen_at);
        return !closing || self->status.connected;
    }
    session *winner = NULL;
    bid best = choose(self, &winner);
    if (best.at > 0 || !winner) {
        if (closing && best.at == NEVER)
            return false;
        rest(self, best.at);
    } else if (self->link.open && !self->link.settled && wire_silence(self->served) > 0) {
        /* Choose again after the silence: a scan may have changed an output by then. */
        if (!datalink_settle(&self->link))
            go_down(self);
    } else {
        run_errand(self, winner, best);
    }
    return true;
}

bool master_run(const bus *served, driver_host *host, port *through) {
    master *self = memory_new(1, sizeof *self);
    self->served = served;
    self->host = host;
    self->port = through;
    self->agenda = (agenda){.turn = 1, .shortest = 100 * MILLISECOND};
    self->meter.since = now(self);
    self->close_by = NEVER;
    self->status.driver = bus_driver_names[served->driver];
    port_describe(served, self->status.endpoint, sizeof self->status.endpoint);
    datalink_init(&self->link, served, through);
    self->sessions = memory_new(served->device_count, sizeof *self->sessions);
    for (size_t i = 0; i < served->device_count; i++) {
        session *each = &self->sessions[i];
        session_init(each, served->devices[i], host, &self->agenda, now(self));
        for (size_t j = 0; j < each->polls.count; j++)
            if (each->polls.reads[j].plan.period > 0)
                self->agenda.shortest = MIN(self->agenda.shortest, each->polls.reads[j].plan.period);
    }
    through->wakeup = host->wakeup;
    through->heed = heed;
    through->listener = self;
    heed(self);
    self->demands_changed = true;
    report_bus(self);

    while (step(self)) {
    }

    bool met = demands_are_met(self);
    through->heed = NULL;
    datalink_close(&self->link);
    for (size_t i = 0; i < served->device_count; i++)
        session_clear(&self->sessions[i]);
    free(self->sessions);
    free(self);
    return met;
}
