/* The master's outputs, and its closing, on a virtual clock. */
#include "tests/unit/io/virtual_bus.h"

#include <stdlib.h>

#define OUTPUTS                                                                                     \
    PLAIN_PROFILE "device 'd' { bus = 'b', profile = 'plain' } output 'level' { to = 'd.level' }\n" \
                  "output 'relay' { to = 'd.relay' } output 'other' { to = 'd.other' }\n"
#define RELAYS \
    "device 'r' { bus = 'b', profile = 'ut5510a' } for i = 1, 4 do output('q' .. i) { to = 'r.do' .. i } end\n"

static int trouble, troubled_function;

static int trouble_function(virtual_bus *self, module *target, const vetted_request *request) {
    return request->function == troubled_function ? trouble : 0;
}

static void make_trouble(virtual_bus *self, int function, int answer) {
    troubled_function = function;
    trouble = answer;
    self->intercept = trouble_function;
}

static const logged_request *nth_write(const virtual_bus *self, size_t index) {
    const logged_request *each = self->log;
    assert_true(index < virtual_writes(self));
    while (!each->request.writes || index-- > 0)
        each++;
    return each;
}

static void only_what_differs_is_written_and_only_once(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS OUTPUTS);
    virtual_set(self, 0, "relay", true);
    virtual_set(self, 0, "other", true);
    virtual_demand(self, "relay", DEMAND_VALUE, true);
    virtual_demand(self, "level", DEMAND_VALUE, 7);
    virtual_run(self, 10 * SECOND);
    assert_int_equal(virtual_writes(self), 1);
    assert_int_equal(virtual_get(self, 0, "level"), 7);
    assert_true(virtual_get(self, 0, "other"));
    assert_int_equal(virtual_find(self, "level")->seen, 1U << QUALITY_GOOD);
    virtual_free(self);
}

static void a_changed_output_goes_before_the_next_read_and_off_before_on(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS OUTPUTS "input 'a' { from = 'd.a', poll = '0ms' }");
    virtual_set(self, 0, "other", true);
    virtual_run(self, SECOND);
    self->logged = 0;
    virtual_demand(self, "relay", DEMAND_VALUE, true);
    virtual_demand(self, "other", DEMAND_VALUE, false);
    virtual_run(self, SECOND);
    assert_true(self->log[0].request.function == 5 && self->log[0].request.cells.address == 1 && !self->log[0].value);
    assert_true(self->log[1].request.function == 5 && self->log[1].request.cells.address == 0 && self->log[1].value);
    virtual_free(self);
}

static void a_bit_is_written_without_disturbing_its_neighbours(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS SMALL "output 'horn' { to = 's.do3' }");
    virtual_run(self, SECOND + 50 * MILLISECOND);
    *virtual_register(self, 0, 101) = 0xAA1F; /* since the last poll, another hand has switched do6 on */
    virtual_demand(self, "lamp", DEMAND_VALUE, true);
    virtual_demand(self, "horn", DEMAND_VALUE, true);
    virtual_run(self, SECOND);
    assert_int_equal(*virtual_register(self, 0, 101), 0xAA19);
    assert_int_equal(virtual_writes(self), 1);
    virtual_free(self);
}

static void a_read_that_made_its_write_needless_is_not_used_for_a_later_one(void **state) {
    virtual_bus *self = virtual_new(
        RTU_BUS "profile 'p' { points = { low = { table = 'holding', address = 0, bit = 0, writable = true } } }"
                "device 'd' { bus = 'b', profile = 'p', poll = '1h' } output 'low' { to = 'd.low' }");
    virtual_run(self, SECOND);
    *virtual_register(self, 0, 0) = 1;
    virtual_demand(self, "low", DEMAND_VALUE, true);
    virtual_run(self, SECOND);
    *virtual_register(self, 0, 0) = 0x81;
    virtual_demand(self, "low", DEMAND_VALUE, false);
    virtual_run(self, SECOND);
    assert_int_equal(*virtual_register(self, 0, 0), 0x80);
    virtual_free(self);
}

