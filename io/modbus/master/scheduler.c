#include "io/modbus/master/scheduler.h"

#include "runtime/base/macros.h"

bool bid_offer(bid *best, bid offer, nanoseconds now) {
    bool better;
    if (offer.at > now || best->at > now)
        better = offer.at < best->at;
    else
        better = offer.rank != best->rank ? offer.rank < best->rank : offer.urgency > best->urgency;
    if (better)
        *best = offer;
    return better;
}

void allowance_charge(allowance *self, nanoseconds cost, int parts, nanoseconds now) {
    self->next_at = MAX(self->next_at, now) + cost * (parts - 1);
}

double poll_urgency(const agenda *bus_agenda, nanoseconds period, nanoseconds due, nanoseconds now) {
    return period ? 1 + (double)(now - due) / (double)period : (double)(now - due) / (double)bus_agenda->shortest;
}

nanoseconds poll_next_due(nanoseconds period, nanoseconds due, nanoseconds now) {
    return MAX(due + period, now);
}

void load_meter_judge(load_meter *self, double wanted, nanoseconds now) {
    double length = (double)MAX(now - self->since, 1);
    double share = MIN((double)self->busy / length, 1);
    /* Writes fill idle time without harm, so they count only while polls slip. */
    double needed = wanted + (self->slipped ? (double)self->writing / length : 0);
    bool strained = share > 0.8 && needed > (self->overloaded ? 0.95 : 1);
    self->load = self->load > 0 ? (self->load + share) / 2 : share;
    self->strained_windows = strained ? MIN(self->strained_windows + 1, 2) : MAX(self->strained_windows - 1, 0);
    self->overloaded = self->strained_windows == 2 || (self->overloaded && self->strained_windows > 0);
    self->since = now;
    self->busy = self->writing = 0;
    self->slipped = false;
}
