/* Reads `device "name" { ... }`. */
#include "runtime/base/duration.h"
#include "runtime/project/read/readers.h"

#include <string.h>

void check_poll(fields *from, const profile *of, nanoseconds poll) {
    if (poll > 0 && poll < of->min_interval)
        fields_error(from, "poll", "a poll of %s is too fast: %s needs %s between requests, so give that or more",
                     duration_format(poll).text, of->name, duration_format(of->min_interval).text);
}

nanoseconds read_poll(fields *from, const profile *of, nanoseconds fallback) {
    nanoseconds poll = fields_duration(from, "poll", 0, 7 * DAY, NOT_STATED);
    if (of)
        check_poll(from, of, poll);
    return poll == NOT_STATED ? fallback : poll;
}

/* Reports a number that the module's own setting cannot hold, and so that the module cannot have. */
static void check_possible(fields *from, const device *self, const char *name, int number) {
    const setting *which = profile_setting(self->profile, name);
    uint64_t code;
    setting_text problem;
    if (which && !setting_encode(which, &(node){.type = NODE_INT, .value.i = number}, &code, &problem))
        fields_error(from, strcmp(name, SETTING_BAUD) == 0 ? "bus" : name, "the %s of a %s %s", name,
                     self->profile->name, problem.text);
}

static void read_address(fields *from, device *result) {
    const bus *on = result->bus;
    int first = on ? bus_first_address(on) : 0, last = on ? bus_last_address(on) : UINT8_MAX;
    int factory = result->profile ? result->profile->factory_address : NOT_STATED;
    size_t errors = from->problems->errors;
    result->address = (int)fields_int(from, "address", first, last, factory == NOT_STATED ? 1 : factory);
    if (from->problems->errors > errors || !result->profile) {
        result->address = NOT_STATED;
        return;
    }
    if (result->address < first || result->address > last)
        fields_error(from, NULL, "its factory address, %d, is a broadcast on this bus; give it an address", factory);
    check_possible(from, result, SETTING_ADDRESS, result->address);
    for (size_t i = 0; on && i < on->device_count; i++)
        if (on->devices[i]->address == result->address) {
            fields_error(from, fields_get(from, "address") ? "address" : NULL,
                         "device \"%s\" has address %d on bus \"%s\" already; give each module its own with "
                         "`takt device set`, and write that here",
                         on->devices[i]->name, result->address, on->name);
            break;
        }
}

static void check_line(fields *from, const device *self) {
    const bus *on = self->bus;
    if (on->driver != DRIVER_RTU)
        return;
    if (on->baud)
        check_possible(from, self, SETTING_BAUD, on->baud);
    int factory = self->profile->factory_parity;
    if (factory != NOT_STATED && factory != (int)on->parity)
        fields_warning(from, "bus", "a %s comes with parity \"%s\", but bus \"%s\" has \"%s\"", self->profile->name,
                       parity_names[factory], on->name, parity_names[on->parity]);
}

static void expect_reply_delay(fields *from, device *result) {
    const setting_value *set = device_setting(result, profile_setting(result->profile, SETTING_REPLY_DELAY));
    double milliseconds;
    result->reply_delay = result->profile->reply_delay;
    if (set && setting_number(set->setting, set->code, &milliseconds) && milliseconds >= 0 && milliseconds <= 60000)
        result->reply_delay = (nanoseconds)(milliseconds * (double)MILLISECOND);
    if (result->reply_delay >= result->timeout)
        fields_warning(from, NULL, "it waits %s before it replies, but its timeout is %s; raise the timeout",
                       duration_format(result->reply_delay).text, duration_format(result->timeout).text);
}

void read_device(project *self, fields *from, void *thing) {
    device *result = thing;
    result->index = (size_t)(result - self->devices);
    result->where = from->declared->where;
    fields_text(from, "description", "");
    fields_require(from, "bus", "\"field\"");
    fields_require(from, "profile", "\"ut5510a\"");
    bus *on = result->bus = fields_reference(from, "bus", &self->buses_by_name, "bus");
    const profile *kind = result->profile = fields_reference(from, "profile", &self->profiles_by_name, "profile");
    read_address(from, result);
    result->poll = read_poll(from, kind, kind ? kind->poll : 0);
    result->timeout = fields_duration(from, "timeout", MILLISECOND, MINUTE, on ? on->timeout : BUS_DEFAULT_TIMEOUT);
    fields_get(from, "settings");
    if (kind) {
        result->settings = arena_new(&self->memory, kind->setting_count, sizeof *result->settings);
        result->setting_count = read_setting_values(from, kind, result->settings);
        expect_reply_delay(from, result);
    }
    if (on && kind)
        check_line(from, result);
    if (on) {
        on->devices = memory_grow(on->devices, on->device_count, sizeof(device *));
        on->devices[on->device_count++] = result;
    }
}