static void a_fixed_block_is_written_whole_or_a_coil_at_a_time(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS RELAYS);
    static const char *const names[] = {"q1", "q2", "q3", "q4"};
    for (size_t i = 0; i < 3; i++)
        virtual_demand(self, names[i], DEMAND_VALUE, true);
    virtual_run(self, SECOND);
    assert_int_equal(virtual_count(self, ANY, 5), 3);
    virtual_set(self, 0, "do4", true);
    virtual_run(self, SECOND);
    for (size_t i = 0; i < 4; i++)
        virtual_demand(self, names[i], DEMAND_SAFE, false);
    virtual_run(self, SECOND);
    assert_int_equal(virtual_count(self, ANY, 15), 1);
    assert_int_equal(virtual_writes(self), 4);
    assert_int_equal(self->devices[0].exceptions, 0);
    virtual_free(self);
}

static void a_refused_merged_write_falls_back_to_single_ones(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS OUTPUTS);
    make_trouble(self, 15, EXCEPTION_FUNCTION);
    virtual_demand(self, "relay", DEMAND_VALUE, true);
    virtual_demand(self, "other", DEMAND_VALUE, true);
    virtual_run(self, SECOND);
    assert_true(virtual_get(self, 0, "relay") && virtual_get(self, 0, "other"));
    assert_int_equal(virtual_count(self, ANY, 15), 1);
    assert_int_equal(virtual_find(self, "other")->seen, 1U << QUALITY_GOOD);
    virtual_free(self);
}

static void devices_that_lack_functions_are_written_with_those_they_have(void **state) {
    static const char *const functions[] = {"1, 3, 5, 6", "1, 3, 15, 16", "5, 6", "15, 16"};
    for (size_t i = 0; i < COUNT_OF(functions); i++) {
        char *text = memory_format(RTU_BUS "profile 'p' { functions = { %s }, points = { wide = { table = 'holding', "
                                           "address = 4, type = 'u32', writable = true }, coil = { table = 'coil', "
                                           "address = 9, writable = true } } } device 'd' { bus = 'b', profile = 'p' }"
                                           "output 'wide' { to = 'd.wide' } output 'coil' { to = 'd.coil' }",
                                   functions[i]);
        virtual_bus *self = virtual_new(text);
        self->echo = i == 2;
        virtual_demand(self, "wide", DEMAND_VALUE, 0x12345678);
        virtual_demand(self, "coil", DEMAND_VALUE, true);
        virtual_run(self, SECOND);
        assert_true(virtual_get(self, 0, "wide") == 0x12345678 && virtual_get(self, 0, "coil"));
        assert_int_equal(self->devices[0].exceptions, 0);
        self->modules[0].online = false;
        virtual_run(self, 5 * SECOND);
        assert_quality(self, "coil", "offline");
        virtual_set(self, 0, "coil", false);
        self->modules[0].online = true;
        virtual_run(self, 5 * SECOND);
        assert_quality(self, "coil", "good");
        assert_true(virtual_get(self, 0, "coil"));
        virtual_free(self);
        free(text);
    }
}

static void an_output_that_changes_every_scan_starves_no_read(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS OUTPUTS "input 'a' { from = 'd.a' }");
    for (int scan = 0; scan < 5000; scan++) {
        virtual_demand(self, "level", DEMAND_VALUE, scan);
        virtual_demand(self, "relay", DEMAND_VALUE, scan % 2);
        virtual_run(self, MILLISECOND);
    }
    assert_true(virtual_find(self, "a")->samples >= 35);
    size_t writes = virtual_writes(self);
    virtual_run(self, SECOND);
    assert_in_range(virtual_writes(self) - writes, 0, 2);
    assert_int_equal(virtual_get(self, 0, "level"), 4999);
    virtual_free(self);
}

