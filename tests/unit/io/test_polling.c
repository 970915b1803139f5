/* The master's reads, its dead devices and its link, on a virtual clock. */
#include "io/modbus/protocol/wire.h"
#include "tests/unit/io/virtual_bus.h"

#include <stdlib.h>

#define ONE_DEVICE PLAIN_PROFILE "device 'd' { bus = 'b', profile = 'plain' } input 'a' { from = 'd.a' }\n"
#define WITH_NEIGHBOURS(count)                                                                                  \
    PLAIN_PROFILE "device 'd' { bus = 'b', profile = 'plain', poll = '0ms' } input 'a' { from = 'd.a' }\n"      \
                  "for i = 2, " #count " + 1 do device('e' .. i) { bus = 'b', profile = 'plain', address = i, " \
                  "poll = '1s' } input('c' .. i) { from = 'e' .. i .. '.a' } end\n"
#define EIGHT_REGISTERS                                                                                                \
    "local points = { x = { table = 'input', address = 0 } } for i = 0, 7 do points['r' .. i] = { table = 'holding', " \
    "address = i } "                                                                                                   \
    "input('r' .. i) { from = 'd.r' .. i } end profile 'p' { points = points } device 'd' { bus = 'b', profile = 'p' " \
    "}"

static int trouble; /* what the hooks below answer */

static int trouble_all(virtual_bus *self, module *target, const vetted_request *request) {
    return trouble;
}

static int trouble_register_5(virtual_bus *self, module *target, const vetted_request *request) {
    return span_overlaps(request->cells, (span){TABLE_HOLDING, 5, 1}) ? trouble : 0;
}

static size_t samples_in(virtual_bus *self, const char *name, nanoseconds length) {
    size_t before = virtual_find(self, name)->samples;
    virtual_run(self, length);
    return virtual_find(self, name)->samples - before;
}

static void a_round_of_polls_is_within_a_twentieth_of_the_wire(void **state) {
    virtual_bus *self =
        virtual_new(RTU_BUS "for d = 1, 4 do device('m' .. d) { bus = 'b', profile = 's5302', address = "
                            "d, poll = '0ms' } for c = 1, 24 do input('c' .. d .. '_' .. c) { from = "
                            "'m' .. d .. '.count' .. c } end end");
    virtual_run(self, 2 * SECOND);
    nanoseconds least = 4 * wire_read_time(&self->project->devices[0], (span){TABLE_HOLDING, 110, 48});
    assert_in_range(samples_in(self, "c3_24", 1000 * least), 953, 1001);
    assert_int_equal(self->least_silence, wire_silence(&self->project->buses[0]));
    assert_false(self->status.overloaded);
    virtual_free(self);
}

static void each_tag_keeps_its_own_poll(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS ONE_DEVICE "input 'slow' { from = 'd.b', poll = '5s' }");
    virtual_run(self, SECOND);
    assert_true(self->devices[0].settled && self->devices[0].online);
    assert_int_equal(samples_in(self, "a", 20 * SECOND), 200);
    assert_int_equal(samples_in(self, "slow", 20 * SECOND), 4);
    virtual_free(self);
}

static void a_device_is_offline_after_retries_plus_one_misses(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS ONE_DEVICE);
    virtual_run(self, SECOND);
    self->modules[0].online = false;
    while (self->devices[0].timeouts < 3) {
        assert_quality(self, "a", "good");
        virtual_run(self, MILLISECOND);
    }
    assert_quality(self, "a", "offline");
    assert_false(self->devices[0].online);
    assert_contains(self->devices[0].message, "no reply from address 1 at 19200 baud");
    virtual_free(self);
}

static void check_probes(const char *declarations) {
    virtual_bus *self = virtual_new(declarations);
    size_t count = self->project->device_count, healthy = samples_in(self, "a", 60 * SECOND);
    for (size_t i = 1; i < count; i++)
        self->modules[i].online = false;
    virtual_run(self, 15 * SECOND);
    assert_true(samples_in(self, "a", 60 * SECOND) > healthy * 9 / 10);
    for (nanoseconds wait = 0; wait < 7 * SECOND; wait += 900 * MILLISECOND) {
        self->modules[1].online = true;
        virtual_run(self, 10 * SECOND);
        assert_quality(self, "c2", "good");
        assert_string_equal(self->devices[1].message, "");
        self->modules[1].online = false;
        virtual_run(self, 5 * SECOND + wait);
    }
    virtual_free(self);
}

static void probes_take_under_a_tenth_and_find_a_device_within_ten_seconds(void **state) {
    check_probes(RTU_BUS WITH_NEIGHBOURS(1));
    check_probes(RTU_BUS WITH_NEIGHBOURS(8));
    check_probes(TCP_BUS WITH_NEIGHBOURS(2));
}

