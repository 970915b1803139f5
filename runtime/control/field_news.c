#include "runtime/control/field_news.h"

#include "runtime/base/log.h"

#include <stdlib.h>
#include <string.h>

void field_news_init(field_news *self, field *source) {
    *self = (field_news){source, memory_new(source->wiring->device_count, sizeof *self->devices),
                         memory_new(source->wiring->bus_count, sizeof *self->buses)};
}

void field_news_clear(field_news *self) {
    free(self->devices);
    free(self->buses);
}

bool field_news_take(field_news *self) {
    const project *wiring = self->source->wiring;
    if (!atomic_exchange(&self->source->news, false))
        return false;
    for (const bus *each = wiring->buses; each < wiring->buses + wiring->bus_count; each++) {
        bus_status status = field_bus(self->source, each), *known = &self->buses[each->index];
        if (*status.message && strcmp(status.message, known->message) != 0)
            log_warning("bus \"%s\": %s", each->name, status.message);
        *known = status;
    }
    for (const device *each = wiring->devices; each < wiring->devices + wiring->device_count; each++) {
        device_status status = field_device(self->source, each);
        device_news news = {status.settled, status.online, hash_text(status.message)},
                    *known = &self->devices[each->index];
        if (*status.message && news.message != known->message &&
            strcmp(status.message, self->buses[each->bus->index].message) != 0)
            log_warning("device \"%s\": %s", each->name, status.message);
        if (news.online && !known->online)
            log_info("device \"%s\" is online%s%s", each->name, *status.identity ? ": " : "", status.identity);
        *known = news;
    }
    return true;
}

bool field_news_is_settled(const field_news *self) {
    bool all = true;
    for (size_t i = 0; i < self->source->wiring->device_count; i++)
        all &= self->devices[i].settled;
    return all;
}
