/* Every fault at once, seeded. The modules' values change with each request, so a reply that is taken for another's, or
 * an echo for an acknowledgement, shows as a sample that the module does not hold. */
#include "tests/unit/io/virtual_bus.h"

#include <stdlib.h>
#include <string.h>

#define TIMEOUT (100 * MILLISECOND)

static const char devices[] =
    "local function at(table, address, type, writable)\n"
    "  return { table = table, address = address, type = type, writable = writable } end\n"
    "local points = { a = at('holding', 0), b = at('holding', 500), c = at('holding', 0x200), "
    "  wide = at('holding', 0x400, 'u32'), long = at('input', 7, 'i64'), level = at('holding', 700, nil, true),\n"
    "  relay = at('coil', 0, nil, true), other = at('coil', 1, nil, true),\n"
    "  low = { table = 'holding', address = 900, bit = 0, writable = true } }\n"
    "for i = 0, 19 do points['di' .. i] = at('discrete', 0x300 + i) end\n"
    "profile 'p' { points = points }\n"
    "for unit = 1, 3 do\n"
    "  device('d' .. unit) { bus = 'b', profile = 'p', address = unit, poll = '50ms', timeout = '100ms' }\n"
    "  for name, point in pairs(points) do\n"
    "    if point.writable then output(name .. '_' .. unit) { to = 'd' .. unit .. '.' .. name }\n"
    "    else input(name .. '_' .. unit) { from = 'd' .. unit .. '.' .. name } end\n"
    "  end\n"
    "end\n"
    "device 's' { bus = 'b', profile = 's3301', poll = '50ms', timeout = '100ms' }\n"
    "input 'contact' { from = 's.di3' } input 'count' { from = 's.count8' } output 'lamp' { to = 's.do2' }\n";

static struct {
    uint64_t dice;
    nanoseconds latest_reply;
} trial;

static uint64_t roll(uint64_t bound) {
    return dice_roll(&trial.dice, bound);
}

static int stir(virtual_bus *self, module *target, const vetted_request *request) {
    for (size_t i = 0; i < target->device->tag_count; i++) {
        const tag *wired = target->device->tags[i];
        if (wired->kind == TAG_INPUT || roll(200) == 0) /* an output too, by another hand */
            module_set(target, wired->point, (scalar){.i = (int64_t)roll(wired->type == TYPE_BOOL ? 2 : 65536)});
    }
    static const int troubles[] = {STAY_SILENT, EXCEPTION_BUSY, EXCEPTION_FAILURE, EXCEPTION_NO_TARGET};
    return roll(20) == 0 ? troubles[roll(COUNT_OF(troubles))] : 0;
}

static nanoseconds deliver_noise(virtual_bus *self, size_t length, nanoseconds at) {
    uint8_t noise[1200];
    for (size_t i = 0; i < length; i++)
        noise[i] = (uint8_t)(roll(2) ? roll(8) : roll(256)); /* small bytes look like the heads of frames */
    return virtual_deliver(self, noise, length, at);
}

static void spoil(virtual_bus *self, const uint8_t *reply, size_t length, nanoseconds at) {
    bool tcp = self->project->buses[0].driver == DRIVER_TCP;
    uint8_t copy[FRAME_MAX_BYTES];
    memcpy(copy, reply, length);
    size_t cut = 1 + roll(length - 1);
    switch (roll(32)) {
    case 0: /* carried out, but the reply is lost */
        return;
    case 1:
    case 2:
        at += TIMEOUT + (nanoseconds)roll((uint64_t)(trial.latest_reply - TIMEOUT));
        break;
    case 3:
        at = deliver_noise(self, 1 + roll(4), at);
        break;
    case 4: /* babble around it */
        at = deliver_noise(self, roll(60), at);
        deliver_noise(self, roll(roll(8) ? 40 : 1200), virtual_deliver(self, reply, length, at));
        return;
    case 5: /* another unit's frame, with other data */
        copy[tcp ? TCP_HEADER_BYTES - 1 : 0] = 9;
        copy[length - 3] ^= 1;
        if (!tcp)
            rtu_seal(copy, length - RTU_CRC_BYTES);
        at = virtual_deliver(self, copy, length, at) + 3 * MILLISECOND;
        break;
    case 6:
        virtual_deliver(self, reply + cut, length - cut, virtual_deliver(self, reply, cut, at) + 16 * MILLISECOND);
        return;
    case 7: /* TCP's own checks rule out the next two */
        copy[roll(length)] ^= (uint8_t)(1 + roll(255));
        virtual_deliver(self, tcp ? reply : copy, length, at);
        return;
    case 8:
        virtual_deliver(self, reply, tcp ? length : cut, at);
        return;
    default:
        break;
    }
    virtual_deliver(self, reply, length, at);
}

