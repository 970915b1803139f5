/* The process image, as a program and a test see it. */
#include "tests/unit/runtime/scenario.h"

#include <stdlib.h>

#define LAMP "output 'lamp' { to = 'd.lamp' }"

static void an_input_is_zero_and_bad_until_it_is_read(void **state) {
    assert_scenario("", "return function() M.q, M.r = good.level, I.level end",
                    "t.scan() t.expect { q = false, r = 0 } t.set { level = 2 } t.scan() t.expect { q = true, r = 2 }");
}

static void a_bad_input_holds_its_last_value_or_takes_its_fallback(void **state) {
    assert_scenario("input 'guarded' { from = 'd.level', fallback = -1 }",
                    "return function() M.r, M.r2 = I.level, I.guarded end",
                    "t.scan() t.expect { r2 = -1 } t.set { level = 2, guarded = 2 } t.scan() t.expect { r2 = 2 }"
                    "t.offline 'level' t.offline 'guarded' t.scan() t.expect { r = 2, r2 = -1 }"
                    "t.online 'guarded' t.scan() t.expect { r2 = 2 }");
}

static void q_starts_safe_and_keeps_what_was_assigned(void **state) {
    assert_scenario(
        "output 'lamp' { to = 'd.lamp', safe = true }",
        "return function() M.q = Q.lamp if I.x then Q.lamp = false end end",
        "t.scan() t.expect { q = true, lamp = true } t.set { x = true } t.scan() t.set { x = false } t.scan(3)"
        "t.expect { q = false, lamp = false } t.restart() t.scan() t.expect { lamp = true }");
}

static void a_sealed_in_motor_drops_out_and_stays_out(void **state) {
    assert_scenario("output 'lamp' { to = 'd.lamp', needs = { 'level' } }",
                    "return function() Q.lamp = Q.lamp or I.x end",
                    "t.set { x = true } t.scan() t.expect { lamp = false }"
                    "t.set { level = 1 } t.scan() t.set { x = false } t.scan() t.expect { lamp = true }"
                    "t.offline 'level' t.set { x = true } t.scan() t.expect { lamp = false }"
                    "t.set { x = false, level = 1 } t.scan(3) t.expect { lamp = false }");
}

static void limits_clamp_what_is_assigned_but_not_the_safe_value(void **state) {
    assert_scenario("output 'speed' { to = 'd.speed', min = 10, max = 50 }",
                    "return function() if I.x then Q.speed = I.word end M.n = Q.speed end",
                    "t.scan() t.expect { speed = 0 } t.set { x = true, word = 0 } t.scan() t.expect { speed = 10 }"
                    "t.set { word = 70 } t.scan() t.expect { speed = 50, n = 70 }");
}

static void a_held_output_stays_as_it_is(void **state) {
    assert_scenario(
        "output 'speed' { to = 'd.speed', safe = 'hold', needs = { 'level' } }",
        "return function() Q.speed = I.word end",
        "t.set { level = 1, word = 7 } t.scan() t.offline 'level' t.set { word = 9 } t.scan() t.expect { speed = 7 }"
        "t.online 'level' t.scan() t.expect { speed = 9 }");
}

static void a_force_beats_the_program_but_not_needs_and_seals_nothing_in(void **state) {
    assert_scenario("output 'lamp' { to = 'd.lamp', needs = { 'level' } }",
                    "return function() Q.lamp = Q.lamp M.q = good.level end",
                    "t.force('lamp', true) t.scan() t.expect { lamp = false }"
                    "t.force('level', 3) t.scan() t.expect { lamp = true, q = true, level = 3 }"
                    "t.release 'lamp' t.scan() t.expect { lamp = false } t.release 'level' t.scan() t.expect { q = "
                    "false, level = 0 }");
}

static void a_failed_scan_commits_nothing_and_leaves_outputs_safe(void **state) {
    assert_scenario(
        LAMP "memory 'kept' { type = 'int', retain = true }",
        "local c = CTU 'c' { pv = 1, retain = true }"
        "return function() M.kept = M.kept + 1 M.n = select(2, c(I.x)) Q.lamp = true assert(not I.y) end",
        "t.scan(2) t.set { x = true, y = true } assert(not pcall(t.scan)) t.expect { kept = 2, n = 0, lamp = false }"
        "t.set { x = false, y = false } t.restart() t.scan() t.expect { kept = 3, n = 0 }");
}

static void a_restart_keeps_only_what_is_retained(void **state) {
    assert_scenario(
        "memory 'kept' { type = 'int', retain = true } memory 'lost' { type = 'int', init = 5 }",
        "local calls = 0 return function() calls = calls + 1 M.n, M.kept, M.lost, M.q = calls, M.kept + 1, M.lost + 1, "
        "scan.first end",
        "t.scan(3) t.expect { q = false } t.restart() t.scan() t.expect { n = 1, kept = 4, lost = 6, q = true }");
}

static void scan_tells_count_and_time(void **state) {
    assert_scenario("", "return function() M.n, M.r, M.r2 = scan.count, scan.dt, scan.time end",
                    "t.scan() t.expect { n = 1, r = 0, r2 = 0 } t.run '1s' t.expect { n = 101, r = 0.01, r2 = 1 }");
}

