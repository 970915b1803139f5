/* Durations and times, as text. */
#include "runtime/base/duration.h"
#include "runtime/base/timestamp.h"
#include "tests/unit/support.h"

static void durations_are_read_exactly(void **state) {
    static const struct {
        const char *text;
        nanoseconds value;
    } cases[] = {{"500us", 500000},       {"10ms", 10000000},    {"1.5s", 1500000000},     {"1h30m", 90 * MINUTE},
                 {"2d", 2 * DAY},         {"T#5s", 5 * SECOND},  {"t#1H_2M", 62 * MINUTE}, {"0ms", 0},
                 {"0.001s", MILLISECOND}, {"5 min", 5 * MINUTE}, {"250µs", 250000},        {"0.1h", 6 * MINUTE}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        nanoseconds value = -1;
        assert_null(duration_parse(cases[i].text, &value));
        assert_int_equal(value, cases[i].value);
    }
}

static void a_wrong_duration_is_told_why(void **state) {
    static const char *const cases[][2] = {{"10", "no unit"},
                                           {"", "not a duration"},
                                           {"-1s", "negative"},
                                           {"1,5s", "decimal comma"},
                                           {"5sec", "unknown unit"},
                                           {"1s1h", "large to small"},
                                           {"1s1s", "once each"},
                                           {"1.s", "not a duration"},
                                           {"1h30", "no unit"},
                                           {"36501d", "100 years"},
                                           {"99999999999999999999999999ns", "100 years"}};
    nanoseconds value = 0;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_contains(duration_parse(cases[i][0], &value), cases[i][1]);
}

static void a_formatted_duration_reads_back(void **state) {
    uint64_t dice = 1;
    for (int i = 0; i < 10000; i++) {
        nanoseconds value = (nanoseconds)dice_roll(&dice, DURATION_MAX) >> dice_roll(&dice, 60), back = -1;
        assert_null(duration_parse(duration_format(value).text, &back));
        assert_int_equal(back, value);
    }
}

static void times_take_any_offset_and_no_impossible_date(void **state) {
    nanoseconds utc = 0;
    assert_true(timestamp_parse("2024-03-01T01:30:00.25+02:00", &utc));
    assert_string_equal(timestamp_format(utc).text, "2024-02-29T23:30:00.250Z");
    assert_false(timestamp_parse("2023-02-29T00:00:00Z", &utc));
    assert_false(timestamp_parse("2024-01-01T00:00:00", &utc));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(durations_are_read_exactly),
        cmocka_unit_test(a_wrong_duration_is_told_why),
        cmocka_unit_test(a_formatted_duration_reads_back),
        cmocka_unit_test(times_take_any_offset_and_no_impossible_date),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
