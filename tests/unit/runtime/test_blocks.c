#include "tests/unit/runtime/scenario.h"

#include <stdlib.h>

/* A timing diagram, a character a 10 ms scan: `call` gets x and y, and must give `expected`. */
static void assert_diagram(const char *declared, const char *call, const char *x, const char *y, const char *expected) {
    char *program_text = memory_format("local b = %s return function() M.q = %s end", declared, call);
    char *steps = memory_format("local x, y, seen = '%s', '%s', '' for i = 1, #x do "
                                "t.set { x = x:sub(i, i) == '#', y = y:sub(i, i) == '#' } t.scan() "
                                "seen = seen .. (t.get 'q' and '#' or '_') end assert(seen == '%s', seen)",
                                x, y, expected);
    assert_scenario("", program_text, steps);
    free(program_text);
    free(steps);
}

static void timers_are_exact_to_the_scan(void **state) {
    assert_diagram("TON 'b' { pt = '30ms' }", "b(I.x)", "_###_#####__#", "", "________##___");
    assert_diagram("TOF 'b' { pt = '30ms' }", "b(I.x)", "__#__#_____#_", "", "__#######__##");
    assert_diagram("TP 'b' { pt = '30ms' }", "b(I.x)", "_#_#__#####_#", "", "_###__###___#");
    assert_diagram("TON 'b' { pt = '0s' }", "b(I.x)", "_#_", "", "_#_");
    assert_diagram("TOF 'b' { pt = '0s' }", "b(I.x)", "_#_", "", "_#_");
    assert_diagram("TON 'b' { pt = '1h' }", "b(I.x, 0.02)", "####", "", "__##");
    assert_diagram("DEBOUNCE 'b' { pt = '20ms' }", "b(I.x)", "##_####_#___", "", "_____######_");
    assert_diagram("BLINK 'b' { on = '20ms', off = '10ms' }", "b(I.x)", "_#######_##", "", "_##_##_#_##");
}

static void elapsed_time_starts_at_zero_and_stops_at_the_preset(void **state) {
    assert_scenario(
        "", "local b = TON 'b' { pt = '1s' } return function() b(I.x) M.q, M.r = b(I.x) end",
        "t.set { x = true } t.scan() t.expect { r = 0 } t.scan(7) t.expect { r = 0.07 } t.run '5s' t.expect { r = 1 }");
}

static void timers_ignore_the_wall_clock_and_run_for_years(void **state) {
    assert_scenario("task \"slow\" { period = '1d', program = 'logic.lua' }",
                    "local b = TON 'b' { pt = '3650d' } return function() M.q = b(true) end",
                    "t.scan(10) t.clock '2090-01-01T00:00:00Z' t.scan(10) t.clock '1980-01-01T00:00:00Z' t.scan(3630)"
                    "t.expect { q = false } t.scan() t.expect { q = true }");
}

static void a_retained_timer_goes_on_after_a_restart_without_the_time_between(void **state) {
    assert_scenario("",
                    "local a, b = TON 'a' { pt = '1h', retain = true }, TON 'b' { pt = '1h' }"
                    "return function() M.r, M.r2 = select(2, a(true)), select(2, b(true)) end",
                    "t.scan(101) t.restart '10m' t.scan(2) t.expect { r = 1.01, r2 = 0.01 }");
}

static void edges_and_latches_follow_the_standard(void **state) {
    assert_diagram("R_TRIG 'b' {}", "b(I.x)", "##_##_", "", "#__#__");
    assert_diagram("F_TRIG 'b' {}", "b(I.x)", "_##__#_", "", "___#__#");
    assert_diagram("SR 'b' {}", "b(I.x, I.y)", "_#___#_", "___#_#_", "_##__##");
    assert_diagram("RS 'b' {}", "b(I.x, I.y)", "_#___#_", "___#_#_", "_##____");
}

static void counters_count_edges(void **state) {
    assert_diagram("CTU 'b' { pv = 2 }", "b(I.x, I.y)", "##_#_##_#_#", "_____#_____", "___##_____#");
    assert_diagram("CTD 'b' { pv = 2 }", "b(I.x, I.y)", "__#_##_#", "_#______", "#___####");
    assert_scenario(
        "", "local b = CTUD 'b' { pv = 5 } return function() M.q, M.q2, M.n = b(I.x, I.y, I.z, I.word == 1) end",
        "t.set { x = true, y = true } t.scan() t.expect { n = 0, q2 = true }"
        "t.set { word = 1, y = false } t.scan() t.expect { n = 5, q = true, q2 = false }"
        "t.set { word = 0, y = true } t.scan(3) t.expect { n = 4, q = false }"
        "t.set { word = 1, z = true } t.scan() t.expect { n = 0 }");
}