static void a_failed_write_is_retried_with_the_latest_value(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS OUTPUTS);
    virtual_run(self, SECOND);
    make_trouble(self, 6, STAY_SILENT);
    virtual_demand(self, "level", DEMAND_VALUE, 1);
    virtual_run(self, 200 * MILLISECOND);
    assert_quality(self, "level", "good");
    virtual_run(self, 200 * MILLISECOND);
    assert_quality(self, "level", "waiting");
    virtual_demand(self, "level", DEMAND_VALUE, 2);
    self->intercept = NULL;
    virtual_run(self, SECOND);
    assert_int_equal(virtual_writes(self), 2);
    assert_int_equal(nth_write(self, 1)->value, 2);
    assert_quality(self, "level", "good");
    virtual_free(self);
}

static void lose_write_replies(virtual_bus *self, const uint8_t *reply, size_t length, nanoseconds at) {
    if (reply[1] != 5)
        virtual_deliver(self, reply, length, at);
}

static void a_write_that_landed_unseen_is_undone(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS PLAIN_PROFILE "device 'd' { bus = 'b', profile = 'plain', poll = '1h' }"
                                                          "output 'relay' { to = 'd.relay' }");
    virtual_run(self, SECOND);
    self->tamper = lose_write_replies;
    virtual_demand(self, "relay", DEMAND_VALUE, true);
    virtual_run(self, 100 * MILLISECOND);
    self->tamper = NULL;
    virtual_demand(self, "relay", DEMAND_VALUE, false);
    virtual_run(self, SECOND);
    assert_false(virtual_get(self, 0, "relay"));
    virtual_free(self);
}

static void a_refused_write_is_an_error_and_is_tried_now_and_then(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS OUTPUTS);
    make_trouble(self, 6, EXCEPTION_VALUE);
    virtual_demand(self, "level", DEMAND_VALUE, 9);
    virtual_run(self, 9 * SECOND);
    assert_quality(self, "level", "error");
    assert_quality(self, "relay", "good");
    assert_contains(self->devices[0].message, "refuses a write to level");
    assert_in_range(virtual_writes(self), 3, 6);
    self->intercept = NULL;
    virtual_run(self, 3 * SECOND);
    assert_quality(self, "level", "good");
    assert_string_equal(self->devices[0].message, "");
    virtual_free(self);
}

static int drop_relay(virtual_bus *self, module *target, const vetted_request *request) {
    virtual_set(self, 0, "relay", false);
    return 0;
}

static void an_output_is_set_again_but_is_an_error_if_it_never_stays(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS OUTPUTS);
    virtual_demand(self, "relay", DEMAND_VALUE, true);
    virtual_run(self, SECOND);
    virtual_set(self, 0, "relay", false);
    virtual_run(self, 150 * MILLISECOND);
    assert_true(virtual_get(self, 0, "relay"));
    self->intercept = drop_relay;
    virtual_run(self, 2 * SECOND);
    virtual_find(self, "relay")->seen = 0;
    virtual_run(self, 10 * SECOND);
    assert_int_equal(virtual_find(self, "relay")->seen, 1U << QUALITY_ERROR);
    assert_in_range(virtual_writes(self), 6, 12);
    virtual_free(self);
}

static void a_value_that_does_not_fit_saturates_and_says_so(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS OUTPUTS);
    virtual_demand(self, "level", DEMAND_VALUE, 70000);
    virtual_run(self, SECOND);
    assert_int_equal(virtual_get(self, 0, "level"), 65535);
    assert_quality(self, "level", "range");
    virtual_demand(self, "level", DEMAND_VALUE, 65535);
    virtual_run(self, MILLISECOND);
    assert_quality(self, "level", "good");
    virtual_free(self);
}