static void answer_slowly(virtual_bus *self, const uint8_t *reply, size_t length, nanoseconds at) {
    virtual_deliver(self, reply, length, at + 250 * MILLISECOND);
}

static void a_device_that_returns_slower_is_found_by_a_whole_timeout(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS ONE_DEVICE);
    virtual_run(self, SECOND);
    self->modules[0].online = false;
    virtual_run(self, 12 * SECOND);
    self->modules[0].online = true;
    self->tamper = answer_slowly;
    virtual_run(self, 10 * SECOND);
    assert_quality(self, "a", "good");
    virtual_free(self);
}

static void answer_twice(virtual_bus *self, const uint8_t *reply, size_t length, nanoseconds at) {
    at = virtual_deliver(self, reply, length, MAX(at, self->lot_count ? self->lots[self->lot_count - 1].at : 0));
    virtual_deliver(self, reply, length, at + 3 * MILLISECOND);
}

static void a_reply_that_comes_twice_does_not_answer_the_next_read(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS ONE_DEVICE "input 'b' { from = 'd.b' }");
    assert_in_range(samples_in(self, "b", 60 * SECOND), 598, 601); /* equal replies alone cost little */
    virtual_set(self, 0, "a", 111);
    virtual_set(self, 0, "b", 222);
    virtual_run(self, 20 * SECOND);
    self->tamper = answer_twice;
    self->audit = virtual_holds;
    assert_true(samples_in(self, "b", 10 * SECOND) > 90);
    virtual_free(self);
}

static int drop_every_other(virtual_bus *self, module *target, const vetted_request *request) {
    return self->logged % 2 ? STAY_SILENT : 0;
}

static void regular_losses_starve_no_read(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS "device 'd' { bus = 'b', profile = 's3103' }"
                                            "input 'a' { from = 'd.ai1' } input 'b' { from = 'd.ai2', poll = '70ms' }");
    self->intercept = drop_every_other;
    virtual_run(self, 10 * SECOND);
    assert_true(samples_in(self, "a", 60 * SECOND) > 10 && samples_in(self, "b", 60 * SECOND) > 10);
    assert_false(virtual_find(self, "a")->seen & 1U << QUALITY_OFFLINE);
    virtual_free(self);
}

static void a_refused_read_is_split_until_only_the_missing_point_is_bad(void **state) {
    for (trouble = EXCEPTION_ADDRESS; trouble <= EXCEPTION_FAILURE; trouble++) {
        virtual_bus *self = virtual_new(RTU_BUS EIGHT_REGISTERS);
        virtual_run(self, SECOND);
        self->intercept = trouble_register_5;
        virtual_run(self, SECOND);
        assert_quality(self, "r5", "error");
        assert_contains(self->devices[0].message, "refuses a read of r5, holding register 5");
        uint64_t refusals = self->devices[0].exceptions;
        assert_in_range(samples_in(self, "r4", 10 * SECOND), 99, 101);
        assert_in_range(self->devices[0].exceptions - refusals, 1, 3);
        assert_int_equal(virtual_find(self, "r6")->seen, 1U << QUALITY_GOOD);

        self->intercept = NULL;
        virtual_run(self, 5 * SECOND);
        assert_quality(self, "r5", "good");
        assert_int_equal(self->log[self->logged - 1].request.cells.count, 8);
        virtual_free(self);
    }
}

static void a_point_that_is_met_with_silence_costs_only_itself(void **state) {
    virtual_bus *self =
        virtual_new(RTU_BUS PLAIN_PROFILE EIGHT_REGISTERS
                    "input 'x' { from = 'd.x' } device 'e' { bus = 'b', profile = 'plain', address = 2, poll = '0ms' }"
                    "input 'level' { from = 'e.a' }");
    size_t healthy = samples_in(self, "level", 60 * SECOND);
    trouble = STAY_SILENT;
    self->intercept = trouble_register_5;
    virtual_run(self, 60 * SECOND);
    assert_quality(self, "r5", "offline");
    assert_quality(self, "r4", "good");
    assert_true(self->devices[0].online);
    assert_true(samples_in(self, "level", 60 * SECOND) > healthy * 3 / 4);
    assert_int_equal(virtual_find(self, "x")->seen, 1U << QUALITY_GOOD);
    virtual_free(self);
}

static void a_busy_device_is_not_an_absent_register(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS EIGHT_REGISTERS);
    virtual_run(self, SECOND);
    trouble = EXCEPTION_BUSY;
    self->intercept = trouble_all;
    virtual_run(self, SECOND);
    assert_quality(self, "r0", "offline");
    assert_contains(self->devices[0].message, "busy");
    self->intercept = NULL;
    virtual_run(self, 200 * MILLISECOND);
    assert_quality(self, "r0", "good");
    for (size_t i = 0; i < self->logged; i++)
        assert_int_equal(self->log[i].request.cells.count, 8);
    virtual_free(self);
}

