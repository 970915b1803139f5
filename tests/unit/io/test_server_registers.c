/* A modbus_server's declaration, and its cells as reads and writes see them. */
#include "io/server/registers.h"
#include "tests/unit/support.h"

#include <stdlib.h>

#define TAGS                                                                                      \
    "memory 'a' { type = 'real', writable = true, max = 0.1 } "                                   \
    "memory 'b' { type = 'int', writable = true } memory 'c' { type = 'bool', writable = true } " \
    "memory 'd' { type = 'bool' } "

enum { A, B, C, D };

static tag_view views[4];
static register_write asked;

static tag_view look(const void *context, const tag *which) {
    return views[which->index];
}

static const register_source snapshot = {look, NULL, STATE_RUN};

static project *serving(const char *points) {
    for (size_t i = 0; i < COUNT_OF(views); i++)
        views[i] = (tag_view){.quality = QUALITY_GOOD};
    char *text = memory_format(TAGS "modbus_server 's' { points = { %s } }", points);
    project *loaded = project_from(text);
    free(text);
    return loaded;
}

#define CELLS(...) (const uint16_t[]){__VA_ARGS__}, COUNT_OF(((const uint16_t[]){__VA_ARGS__}))

static void assert_reads(const project *loaded, uint32_t address, const uint16_t *expected, uint32_t count) {
    uint16_t *cells = memory_new(count, sizeof *cells);
    assert_int_equal(registers_read(loaded->servers, &snapshot, (span){TABLE_HOLDING, address, count}, cells), 0);
    assert_memory_equal(cells, expected, count * sizeof *cells);
    free(cells);
}

static int write_at(const project *loaded, uint32_t address, const uint16_t *cells, uint32_t count) {
    return registers_write(loaded->servers, &snapshot, (span){TABLE_HOLDING, address, count}, cells, &asked);
}

static void holes_read_as_zero_and_the_outside_is_refused(void **state) {
    project *loaded = serving("{ tag = 'b', table = 'holding', address = 14, type = 'i32', order = 'CDAB' },"
                              "{ tag = 'a', table = 'holding', address = 10, type = 'f32' }");
    views[A].value.r = 1.5;
    views[B].value.i = -2;
    assert_reads(loaded, 10, CELLS(0x3FC0, 0, 0, 0, 0xFFFE, 0xFFFF));
    assert_reads(loaded, 11, CELLS(0, 0, 0, 0xFFFE));
    assert_reads(loaded, 15, CELLS(0xFFFF));
    const span outside[] = {{TABLE_HOLDING, 9, 2}, {TABLE_HOLDING, 15, 2}, {TABLE_INPUT, 10, 1}, {TABLE_COIL, 0, 1}};
    for (size_t i = 0; i < COUNT_OF(outside); i++)
        assert_int_equal(registers_read(loaded->servers, &snapshot, outside[i], (uint16_t[2]){0}), EXCEPTION_ADDRESS);
    project_free(loaded);
}

static void a_value_that_does_not_fit_saturates_and_is_not_good(void **state) {
    project *loaded = serving("{ tag = 'a', table = 'holding', address = 0, type = 'i16', factor = 0.1 },"
                              "{ tag = 'a', table = 'holding', address = 1, type = 'u16' },"
                              "{ good = 'a', table = 'holding', address = 2, bit = 0 },"
                              "{ status = 'running', table = 'holding', address = 2, bit = 1 },"
                              "{ status = 'fault', table = 'holding', address = 2, bit = 2 }");
    views[A].value.r = 12.56;
    assert_reads(loaded, 0, CELLS(126, 13, 3));
    views[A].quality = QUALITY_OFFLINE;
    assert_reads(loaded, 0, CELLS(126, 13, 2));
    views[A] = (tag_view){.value.r = 4000, .quality = QUALITY_GOOD};
    assert_reads(loaded, 0, CELLS(32767, 4000, 2));
    views[A].value.r = -1;
    assert_reads(loaded, 0, CELLS(0xFFF6, 0, 2));
    project_free(loaded);
}

static void a_write_must_fall_on_whole_writable_points(void **state) {
    project *loaded = serving("{ tag = 'b', table = 'holding', address = 0, type = 'u32', writable = true },"
                              "{ tag = 'c', table = 'holding', address = 2, writable = true },"
                              "{ tag = 'c', table = 'holding', address = 4, writable = true },"
                              "{ tag = 'b', table = 'holding', address = 5 }");
    assert_int_equal(write_at(loaded, 0, CELLS(1, 2, 1)), 0);
    assert_int_equal(asked.count, 2);
    assert_int_equal(asked.writes[0].value.i, 65538);
    assert_string_equal(asked.writes[1].target->name, "c");
    assert_int_equal(write_at(loaded, 0, CELLS(1)), EXCEPTION_ADDRESS);
    assert_int_equal(write_at(loaded, 1, CELLS(1, 1)), EXCEPTION_ADDRESS);
    assert_int_equal(write_at(loaded, 2, CELLS(1, 0)), EXCEPTION_ADDRESS);
    assert_int_equal(write_at(loaded, 2, CELLS(1, 0, 1)), EXCEPTION_ADDRESS);
    assert_int_equal(write_at(loaded, 4, CELLS(1, 0)), EXCEPTION_ADDRESS);
    assert_int_equal(write_at(loaded, 2, CELLS(2)), EXCEPTION_VALUE);
    project_free(loaded);
}

