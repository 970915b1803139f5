/* The master's identity checks and settings, on a virtual clock. */
#include "tests/unit/io/virtual_bus.h"

#define ANALOG "device 'a' { bus = 'b', profile = 's3103' } input 'level' { from = 'a.ai2' }\n"

enum { MODEL_REGISTER = 7, MODE2_REGISTER = 114 };

static void settings_that_differ_are_written_before_any_value_is_good(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS "device 'a' { bus = 'b', profile = 's3103', settings = { filter1 = 10, "
                                            "filter2 = 20 } } input 'level' { from = 'a.ai2' }");
    *virtual_register(self, 0, 112) = 0x801;
    self->audit = virtual_holds;
    virtual_run(self, 30 * SECOND);
    assert_quality(self, "level", "good");
    assert_int_equal(*virtual_register(self, 0, 112), 0x803);
    assert_int_equal(*virtual_register(self, 0, MODE2_REGISTER), 3);
    assert_int_equal(*virtual_register(self, 0, 126), 20);
    assert_int_equal(virtual_writes(self), 3);
    assert_string_equal(self->devices[0].identity, "model 3103, serial 1001, firmware 0, hardware 0");
    assert_int_equal(self->devices[0].exceptions, 0);
    virtual_free(self);
}

static void only_the_registers_of_a_setting_that_differ_are_written(void **state) {
    virtual_bus *self =
        virtual_new(RTU_BUS "device 'm' { bus = 'b', profile = 's5302' } input 'x' { from = 'm.di40' }");
    *virtual_register(self, 0, 107) = 0;
    *virtual_register(self, 0, 108) = 1;
    virtual_set(self, 0, "di40", true);
    virtual_run(self, SECOND);
    assert_int_equal(virtual_writes(self), 2);
    assert_int_equal(*virtual_register(self, 0, 107), 0x80);
    assert_true(virtual_find(self, "x")->value.i);
    virtual_free(self);
}

static void nothing_is_written_to_the_wrong_model_even_at_closing(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS SMALL);
    *virtual_register(self, 0, MODEL_REGISTER) = 3103;
    virtual_demand(self, "lamp", DEMAND_VALUE, true);
    virtual_run(self, 20 * SECOND);
    assert_quality(self, "lamp", "error");
    assert_in_range(self->logged, 10, 30);
    assert_true(self->devices[0].settled && !self->devices[0].online);
    assert_contains(self->devices[0].message, "is no s3301: it gives model 3103, not 3301");
    assert_false(virtual_close(self));
    assert_int_equal(virtual_writes(self), 0);
    virtual_free(self);
}

static void an_output_that_moved_is_not_set_again_before_the_model_is_checked(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS SMALL);
    virtual_demand(self, "lamp", DEMAND_VALUE, true);
    virtual_run(self, SECOND);
    *virtual_register(self, 0, MODEL_REGISTER) = 3103;
    *virtual_register(self, 0, 101) = 402;
    virtual_run(self, 5 * SECOND);
    assert_int_equal(virtual_writes(self), 1);
    *virtual_register(self, 0, MODEL_REGISTER) = 3301;
    virtual_run(self, 5 * SECOND);
    assert_true(virtual_get(self, 0, "do2"));
    assert_string_equal(self->devices[0].message, "");
    virtual_free(self);
}

static void swap_module(virtual_bus *self) {
    module_clear(&self->modules[0]);
    module_init(&self->modules[0], &self->project->devices[0]);
    ++*virtual_register(self, 0, 0);
}

static void a_module_that_missed_even_one_request_is_set_up_again(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS ANALOG);
    self->audit = virtual_holds;
    virtual_run(self, SECOND);
    self->modules[0].online = false;
    virtual_run(self, 150 * MILLISECOND);
    swap_module(self);
    virtual_run(self, SECOND);
    assert_quality(self, "level", "good");
    assert_contains(self->devices[0].identity, "serial 1002");
    virtual_free(self);
}

