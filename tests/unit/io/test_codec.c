#include "runtime/project/codec.h"
#include "tests/unit/support.h"

#include <math.h>

static layout coded(encoding type, word_order order, double factor) {
    static const uint32_t cells[] = {1, 1, 2, 2, 4, 4, 2, 4, 1, 2};
    return (layout){{TABLE_HOLDING, 0, cells[type]}, type, order, NO_BIT, false, factor};
}

static bool decode(layout shape, const uint16_t *cells, scalar *value) {
    return codec_decode(&shape, codec_unpack(&shape, cells), value);
}

static void known_registers_read_as_known_values(void **state) {
    static const uint16_t floats[][2] = {{0x47F1, 0x2000}, {0x2000, 0x47F1}, {0xF147, 0x0020}, {0x0020, 0xF147}};
    static const uint16_t longs[][4] = {{0x0102, 0x0304, 0x0506, 0x0708},
                                        {0x0708, 0x0506, 0x0304, 0x0102},
                                        {0x0201, 0x0403, 0x0605, 0x0807},
                                        {0x0807, 0x0605, 0x0403, 0x0201}};
    scalar value;
    for (word_order order = ORDER_ABCD; order <= ORDER_DCBA; order++) {
        assert_true(decode(coded(ENCODING_F32, order, 0), floats[order], &value) && value.r == 123456);
        assert_true(decode(coded(ENCODING_U64, order, 0), longs[order], &value) && value.i == 0x0102030405060708);
    }
    assert_true(decode(coded(ENCODING_I16, ORDER_ABCD, 0.1), (uint16_t[]){0xFFFD}, &value) && value.r == -0.3);
    assert_true(decode(coded(ENCODING_I32, ORDER_ABCD, 0), (uint16_t[]){0x8000, 0}, &value) && value.i == INT32_MIN);
    assert_true(decode(coded(ENCODING_U32, ORDER_ABCD, 0), (uint16_t[]){0xEE6B, 0x2800}, &value) &&
                value.i == 4000000000);
    assert_true(decode(coded(ENCODING_BCD32, ORDER_ABCD, 0), (uint16_t[]){0x1234, 0x5678}, &value) &&
                value.i == 12345678);
    assert_true(decode(coded(ENCODING_F64, ORDER_ABCD, 0), (uint16_t[]){0xC004, 0, 0, 0}, &value) && value.r == -2.5);
}

static void codes_that_are_no_value_are_refused(void **state) {
    scalar value;
    assert_false(decode(coded(ENCODING_F32, ORDER_ABCD, 0), (uint16_t[]){0x7FC0, 0}, &value));
    assert_false(decode(coded(ENCODING_F32, ORDER_ABCD, 0), (uint16_t[]){0xFF80, 0}, &value));
    assert_false(decode(coded(ENCODING_BCD16, ORDER_ABCD, 0), (uint16_t[]){0x12A4}, &value));
    assert_false(decode(coded(ENCODING_U64, ORDER_ABCD, 0), (uint16_t[]){0x8000, 0, 0, 0}, &value));
}

static void every_codec_round_trips(void **state) {
    uint64_t dice = 1;
    size_t checked = 0;
    for (int round = 0; round < 200000; round++) {
        encoding type = (encoding)dice_roll(&dice, ENCODING_BOOL);
        layout shape = coded(type, (word_order)dice_roll(&dice, 4), 0);
        if (shape.at.count <= 2) /* a double holds these exactly enough */
            shape.factor = (double[]){0, 0.1, 0.001, 2.5, -10}[dice_roll(&dice, 5)];
        uint16_t cells[4] = {0}, again[4] = {0};
        for (uint32_t i = 0; i < shape.at.count; i++)
            cells[i] = (uint16_t)(dice_roll(&dice, 4) ? dice_roll(&dice, 65536) : dice_roll(&dice, 2) * 0xFFFF);
        scalar value;
        uint64_t code;
        if (!decode(shape, cells, &value))
            continue;
        assert_true(codec_encode(&shape, value, &code));
        codec_pack(&shape, code, again);
        assert_memory_equal(cells, again, sizeof cells);
        checked++;
    }
    assert_true(checked > 150000);
}

static void a_value_that_does_not_fit_saturates(void **state) {
    static const struct {
        encoding type;
        double factor;
        scalar value;
        uint64_t code;
    } cases[] = {
        {ENCODING_U16, 0, {.i = 65536}, 0xFFFF},      {ENCODING_U16, 0, {.i = -1}, 0},
        {ENCODING_I16, 0.1, {.r = -4000}, 0x8000},    {ENCODING_I32, 0, {.i = INT64_MAX}, 0x7FFFFFFF},
        {ENCODING_I64, 0.5, {.r = 1e300}, INT64_MAX}, {ENCODING_U64, 0, {.i = -5}, 0},
        {ENCODING_BCD16, 0, {.i = 10000}, 0x9999},    {ENCODING_F32, 0, {.r = 1e39}, 0x7F7FFFFF},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        layout shape = coded(cases[i].type, ORDER_ABCD, cases[i].factor);
        uint64_t code;
        assert_false(codec_encode(&shape, cases[i].value, &code));
        assert_int_equal(code, cases[i].code);
    }
}

static void a_bit_leaves_its_neighbours_alone(void **state) {
    layout shape = {{TABLE_HOLDING, 0, 1}, ENCODING_BOOL, ORDER_ABCD, 15, true, 0};
    uint16_t cell = 0xFFFF;
    uint64_t code;
    assert_true(codec_encode(&shape, (scalar){.i = true}, &code));
    codec_pack(&shape, code, &cell);
    assert_int_equal(cell, 0x7FFF);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(known_registers_read_as_known_values),
        cmocka_unit_test(codes_that_are_no_value_are_refused),
        cmocka_unit_test(every_codec_round_trips),
        cmocka_unit_test(a_value_that_does_not_fit_saturates),
        cmocka_unit_test(a_bit_leaves_its_neighbours_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