static void closing_serves_the_living_first_and_still_tries_the_dead(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS "for i = 1, 30 do device('d' .. i) { bus = 'b', profile = 'ut5510a', "
                                            "address = i } output('q' .. i) { to = 'd' .. i .. '.do1' } end");
    for (size_t i = 0; i < 30; i++) {
        virtual_demand(self, self->project->tags[i].name, DEMAND_VALUE, true);
        self->modules[i].online = i != 2 && i != 7;
    }
    virtual_run(self, 20 * SECOND);
    virtual_set(self, 7, "do1", true);
    self->modules[7].online = true;
    for (size_t i = 0; i < 30; i++)
        virtual_demand(self, self->project->tags[i].name, DEMAND_SAFE, false);
    self->logged = 0;
    assert_false(virtual_close(self));
    for (size_t i = 0; i < 30; i++)
        assert_false(virtual_get(self, i, "do1"));
    assert_true(nth_write(self, 27)->at - self->log[0].at < SECOND);
    virtual_free(self);
}

static void closing_from_the_start_writes_safe_values_and_no_setting(void **state) {
    virtual_bus *self =
        virtual_new(RTU_BUS "device 's' { bus = 'b', profile = 's3301', settings = { filter_us = 500 } }"
                            "output 'lamp' { to = 's.do2' } input 'door' { from = 's.di1' }");
    virtual_set(self, 0, "do2", true);
    virtual_demand(self, "lamp", DEMAND_SAFE, false);
    assert_true(virtual_close(self));
    assert_false(virtual_get(self, 0, "do2"));
    assert_int_equal(virtual_writes(self), 1);

    virtual_free(self);
}

static void closing_is_prompt_during_a_long_timeout(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS OUTPUTS "device 'e' { bus = 'b', profile = 'plain', address = 2, timeout = "
                                                    "'30s' } input 'a' { from = 'e.a' }");
    virtual_demand(self, "relay", DEMAND_VALUE, true);
    virtual_run(self, SECOND);
    self->modules[1].online = false;
    virtual_run(self, SECOND);
    virtual_demand(self, "relay", DEMAND_SAFE, false);
    nanoseconds began = self->now;
    assert_true(virtual_close(self));
    assert_false(virtual_get(self, 0, "relay"));
    assert_true(self->now - began < 100 * MILLISECOND);
    virtual_free(self);
}

static void closing_is_bounded_during_a_connect_delay(void **state) {
    virtual_bus *self =
        virtual_new("bus 'b' { driver = 'modbus-tcp', host = 'virtual', connect_delay = '1m' }" OUTPUTS);
    virtual_run(self, SECOND);
    virtual_demand(self, "relay", DEMAND_SAFE, false);
    assert_false(virtual_close(self));
    assert_int_equal(self->logged, 0);
    virtual_free(self);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_what_differs_is_written_and_only_once),
        cmocka_unit_test(a_changed_output_goes_before_the_next_read_and_off_before_on),
        cmocka_unit_test(a_bit_is_written_without_disturbing_its_neighbours),
        cmocka_unit_test(a_read_that_made_its_write_needless_is_not_used_for_a_later_one),
        cmocka_unit_test(a_fixed_block_is_written_whole_or_a_coil_at_a_time),
        cmocka_unit_test(a_refused_merged_write_falls_back_to_single_ones),
        cmocka_unit_test(devices_that_lack_functions_are_written_with_those_they_have),
        cmocka_unit_test(an_output_that_changes_every_scan_starves_no_read),
        cmocka_unit_test(a_failed_write_is_retried_with_the_latest_value),
        cmocka_unit_test(a_write_that_landed_unseen_is_undone),
        cmocka_unit_test(a_refused_write_is_an_error_and_is_tried_now_and_then),
        cmocka_unit_test(an_output_is_set_again_but_is_an_error_if_it_never_stays),
        cmocka_unit_test(a_value_that_does_not_fit_saturates_and_says_so),
        cmocka_unit_test(closing_serves_the_living_first_and_still_tries_the_dead),
        cmocka_unit_test(closing_from_the_start_writes_safe_values_and_no_setting),
        cmocka_unit_test(closing_is_prompt_during_a_long_timeout),
        cmocka_unit_test(closing_is_bounded_during_a_connect_delay),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