static void a_module_swapped_between_slow_polls_is_set_up_before_the_next(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS "device 'a' { bus = 'b', profile = 's3103', poll = '1m' }"
                                            "input 'level' { from = 'a.ai2' }");
    self->audit = virtual_holds;
    virtual_run(self, 50 * SECOND);
    swap_module(self);
    virtual_run(self, 20 * SECOND);
    assert_int_equal(virtual_find(self, "level")->samples, 2);
    virtual_free(self);
}

static void an_audit_catches_a_swap_that_nothing_else_shows(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS ANALOG);
    virtual_run(self, 10 * SECOND);
    swap_module(self);
    virtual_run(self, 4 * SECOND);
    assert_int_equal(*virtual_register(self, 0, MODE2_REGISTER), 3);
    assert_near(virtual_find(self, "level")->value.r, 4, 0);
    virtual_free(self);
}

static int forget_mode(virtual_bus *self, module *target, const vetted_request *request) {
    *virtual_register(self, 0, MODE2_REGISTER) = 0;
    return 0;
}

static void a_setting_that_does_not_stick_spares_the_flash_and_spoils_only_its_point(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS ANALOG "input 'flow' { from = 'a.ai3' }");
    self->intercept = forget_mode;
    virtual_run(self, 30 * MINUTE);
    assert_int_equal(virtual_writes(self), 1 + 3);
    assert_int_equal(virtual_find(self, "level")->samples, 0);
    assert_quality(self, "level", "error");
    assert_quality(self, "flow", "good");
    assert_contains(self->devices[0].message, "mode2 does not stay at mA, but reads raw");
    virtual_free(self);
}

static int miss_now_and_then(virtual_bus *self, module *target, const vetted_request *request) {
    return self->logged % 7 == 0 ? EXCEPTION_BUSY : self->logged % 11 == 0 ? STAY_SILENT : 0;
}

static void the_least_interval_covers_every_request(void **state) {
    virtual_bus *self =
        virtual_new(RTU_BUS "device 'm' { bus = 'b', profile = 'bc5408', poll = '0ms', timeout = '50ms' }"
                            "input 'mains' { from = 'm.di8' }");
    nanoseconds last = self->now;
    self->intercept = miss_now_and_then;
    virtual_run(self, 2 * MINUTE);
    assert_true(self->logged > 200);
    for (size_t i = 0; i < self->logged; last = self->log[i++].at)
        assert_true(self->log[i].at - last >= 500 * MILLISECOND);
    assert_false(self->status.overloaded);
    virtual_free(self);
}

static void a_device_without_tags_is_still_watched(void **state) {
    virtual_bus *self = virtual_new(RTU_BUS PLAIN_PROFILE "device 'a' { bus = 'b', profile = 's3103' }"
                                                          "device 'd' { bus = 'b', profile = 'plain' }");
    virtual_run(self, SECOND);
    assert_true(self->devices[0].online && self->devices[0].settled && self->devices[1].online);
    self->modules[0].online = self->modules[1].online = false;
    virtual_run(self, 6 * SECOND);
    assert_false(self->devices[0].online || self->devices[1].online);
    virtual_free(self);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(settings_that_differ_are_written_before_any_value_is_good),
        cmocka_unit_test(only_the_registers_of_a_setting_that_differ_are_written),
        cmocka_unit_test(nothing_is_written_to_the_wrong_model_even_at_closing),
        cmocka_unit_test(an_output_that_moved_is_not_set_again_before_the_model_is_checked),
        cmocka_unit_test(a_module_that_missed_even_one_request_is_set_up_again),
        cmocka_unit_test(a_module_swapped_between_slow_polls_is_set_up_before_the_next),
        cmocka_unit_test(an_audit_catches_a_swap_that_nothing_else_shows),
        cmocka_unit_test(a_setting_that_does_not_stick_spares_the_flash_and_spoils_only_its_point),
        cmocka_unit_test(the_least_interval_covers_every_request),
        cmocka_unit_test(a_device_without_tags_is_still_watched),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
