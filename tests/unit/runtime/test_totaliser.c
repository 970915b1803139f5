#include "runtime/blocks/totaliser.h"
#include "tests/unit/runtime/scenario.h"

#include <string.h>

typedef struct {
    scalar state[TOTAL_FIELDS];
    totaliser_config config;
    nanoseconds now, utc_ahead;
    uint32_t serial;
    int turns[TOTAL_PRESET];
} meter;

static meter new_meter(int bits, double max_rate) {
    return (meter){.config = {.per_pulse = 1, .max_rate = max_rate, .bits = bits},
                   .now = HOUR,
                   .utc_ahead = 20000 * DAY,
                   .serial = 1};
}

static void read_for(meter *m, int64_t count, int readings) {
    for (int i = 0; i < readings; i++) {
        m->now += 100 * MILLISECOND;
        m->turns[totaliser_step(m->state, &m->config, &(counter_reading){count, m->now, m->serial},
                                m->now + m->utc_ahead)
                     .turn]++;
    }
}

static void restart_from(meter *m, const scalar *saved) {
    for (size_t i = 0; i < TOTAL_FIELDS; i++)
        m->state[i] = totaliser_type.fields[i].use & FIELD_KEPT ? saved[i] : (scalar){0};
}

static void assert_total(const meter *m, double expected) {
    assert_near(m->state[TOTAL_VALUE].r, expected, 0);
}

static void a_step_is_plausible_up_to_the_rate_plus_one(void **state) {
    meter m = new_meter(32, 100);
    read_for(&m, 500, 1);
    read_for(&m, 511, 1);
    assert_total(&m, 11);
    read_for(&m, 523, 1);
    assert_total(&m, 11);
    read_for(&m, 523, 1);
    assert_total(&m, 23);
    assert_int_equal(m.turns[TOTAL_GLITCH], 0);
}

static void a_wrap_must_be_under_half_the_range(void **state) {
    meter m = new_meter(16, 1e6);
    read_for(&m, 65530, 1);
    read_for(&m, 30000, 1);
    assert_total(&m, 30006);
    read_for(&m, 2, 20);
    assert_total(&m, 30006);
    read_for(&m, 2, 1);
    assert_total(&m, 30008);
    assert_int_equal(m.turns[TOTAL_RESET], 1);
}

static void a_leap_and_another_module_are_new_baselines(void **state) {
    meter m = new_meter(32, 1000);
    read_for(&m, 100, 1);
    read_for(&m, 900000, 10);
    read_for(&m, 900005, 20);
    assert_total(&m, 5);
    read_for(&m, 400000, 30); /* a drop, but to more than could be counted since */
    assert_total(&m, 5);
    assert_int_equal(m.turns[TOTAL_LEAP], 2);
    m.serial = 2;
    read_for(&m, 400010, 1);
    assert_total(&m, 5);
    assert_int_equal(m.turns[TOTAL_SWAP], 1);
}

static void one_reading_seen_by_many_scans_confirms_nothing(void **state) {
    meter m = new_meter(32, 1000);
    read_for(&m, 52000, 1);
    read_for(&m, 3, 1);
    for (int scan = 0; scan < 1000; scan++)
        totaliser_step(m.state, &m.config, &(counter_reading){3, m.now, 1}, m.now + m.utc_ahead + scan * SECOND);
    assert_total(&m, 0);
}

static void a_clock_that_went_back_loses_no_pulse(void **state) {
    meter m = new_meter(32, 10);
    read_for(&m, 100, 1);
    restart_from(&m, m.state);
    m.utc_ahead = 0;
    read_for(&m, 5100, 1);
    assert_total(&m, 5000);
}

static void an_edit_of_per_pulse_leaves_past_pulses_their_worth(void **state) {
    meter m = new_meter(32, 1000);
    m.config.per_pulse = 0.1;
    read_for(&m, 0, 1);
    read_for(&m, 3, 1);
    assert_total(&m, 0.3);
    m.config.per_pulse = 10;
    read_for(&m, 4, 1);
    assert_total(&m, 10.3);
}

static void the_rate_holds_from_a_tenth_of_a_hertz_to_a_kilohertz_and_falls_to_zero(void **state) {
    static const double rates[] = {0.1, 0.37, 1, 5, 33, 1000};
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        meter m = new_meter(32, 5000);
        int64_t count = 0;
        for (int tenth = 0; tenth < 1200; tenth++) {
            count = (int64_t)(rates[i] * tenth / 10);
            read_for(&m, count, 1);
            if (tenth > 300)
                assert_near(m.state[TOTAL_RATE].r, rates[i], 0.05 * rates[i]);
        }
        read_for(&m, count, (int)MAX(12, 32 / rates[i]));
        assert_near(m.state[TOTAL_RATE].r, 0, 0);
    }
}