static void a_block_takes_no_number_for_a_bool(void **state) {
    assert_scenario_fails("", "local b = TON 'b' { pt = '1s' }\nreturn function() b(0) end", "t.scan()",
                          "logic.lua:2: TON \"b\": its input must be true or false, not the number 0");
    assert_scenario_fails("", "local b = TON 'b' { pt = '1s' }\nreturn function() b(true, -1) end", "t.scan()",
                          "the preset must be");
    assert_scenario_fails("", "local b = DEBOUNCE 'b' { pt = '1s' }\nreturn function() b(nil) end", "t.scan()",
                          "logic.lua:2: DEBOUNCE \"b\": its input must be true or false, not nil");
}

static void hysteresis_works_in_both_directions(void **state) {
    assert_scenario("",
                    "local a, b = HYSTERESIS 'a' { on = 3, off = 1 }, HYSTERESIS 'b' { on = 1, off = 3 }"
                    "return function() M.q, M.q2 = a(I.level), b(I.level) end",
                    "for _, s in ipairs { {2, false, false}, {3, true, false}, {2, true, false}, {1, false, true}, {2, "
                    "false, true} } do "
                    "t.set { level = s[1] } t.scan() t.expect { q = s[2], q2 = s[3] } end");
}

static void a_ramp_and_a_filter_follow_time(void **state) {
    assert_scenario(
        "",
        "local a, b = RAMP 'a' { up = 2, down = 10 }, LOWPASS 'b' { tau = '1s' }"
        "return function() M.r, M.q = a(I.level) M.r2 = b(I.level) end",
        "t.scan() t.set { level = 10 } t.run '1s' t.expect({ r = 2, r2 = 10 * (1 - math.exp(-1)), q = false }, 1e-9)"
        "t.run '5s' t.expect { r = 10, q = true } t.set { level = 0 } t.run '500ms' t.expect({ r = 5 }, 1e-9)");
}

static void an_hour_meter_counts_running_time_and_starts(void **state) {
    assert_scenario(
        "task \"slow\" { period = '1s', program = 'logic.lua' }",
        "local b = HOUR_METER 'b' {} return function() if I.y then b:preset(100, 7) end M.r, M.n = b(I.x) end",
        "for _ = 1, 2 do t.set { x = true } t.run '45m' t.set { x = false } t.run '1h' t.restart '1d' end t.scan()"
        "t.expect { r = 1.5, n = 2 } t.set { y = true } t.scan() t.expect { r = 100, n = 7 }");
}

#define MINUTES "task \"slow\" { period = '1m', program = 'logic.lua' }"
#define COUNT_RUNS(keys)                                          \
    "local b, c = SCHEDULE 'b' { " keys " }, CTU 'c' { pv = 1 } " \
    "return function() M.q = b() M.n = select(2, c(M.q)) M.r = M.r + (M.q and 1 or 0) end"

static void a_schedule_over_midnight_belongs_to_the_day_it_starts(void **state) {
    assert_scenario(MINUTES, COUNT_RUNS("from = '22:00', to = '06:00', days = { 'fri' }"),
                    "t.clock('2025-01-03T00:00:00+01:00', 'Europe/Berlin') t.run '22h' t.expect { n = 0 } t.scan() "
                    "t.expect { q = true }"
                    "t.run '6d' t.expect { n = 1, r = 480 }");
    assert_scenario_fails("", COUNT_RUNS("from = '25:00', to = '06:00'"), "", "two different times of day");
    assert_scenario_fails("", COUNT_RUNS("from = '01:00', to = '06:00', days = { 'Monday' }"), "",
                          "days must be a list");
}

static void a_schedule_keeps_to_local_time_when_the_clocks_change(void **state) {
    assert_scenario(MINUTES, COUNT_RUNS("from = '01:30', to = '03:30'"),
                    "t.clock('2025-03-30T00:00:00+01:00', 'Europe/Berlin') t.run '12h' t.expect { n = 1, r = 60 }");
    assert_scenario(MINUTES, COUNT_RUNS("from = '02:10', to = '02:40'"),
                    "t.clock('2025-10-26T00:00:00+02:00', 'Europe/Berlin') t.run '12h' t.expect { n = 1, r = 30 }");
}

/* A tank of 2 m² that drains through an orifice, and is filled with up to 0.1 m³/s. */
#define TANK                                                                                                        \
    "local level, peak = 0, 0 local function fill(seconds) peak = level for _ = 1, seconds * 10 do "                \
    "t.set { level = level } t.run '100ms' level = level + (t.get 'r' / 1000 - 0.04 * math.sqrt(level)) / 2 * 0.1 " \
    "peak = math.max(peak, level) end end "
#define LEVEL_LOOP                                              \
    "local b = PID 'b' { kp = 200, ti = '40s', td = '500ms' } " \
    "return function() M.r = b(M.setpoint, I.level, I.x and 30 or nil) end"
#define SETPOINT                                                                                               \
    "memory 'setpoint' { type = 'real', init = 2, writable = true } task \"t\" { period = '100ms', program = " \
    "'logic.lua' }"

static void a_pid_settles_a_tank(void **state) {
    assert_scenario(SETPOINT, LEVEL_LOOP, TANK "fill(400) assert(math.abs(level - 2) < 0.001 and peak < 2.05, peak)");
}