static void a_gateways_exception_is_a_miss(void **state) {
    virtual_bus *self = virtual_new(TCP_BUS ONE_DEVICE);
    trouble = EXCEPTION_NO_TARGET;
    self->intercept = trouble_all;
    virtual_run(self, 20 * SECOND);
    assert_quality(self, "a", "offline");
    assert_contains(self->devices[0].message, "gateway cannot reach address 1");
    assert_in_range(self->logged, 4, 20);
    virtual_free(self);
}

static void an_overloaded_bus_stretches_all_polls_alike(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS PLAIN_PROFILE "for i = 1, 12 do device('d' .. i) { bus = 'b', profile = "
                                                          "'plain', address = i, poll = i <= 6 and '30ms' or '300ms' } "
                                                          "input('a' .. i) { from = 'd' .. i .. '.a' } end");
    virtual_run(self, 3 * SECOND);
    assert_true(self->status.overloaded && self->status.load > 0.95);
    assert_contains(self->status.message, "overloaded");
    double fast = (double)samples_in(self, "a2", 60 * SECOND), slow = (double)samples_in(self, "a9", 60 * SECOND);
    assert_true(fast < 1000);
    assert_near(fast / slow, 10, 1.5);
    for (size_t i = 0; i < 6; i++)
        self->modules[i].online = false;
    virtual_run(self, 15 * SECOND);
    assert_false(self->status.overloaded);
    virtual_free(self);
}

static void a_lost_port_takes_its_devices_offline_at_once_and_back(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS ONE_DEVICE);
    virtual_run(self, SECOND);
    self->unplugged = true;
    virtual_run(self, MILLISECOND);
    assert_quality(self, "a", "offline");
    virtual_run(self, 10 * SECOND);
    assert_false(self->status.connected);
    assert_contains(self->devices[0].message, "unplugged");
    assert_in_range(self->opens, 10, 25);
    self->unplugged = false;
    virtual_run(self, 600 * MILLISECOND);
    assert_quality(self, "a", "good");
    assert_string_equal(self->devices[0].message, "");
    assert_string_equal(self->status.message, "");
    virtual_free(self);
}

static void a_peer_that_closes_when_idle_costs_no_miss(void **state) {
    virtual_bus *self = virtual_new(TCP_BUS ONE_DEVICE);
    for (int i = 0; i < 20; i++) {
        virtual_run(self, 333 * MILLISECOND);
        self->peer_closed = true;
    }
    assert_int_equal(self->opens, 20);
    assert_int_equal(self->devices[0].timeouts, 0);
    assert_int_equal(virtual_find(self, "a")->seen, 1U << QUALITY_GOOD);
    virtual_free(self);
}

static void a_half_open_connection_is_replaced_but_not_for_one_dead_unit(void **state) {
    virtual_bus *self = virtual_new(TCP_BUS WITH_NEIGHBOURS(1));
    self->modules[1].online = false;
    virtual_run(self, 20 * SECOND);
    assert_int_equal(self->opens, 1);
    self->half_open = true;
    virtual_run(self, 6 * SECOND);
    assert_true(samples_in(self, "a", 4 * SECOND) > 0);
    virtual_free(self);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_round_of_polls_is_within_a_twentieth_of_the_wire),
        cmocka_unit_test(each_tag_keeps_its_own_poll),
        cmocka_unit_test(a_device_is_offline_after_retries_plus_one_misses),
        cmocka_unit_test(probes_take_under_a_tenth_and_find_a_device_within_ten_seconds),
        cmocka_unit_test(a_device_that_returns_slower_is_found_by_a_whole_timeout),
        cmocka_unit_test(a_reply_that_comes_twice_does_not_answer_the_next_read),
        cmocka_unit_test(regular_losses_starve_no_read),
        cmocka_unit_test(a_refused_read_is_split_until_only_the_missing_point_is_bad),
        cmocka_unit_test(a_point_that_is_met_with_silence_costs_only_itself),
        cmocka_unit_test(a_busy_device_is_not_an_absent_register),
        cmocka_unit_test(a_gateways_exception_is_a_miss),
        cmocka_unit_test(an_overloaded_bus_stretches_all_polls_alike),
        cmocka_unit_test(a_lost_port_takes_its_devices_offline_at_once_and_back),
        cmocka_unit_test(a_peer_that_closes_when_idle_costs_no_miss),
        cmocka_unit_test(a_half_open_connection_is_replaced_but_not_for_one_dead_unit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