/* Only what the limits in the docs allow: the module loses its count while no pulse is unread, and far from its top. */
static void the_total_is_the_true_count_through_wraps_glitches_resets_outages_and_kills(void **state) {
    int turns[TOTAL_PRESET] = {0}, wraps = 0;
    for (uint64_t seed = 0; seed < 200; seed++) {
        uint64_t dice = seed;
        meter m = new_meter(32, 1000);
        int64_t count = seed % 2 ? 0xFFFFFFFF - (int64_t)dice_roll(&dice, 200000) : 100000, truth = 0;
        scalar saved[TOTAL_FIELDS];
        read_for(&m, count, 1);
        memcpy(saved, m.state, sizeof saved);
        for (int round = 0; round < 3000; round++) {
            uint64_t event = dice_roll(&dice, 100);
            int64_t tenths = event < 3 ? 1 + (int64_t)dice_roll(&dice, 600) : 1,
                    pulses = (int64_t)dice_roll(&dice, (uint64_t)tenths * 60);
            bool mid_range = count > 100000 && count < 0x7FFFFFFF;
            if (event == 0)
                restart_from(&m, saved);
            if (event == 1)
                totaliser_step(m.state, &m.config, NULL, m.now + m.utc_ahead);
            if (event == 3 && mid_range)
                read_for(&m, 0, 1 + (int)dice_roll(&dice, 15));
            if (event == 4)
                read_for(&m, count ^ 0x10000000, 1);
            if (event == 5 && mid_range) {
                count = (int64_t)dice_roll(&dice, 50);
                truth += count;
                read_for(&m, count, 22);
            }
            m.now += (tenths - 1) * 100 * MILLISECOND;
            wraps += count + pulses > 0xFFFFFFFF;
            count = (count + pulses) & 0xFFFFFFFF;
            truth += pulses;
            read_for(&m, count, 1);
            assert_total(&m, (double)truth);
            if (event == 5 || event > 90)
                memcpy(saved, m.state, sizeof saved);
        }
        for (size_t i = 0; i < COUNT_OF(turns); i++)
            turns[i] += m.turns[i];
    }
    assert_true(wraps > 50 && turns[TOTAL_GLITCH] > 1000 && turns[TOTAL_RESET] > 200);
}

static void bad_and_forced_readings_add_nothing(void **state) {
    assert_scenario(
        "input 'guarded' { from = 's.count2', fallback = 7 }",
        "local b = TOTALIZER 'b' { counter = 'guarded' } return function() if I.x then b:preset(100) end M.r = b() end",
        "t.run '5s' t.set { guarded = 5 } t.run '5s' t.offline 'guarded' t.run '5s' t.force('guarded', 9) t.run '5s'"
        "t.expect { r = 0 } t.set { guarded = 6 } t.release 'guarded' t.scan() t.expect { r = 1 }"
        "t.set { x = true } t.scan() t.set { x = false, guarded = 8 } t.scan() t.expect { r = 102 }");
}

static void only_a_counter_with_a_rate_can_be_totalised(void **state) {
    assert_scenario_fails("", "local b = TOTALISER 'b' { counter = 'level' }", "", "\"level\" is no counter");
    assert_scenario_fails("", "local b = TOTALISER 'b' { counter = 'word' }", "", "add max_rate");
    assert_scenario_fails("", "local b = TOTALISER 'b' { counter = 'count', per_pulse = 0 }", "",
                          "per_pulse must be above 0");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_step_is_plausible_up_to_the_rate_plus_one),
        cmocka_unit_test(a_wrap_must_be_under_half_the_range),
        cmocka_unit_test(a_leap_and_another_module_are_new_baselines),
        cmocka_unit_test(one_reading_seen_by_many_scans_confirms_nothing),
        cmocka_unit_test(a_clock_that_went_back_loses_no_pulse),
        cmocka_unit_test(an_edit_of_per_pulse_leaves_past_pulses_their_worth),
        cmocka_unit_test(the_rate_holds_from_a_tenth_of_a_hertz_to_a_kilohertz_and_falls_to_zero),
        cmocka_unit_test(the_total_is_the_true_count_through_wraps_glitches_resets_outages_and_kills),
        cmocka_unit_test(bad_and_forced_readings_add_nothing),
        cmocka_unit_test(only_a_counter_with_a_rate_can_be_totalised),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
