#include "runtime/blocks/alarm.h"
#include "tests/unit/runtime/scenario.h"

enum { RISE, CLEAR, ACK, SHELVE, UNSHELVE, EXPIRE, EVENTS };

/* ISA-18.2's states, with the shelf split by whether the condition is there. */
typedef enum { NORMAL, UNACKED, ACKED, RETURNED, SHELVED_QUIET, SHELVED_PRESENT } model;

static const model transitions[][EVENTS] = {
    [NORMAL] = {UNACKED, NORMAL, NORMAL, SHELVED_QUIET, NORMAL, NORMAL},
    [UNACKED] = {UNACKED, RETURNED, ACKED, SHELVED_PRESENT, UNACKED, UNACKED},
    [ACKED] = {ACKED, NORMAL, ACKED, SHELVED_PRESENT, ACKED, ACKED},
    [RETURNED] = {UNACKED, RETURNED, NORMAL, SHELVED_QUIET, RETURNED, RETURNED},
    [SHELVED_QUIET] = {SHELVED_PRESENT, SHELVED_QUIET, SHELVED_QUIET, SHELVED_QUIET, NORMAL, NORMAL},
    [SHELVED_PRESENT] = {SHELVED_PRESENT, SHELVED_QUIET, SHELVED_PRESENT, SHELVED_PRESENT, UNACKED, UNACKED},
};

static void any_sequence_of_events_follows_the_state_table(void **state) {
    uint64_t dice = 3;
    for (int latch = 0; latch < 2; latch++) {
        alarm_config config = {.latch = latch};
        scalar alarm[ALARM_FIELDS] = {{0}};
        model expected = NORMAL;
        instant at = {HOUR, 20000 * DAY};
        for (int round = 0; round < 100000; round++) {
            uint64_t event = dice_roll(&dice, EVENTS);
            at.now += event == EXPIRE ? HOUR : SECOND;
            at.utc += event == EXPIRE ? HOUR : SECOND;
            if (dice_roll(&dice, 10) == 0) /* a restart */
                alarm[ALARM_CHANGING_SINCE].i = alarm[ALARM_SHELF_END].i = 0;
            alarm_expire(alarm, at);
            if (event <= CLEAR)
                alarm_sense(alarm, &config, event == RISE, at);
            else if (event == ACK)
                alarm_ack(alarm, at);
            else if (event != EXPIRE)
                alarm_shelve(alarm, event == SHELVE ? HOUR : 0, at);
            expected = transitions[expected][event];
            assert_int_equal(alarm[ALARM_STATE].i, MIN(expected, SHELVED_QUIET));
            assert_int_equal(alarm_is_unacked(alarm), expected == UNACKED || expected == RETURNED);
            assert_int_equal(alarm_is_active(alarm, &config),
                             expected == UNACKED || expected == ACKED || (latch && expected == RETURNED));
        }
    }
}

#define DELAYED "local a = ALARM 'a' { on_delay = '1s', off_delay = '2s' } return function() M.q, M.q2 = a(I.x) end"

static void delays_are_exact_and_start_over(void **state) {
    assert_scenario("", DELAYED,
                    "t.set { x = true } t.run '1s' t.set { x = false } t.scan() t.set { x = true } t.run '1s' t.expect "
                    "{ q = false }"
                    "t.scan() t.expect { q = true, q2 = true } t.set { x = false } t.run '2s' t.expect { q = true }"
                    "t.scan() t.expect { q = false, q2 = true }");
}

static void an_acknowledged_alarm_does_not_sound_again_after_a_restart(void **state) {
    assert_scenario("", DELAYED,
                    "t.set { x = true } t.run '2s' t.ack 'a' t.restart() t.scan() t.expect { q = true, q2 = false }"
                    "t.run '5s' assert(t.alarm 'a' == 'acked')");
}

static void shelving_ends_on_time_whatever_the_wall_clock_does(void **state) {
    assert_scenario("", DELAYED,
                    "t.set { x = true } t.run '2s' t.shelve('a', '1m') t.clock '2030-01-01T00:00:00Z' t.run '59s' "
                    "t.expect { q = false }"
                    "t.run '2s' assert(t.alarm 'a' == 'unacked')"
                    "t.shelve('a', '1m') t.restart '30s' t.run '29s' assert(t.alarm 'a' == 'shelved') t.run '2s' "
                    "t.expect { q = true }"
                    "t.shelve('a', '1m') t.clock '2000-01-01T00:00:00Z' t.restart() t.run '61s' t.expect { q = true }");
}

static void a_horn_and_a_button_work_through_the_counts(void **state) {
    assert_scenario("",
                    "local a, b = ALARM 'a' {}, ALARM 'b' {} return function() a(I.x) b(I.y) "
                    "if I.z then alarms.ack_all() end M.n, M.r = alarms.unacked, alarms.active end",
                    "t.set { x = true, y = true } t.scan() t.expect { n = 2, r = 2 } t.set { y = false } t.scan() "
                    "t.expect { n = 2, r = 1 }"
                    "t.set { z = true } t.scan() t.expect { n = 0, r = 1 } assert(t.alarm 'a' == 'acked' and t.alarm "
                    "'b' == 'normal')");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_sequence_of_events_follows_the_state_table),
        cmocka_unit_test(delays_are_exact_and_start_over),
        cmocka_unit_test(an_acknowledged_alarm_does_not_sound_again_after_a_restart),
        cmocka_unit_test(shelving_ends_on_time_whatever_the_wall_clock_does),
        cmocka_unit_test(a_horn_and_a_button_work_through_the_counts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