static void integers_are_exact_and_serve_as_reals(void **state) {
    assert_scenario("", "return function() M.n, M.r = math.maxinteger - 1, 3 M.q = math.type(M.r) == 'float' end",
                    "t.scan() t.expect { n = 9223372036854775806, r = 3, q = true }");
}

static void long_names_and_pairs_reach_the_same_tags(void **state) {
    assert_scenario("memory(('m'):rep(60)) { type = 'int' }",
                    "return function() M[('m'):rep(60)] = M[('m'):rep(60)] + 1 local n = 0 for _ in pairs(I) do n = n "
                    "+ 1 end M.n = n end",
                    "t.scan(50) t.expect { [('m'):rep(60)] = 50, n = 6 }");
}

static void a_task_sees_the_last_whole_scan_of_another(void **state) {
    assert_scenario(
        "task \"a\" { period = '10ms', program = 'logic.lua' } task 'b' { period = '100ms', program = 'other.lua' }"
        "memory 'echo' { type = 'int', task = 'b' }",
        "return function() M.n = -1 M.n = scan.count M.r = M.echo end",
        "t.run '150ms' t.expect { n = 15, echo = 11, r = 11 }");
}

static void each_program_error_names_its_line_and_cause(void **state) {
    static const char *const cases[][2] = {
        {"Q.lamp = 0", "Q.lamp must be true or false, not the number 0 (every number is true in Lua, even 0)"},
        {"Q.lamp = nil", "Q.lamp must be true or false, not nil"},
        {"M.r = 0/0", "M.r must be a finite number, not NaN"},
        {"M.r = 1/0", "M.r must be a finite number, not infinity"},
        {"M.r = '1'", "M.r must be a finite number, not the text \"1\""},
        {"M.n = 1.5", "M.n must be a whole number"},
        {"M.q = I.levle", "I.levle: there is no tag \"levle\" (did you mean \"level\"?)"},
        {"M.q = true Q.q = true", "Q.q: \"q\" is declared as memory, so it is M.q"},
        {"M[1] = 1", "M.1: there is no tag"},
        {"I.x = true", "I.x is read only"},
        {"good.x = true", "good.x is read only"},
        {"rawset(I, 'x', true)", "bad argument #1 to 'rawset'"},
        {"scan.count = 1", "scan is read only"},
        {"M.n = scan.cuont", "unknown member of scan: \"cuont\" (did you mean \"count\"?)"},
        {"lamp = true", "unknown global \"lamp\": declare it with `local`"},
        {"M.q = flase", "unknown global \"flase\""},
        {"M.echo = 1", "M.echo belongs to task \"b\""},
        {"TON 'late' { pt = '1s' }", "TON is declared in a scan"},
        {"require 'other'", "require works only while the file loads"},
        {"error {}", "the program raised an error with no message"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char *program_text = memory_format("return function()\n%s\nend", cases[i][0]),
             *expected = memory_format("logic.lua:2: %s", cases[i][1]);
        assert_scenario_fails(
            LAMP
            "task \"a\" { period = '10ms', program = 'logic.lua' } task 'b' { period = '1s', program = 'other.lua' }"
            "memory 'echo' { type = 'int', task = 'b' }",
            program_text, "t.scan()", expected);
        free(program_text);
        free(expected);
    }
}

static void a_failed_expectation_gives_line_time_expected_and_actual(void **state) {
    assert_scenario_fails("", "return function() M.r = 0.5 end", "t.run '1.5s'\nt.expect { r = 2, q = true }",
                          "tests/scenario.lua:2: at 1s500ms: q: expected true, got false; r: expected 2, got 0.5");
    assert_scenario_fails("", "return function() end", "t.expect { q = 0 }", "expected 0, got false");
    assert_scenario_fails("", "return function() end", "t.expect {}", "t.expect needs tags and values");
    assert_scenario_fails("", "return function() end", "t.set { n = 1 }", "only inputs and writable memory");
    assert_scenario_fails("", "return function() end", "t.run(5)", "a duration with a unit");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_input_is_zero_and_bad_until_it_is_read),
        cmocka_unit_test(a_bad_input_holds_its_last_value_or_takes_its_fallback),
        cmocka_unit_test(q_starts_safe_and_keeps_what_was_assigned),
        cmocka_unit_test(a_sealed_in_motor_drops_out_and_stays_out),
        cmocka_unit_test(limits_clamp_what_is_assigned_but_not_the_safe_value),
        cmocka_unit_test(a_held_output_stays_as_it_is),
        cmocka_unit_test(a_force_beats_the_program_but_not_needs_and_seals_nothing_in),
        cmocka_unit_test(a_failed_scan_commits_nothing_and_leaves_outputs_safe),
        cmocka_unit_test(a_restart_keeps_only_what_is_retained),
        cmocka_unit_test(scan_tells_count_and_time),
        cmocka_unit_test(integers_are_exact_and_serve_as_reals),
        cmocka_unit_test(long_names_and_pairs_reach_the_same_tags),
        cmocka_unit_test(a_task_sees_the_last_whole_scan_of_another),
        cmocka_unit_test(each_program_error_names_its_line_and_cause),
        cmocka_unit_test(a_failed_expectation_gives_line_time_expected_and_actual),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