static void demand_something(virtual_bus *self) {
    const project *loaded = self->project;
    const tag *output = &loaded->tags[loaded->input_count + roll(loaded->io_count - loaded->input_count)];
    virtual_demand(self, output->name, DEMAND_VALUE, (int64_t)roll(output->type == TYPE_BOOL ? 2 : 65536));
}

/* Returns how many wrong values were marked good. */
static size_t endure(const char *bus_text, size_t exchanges, nanoseconds latest_reply) {
    char *declarations = memory_format("%s%s", bus_text, devices);
    virtual_bus *self = virtual_new(declarations);
    bool serial = self->project->buses[0].driver == DRIVER_RTU;
    trial.dice = 20240607;
    trial.latest_reply = latest_reply;
    self->intercept = stir;
    self->tamper = spoil;
    self->audit = virtual_holds;
    while (self->logged < exchanges) {
        demand_something(self);
        module *one = &self->modules[roll(self->project->device_count)];
        one->online = roll(one->online ? 100 : 3) != 0;
        if (roll(300) == 0) { /* and it may be another adapter that comes back */
            self->unplugged = true;
            virtual_run(self, 700 * MILLISECOND);
            self->unplugged = false;
            self->echo = serial && roll(2);
        }
        virtual_run(self, (nanoseconds)roll(400 * MILLISECOND));
    }
    assert_true(virtual_find(self, "a_2")->samples > exchanges / 100);

    /* Once the faults end, everything comes right. */
    self->intercept = NULL;
    self->tamper = NULL;
    for (size_t i = 0; i < self->project->device_count; i++)
        self->modules[i].online = true;
    virtual_run(self, 15 * SECOND);
    for (const tag *each = self->project->tags; each < self->project->tags + self->project->io_count; each++) {
        assert_quality(self, each->name, "good");
        if (each->kind == TAG_OUTPUT)
            assert_int_equal(virtual_get(self, each->device->index, each->point->name),
                             self->tags[each->index].demanded.i);
    }
    size_t wrong = self->wrong_samples;
    self->wrong_samples = 0;
    virtual_free(self);
    free(declarations);
    return wrong;
}

static void no_wrong_value_is_good_in_100000_exchanges_on_rtu(void **state) {
    assert_int_equal(endure(RTU_BUS, 100000, 2 * TIMEOUT - 15 * MILLISECOND), 0);
}

static void no_wrong_value_is_good_on_tcp_however_late_the_reply(void **state) {
    assert_int_equal(endure(TCP_BUS, 30000, 5 * TIMEOUT), 0);
}

/* The protocol's limit, and the proof that the tests above can fail. */
static void rtu_cannot_tell_a_reply_that_is_later_than_the_hold_back(void **state) {
    assert_true(endure(RTU_BUS, 30000, 4 * TIMEOUT) > 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_wrong_value_is_good_in_100000_exchanges_on_rtu),
        cmocka_unit_test(no_wrong_value_is_good_on_tcp_however_late_the_reply),
        cmocka_unit_test(rtu_cannot_tell_a_reply_that_is_later_than_the_hold_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
