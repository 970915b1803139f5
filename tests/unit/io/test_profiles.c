/* Profiles, buses and devices as the loader reads them. */
#include "tests/unit/io/virtual_bus.h"

#include <stdlib.h>

static void a_wrong_point_is_refused_with_its_line(void **state) {
    static const mistake cases[] = {
        {"address = 0", "project.lua:3:"},
        {"table = 'holding', adress = 0", "did you mean \"address\""},
        {"table = 'holding', address = 400101", "on the wire it is 100"},
        {"table = 'holding', address = 65535, type = 'u32'", "would end past the last register"},
        {"table = 'coil', address = 0, type = 'f32'", "is true or false"},
        {"table = 'holding', address = 0, bit = 16", "bit"},
        {"table = 'holding', address = 0, bit = 1, factor = 2", "factor does not apply"},
        {"table = 'holding', address = 0, factor = 0", "would make every value 0"},
        {"table = 'holding', address = 0, type = 'f64'", "max_registers is 2"},
        {"table = 'input', address = 0", "takes function 4"},
        {"table = 'discrete', address = 0, writable = true", "cannot be written"},
        {"table = 'coil', address = 0, writable = true", "takes function 5 or 15"},
        {"table = 'holding', address = 0, invalid = { 70000 }", "a u16 never holds 70000"},
        {"table = 'holding', address = 0, valid = { 5, 1 }", "in that order"},
        {"table = 'holding', address = 0, type = 'i16', max_rate = 5", "max_rate is"},
        {"table = 'holding', address = 0, settings = { gain = 1 }", "there is no setting \"gain\""},
    };
    assert_all_refused("profile 'p' { functions = { 1, 2, 3, 6 }, max_registers = 2, points = {\nx = { ", " } } }",
                       cases, COUNT_OF(cases));
}

static void a_wrong_bus_is_refused(void **state) {
    static const mistake cases[] = {
        {"driver = 'modbus-rtu', port = '/dev/x', baud = 14400", "cannot be set to 14400 baud"},
        {"driver = 'modbus-rtu', port = '/dev/x'", "baud"},
        {"driver = 'modbus-rtu', port = '/dev/virtual', baud = 9600", "has the port /dev/virtual already"},
        {"driver = 'modbus-tcp', host = 'meter:502'", "the port has a key of its own"},
        {"driver = 'modbus-tcp', host = 'meter', baud = 9600", "baud does not apply"},
    };
    assert_all_refused(RTU_BUS "bus 'c' { ", " }", cases, COUNT_OF(cases));
}

static void a_wrong_device_is_refused(void **state) {
    static const mistake cases[] = {
        {"'ut5510a', address = 254 }", "must be a whole number from 1 to 247"},
        {"'s3301' } device 'e' { bus = 'b', profile = 's5302' }", "has address 254 on bus \"b\" already"},
        {"'bc5408', poll = '100ms' }", "needs 500ms between requests"},
        {"'bc5408' } input 'x' { from = 'd.di1', poll = '100ms' }", "needs 500ms between requests"},
        {"'s3301', settings = { filter_us = 3000 } }", "from 10 to 2550 in steps of 10"},
        {"'s3301', settings = { reply_delay_ms = 6 } }", "in steps of 2.5"},
        {"'s3301', settings = { channels = { 9 } } }", "channels from 1 to 8"},
        {"'s3301', settings = { address = 9 } }", "takt device set"},
        {"'s3103', settings = { mode1 = 'volts' } }", "\"mA\""},
        {"'s3103' } input 'x' { from = 'd.ai13' }", "has no point \"ai13\" (s3103 has ai1..ai12)"},
        {"'s3301' } output 'x' { to = 'd.di1' }", "cannot be written"},
        {"'s3301' } output 'x' { to = 'd.count1' }", "is a counter"},
        {"'s3301' } output 'x' { to = 'd.do1' } output 'y' { to = 'd.do1' }", "output \"x\" writes d.do1 already"},
        {"'plain' } output 'x' { to = 'd.level', safe = -1 }", "holds 0 to 65535"},
    };
    assert_all_refused(RTU_BUS PLAIN_PROFILE "device 'd' { bus = 'b', profile = ", "", cases, COUNT_OF(cases));
    assert_refused("bus 'b' { driver = 'modbus-rtu', port = '/dev/x', baud = 38400 }"
                   "device 'd' { bus = 'b', profile = 'bc5408' }",
                   "9600 or 19200, not 38400");
}

static void a_manuals_number_for_an_address_is_warned_of(void **state) {
    report problems = {0};
    project_free(project_load(
        sources_from("profile 'p' { points = { x = { table = 'holding', address = 40001 } } }", ""), &problems));
    char *text = report_text(&problems);
    assert_contains(text, "you may mean 0");
    assert_int_equal(problems.errors, 0);
    free(text);
    report_clear(&problems);
}

static void a_mode_decides_a_tags_type_and_unit(void **state) {
    project *loaded =
        project_from(RTU_BUS "device 'd' { bus = 'b', profile = 's3103', settings = { mode2 = 'raw', "
                             "mode3 = 'on_off' } } for i = 1, 3 do input('a' .. i) { from = 'd.ai' .. i } end");
    assert_int_equal(project_tag(loaded, "a1")->type, TYPE_REAL);
    assert_string_equal(project_tag(loaded, "a1")->unit, "mA");
    assert_int_equal(project_tag(loaded, "a2")->type, TYPE_INT);
    assert_int_equal(project_tag(loaded, "a3")->type, TYPE_BOOL);
    static const struct {
        uint16_t cell;
        quality quality;
    } loop[] = {
        {0, QUALITY_RANGE}, {359, QUALITY_RANGE}, {360, QUALITY_GOOD}, {2100, QUALITY_GOOD}, {2101, QUALITY_RANGE}};
    scalar value;
    for (size_t i = 0; i < COUNT_OF(loop); i++)
        assert_int_equal(point_decode(project_tag(loaded, "a1")->point, &loop[i].cell, &value), loop[i].quality);
    project_free(loaded);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wrong_point_is_refused_with_its_line),
        cmocka_unit_test(a_wrong_bus_is_refused),
        cmocka_unit_test(a_wrong_device_is_refused),
        cmocka_unit_test(a_manuals_number_for_an_address_is_warned_of),
        cmocka_unit_test(a_mode_decides_a_tags_type_and_unit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