static void a_written_float_must_serve_as_the_tags_type(void **state) {
    project *loaded = serving("{ tag = 'a', table = 'holding', address = 0, type = 'f32', writable = true },"
                              "{ tag = 'b', table = 'holding', address = 2, type = 'f32', writable = true }");
    assert_int_equal(write_at(loaded, 0, CELLS(0x7FC0, 0)), EXCEPTION_VALUE); /* NaN */
    assert_int_equal(write_at(loaded, 2, CELLS(0x3FC0, 0)), EXCEPTION_VALUE); /* 1.5 */
    assert_int_equal(write_at(loaded, 0, CELLS(0x3DCC, 0xCCCD, 0x4040, 0)), 0);
    assert_true(asked.writes[0].value.r == 0.1);
    assert_int_equal(asked.writes[1].value.i, 3);
    assert_int_equal(write_at(loaded, 0, CELLS(0x3DCC, 0xCCCE)), 0);
    assert_true(asked.writes[0].value.r > 0.1); /* for the controller to refuse */
    project_free(loaded);
}

static void a_read_only_bit_may_only_be_written_back(void **state) {
    project *loaded = serving("{ tag = 'd', table = 'holding', address = 0, bit = 0 },"
                              "{ tag = 'c', table = 'holding', address = 0, bit = 1, writable = true },"
                              "{ tag = 'd', table = 'holding', address = 1, bit = 0 }");
    views[D].value.i = 1;
    assert_int_equal(write_at(loaded, 0, CELLS(3)), 0);
    assert_int_equal(asked.count, 1);
    assert_int_equal(asked.writes[0].value.i, 1);
    assert_int_equal(write_at(loaded, 0, CELLS(2)), EXCEPTION_ADDRESS);
    assert_int_equal(write_at(loaded, 1, CELLS(1)), EXCEPTION_ADDRESS);
    project_free(loaded);
}

static void wrong_points_are_refused(void **state) {
    static const mistake cases[] = {
        {"{ tag = 'a', table = 'input', address = 0, type = 'f64' }, { tag = 'b', table = 'input', address = 3 }",
         "\"b\" in input register 3 overlaps \"a\" in input registers 0-3"},
        {"{ tag = 'c', table = 'coil', address = 1 }, { good = 'a', table = 'coil', address = 1 }", "overlaps"},
        {"{ tag = 'c', table = 'input', address = 0, bit = 1 }, { tag = 'd', table = 'input', address = 0, bit = 2 },"
         "{ good = 'd', table = 'input', address = 0, bit = 1 }",
         "overlaps \"c\""},
        {"{ tag = 'c', table = 'input', address = 0, bit = 1 }, { tag = 'b', table = 'input', address = 0 }",
         "overlaps"},
        {"{ tag = 'nothing', table = 'coil', address = 0 }", "there is no tag \"nothing\""},
        {"{ table = 'coil', address = 0 }", "give just one of"},
        {"{ tag = 'c', good = 'c', table = 'coil', address = 0 }", "give just one of"},
        {"{ tag = 'b', table = 'coil', address = 0 }", "one bit cannot hold"},
        {"{ tag = 'd', table = 'coil', address = 0, writable = true }", "writable = true as well"},
        {"{ good = 'c', table = 'coil', address = 0, writable = true }", "only a tag's value"},
        {"{ tag = 'b', table = 'input', address = 0, writable = true }", "cannot be written"},
        {"{ tag = 'b', table = 'input', address = 0, writeable = true }", "did you mean \"writable\""},
    };
    assert_all_refused(TAGS "modbus_server 's' { points = { ", " } }", cases, COUNT_OF(cases));
    assert_refused("modbus_server 's' { listen = '502', points = {} }", "is not an IP address with a port");
    assert_refused("modbus_server 's' { allow = { 'scada' }, points = {} }", "\"scada\" is not an IP address");
    assert_refused("modbus_server 's' { points = {} } modbus_server 't' { points = {} }", "already");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(holes_read_as_zero_and_the_outside_is_refused),
        cmocka_unit_test(a_value_that_does_not_fit_saturates_and_is_not_good),
        cmocka_unit_test(a_write_must_fall_on_whole_writable_points),
        cmocka_unit_test(a_written_float_must_serve_as_the_tags_type),
        cmocka_unit_test(a_read_only_bit_may_only_be_written_back),
        cmocka_unit_test(wrong_points_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