static void a_pid_leaves_saturation_at_once(void **state) {
    assert_scenario(
        SETPOINT, LEVEL_LOOP,
        TANK "t.set { setpoint = 9 } fill(3600) t.expect { r = 100 } t.set { setpoint = 5 } fill(1) t.expect { r = 0 }"
             "fill(400) assert(math.abs(level - 5) < 0.005, level)");
}

static void a_pid_leaves_manual_without_a_bump_and_gives_no_derivative_kick(void **state) {
    assert_scenario(SETPOINT, LEVEL_LOOP,
                    "t.set { level = 1.9, x = true } t.run '10s' t.expect { r = 30 } t.set { x = false } t.scan() "
                    "t.expect({ r = 30 }, 0.1)"
                    "t.set { setpoint = 2.1 } t.scan() t.expect({ r = 50 }, 0.2)");
}

#define STARTS                                                                                          \
    "block 'STARTS' { keys = { limit = { type = 'int', default = 2 }, rest = { type = 'duration' } }, " \
    "state = { count = 0, _was = false }, inputs = { 'running: bool' }, "                               \
    "methods = { clear = function(self) self.count = 0 end }, call = function(self, running)\n"         \
    "if running and not self._was then self.count = self.count + I.word end self._was = running "       \
    "return self.count >= self.limit, self.rest end }\n"

static void a_users_block_has_keys_state_and_methods(void **state) {
    assert_scenario("",
                    STARTS "local a, b = STARTS 'a' { rest = '1m', retain = true }, STARTS 'b' { rest = '1s' }"
                           "return function() if I.y then a:clear() end M.q, M.r = a(I.x) M.q2 = b(I.x) end",
                    "t.set { x = true, word = 1 } t.scan(5) t.expect { q = false, r = 60 } t.restart() t.scan()"
                    "t.expect { q = true, q2 = false } t.set { y = true } t.scan() t.expect { q = false }");
    assert_scenario_fails("", STARTS "local a = STARTS 'a' { rest = '1m', limt = 1 }", "",
                          "logic.lua:3: STARTS \"a\": unknown key \"limt\"");
    assert_scenario_fails("", STARTS "local a = STARTS 'a' {}", "", "rest is missing");
    assert_scenario_fails("",
                          "local a = block 'B' { state = { n = 0 }, call = function(self) self.n = 0.5 end } 'a' {} "
                          "return function() a() end",
                          "t.scan()", "start it as 0.0 to allow fractions");
    assert_scenario_fails("", "block 'B' { state = { list = {} }, call = print }", "",
                          "must start as true, false or a finite number");
}

static void a_blocks_result_is_no_member(void **state) {
    assert_scenario_fails("", "local b = DEBOUNCE 'b' { pt = '1s' } return function() M.q = not b.Q end", "t.scan()",
                          "DEBOUNCE \"b\" has no member \"Q\"");
    assert_scenario_fails("", "local b = TOTALISER 'b' { counter = 'count' } return function() M.q = not b.total end",
                          "t.scan()", "has no member \"total\"");
}

static void a_declaration_that_is_wrong_or_half_made_is_refused(void **state) {
    assert_scenario_fails("", "local t = {} t.t = t pcall(ALARM 'b', t) return function() end", "",
                          "a table must follow");
    assert_scenario_fails("local t = { 1, a = 2 } t[2] = t pcall(memory 'm', t)", "return function() end", "",
                          "a table must follow");
    assert_scenario_fails("", "TON('b', { pt = '1s' })", "", "TON \"name\" { ... }");
    assert_scenario_fails("", "SCHEDULE 'b' { from = '6:00', to = '7:00', days = {} }", "", "days is empty");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(timers_are_exact_to_the_scan),
        cmocka_unit_test(elapsed_time_starts_at_zero_and_stops_at_the_preset),
        cmocka_unit_test(timers_ignore_the_wall_clock_and_run_for_years),
        cmocka_unit_test(a_retained_timer_goes_on_after_a_restart_without_the_time_between),
        cmocka_unit_test(edges_and_latches_follow_the_standard),
        cmocka_unit_test(counters_count_edges),
        cmocka_unit_test(a_block_takes_no_number_for_a_bool),
        cmocka_unit_test(hysteresis_works_in_both_directions),
        cmocka_unit_test(a_ramp_and_a_filter_follow_time),
        cmocka_unit_test(an_hour_meter_counts_running_time_and_starts),
        cmocka_unit_test(a_schedule_over_midnight_belongs_to_the_day_it_starts),
        cmocka_unit_test(a_schedule_keeps_to_local_time_when_the_clocks_change),
        cmocka_unit_test(a_pid_settles_a_tank),
        cmocka_unit_test(a_pid_leaves_saturation_at_once),
        cmocka_unit_test(a_pid_leaves_manual_without_a_bump_and_gives_no_derivative_kick),
        cmocka_unit_test(a_users_block_has_keys_state_and_methods),
        cmocka_unit_test(a_blocks_result_is_no_member),
        cmocka_unit_test(a_declaration_that_is_wrong_or_half_made_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
