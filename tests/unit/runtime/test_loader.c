#include "runtime/engine/logic.h"
#include "runtime/project/changes.h"
#include "tests/unit/support.h"

#include <stdlib.h>

#define BUS "bus 'b' { driver = 'modbus-rtu', port = '/dev/null', baud = 19200 } "
#define WIRING BUS "device 'a' { bus = 'b', profile = 's3103' } device 'r' { bus = 'b', profile = 'ut5510a' }\n"

static void defaults_are_as_documented(void **state) {
    project *loaded = project_from(
        WIRING
        "input 'level' { from = 'a.ai1' } output 'pump' { to = 'r.do1' } memory 'n' { type = 'int' }"
        "task \"fast\" { period = '1ms', program = 'logic.lua' } task 'slow' { period = '1s', program = 'logic.lua' }");
    assert_string_equal(loaded->listen, "127.0.0.1:8080");
    assert_int_equal(loaded->retain_interval, SECOND);
    assert_int_equal(loaded->tasks[0].watchdog, 250 * MILLISECOND);
    assert_int_equal(loaded->tasks[1].watchdog, 10 * SECOND);
    assert_int_equal(loaded->tasks[0].heap_bytes, 4 << 20);
    assert_true(loaded->tasks[0].priority > loaded->tasks[1].priority);
    assert_int_equal(project_tag(loaded, "level")->type, TYPE_REAL);
    assert_string_equal(project_tag(loaded, "level")->unit, "mA");
    assert_int_equal(project_tag(loaded, "pump")->type, TYPE_BOOL);
    assert_int_equal(project_tag(loaded, "n")->task, 0);
    project_free(loaded);
}

static void order_does_not_matter_and_loops_may_reuse_a_table(void **state) {
    project *loaded =
        project_from("local keys = {} for n = 1, 4 do keys.from = 'r.di' .. n input('in' .. n)(keys) end " WIRING);
    assert_string_equal(project_tag(loaded, "in1")->point->name, "di1");
    assert_string_equal(project_tag(loaded, "in4")->point->name, "di4");
    project_free(loaded);
}

static void scaling_works_both_ways(void **state) {
    project *loaded =
        project_from(BUS "profile 'p' { points = { v = { table = 'holding', address = 0, writable = true } } }"
                         "device 'd' { bus = 'b', profile = 'p' } output 'valve' { to = 'd.v', scale = { raw = { 4000, "
                         "20000 }, eng = { 100, 0 } } }");
    const tag *valve = project_tag(loaded, "valve");
    assert_int_equal(tag_to_point(valve, (scalar){.r = 25}).i, 16000);
    assert_near(tag_from_point(valve, (scalar){.i = 16000}).r, 25, 0);
    assert_int_equal(tag_to_point(valve, (scalar){.r = -1e300}).i, INT64_MAX);
    project_free(loaded);
}

static void each_mistake_is_named_with_its_line_and_mend(void **state) {
    static const mistake cases[] = {
        {"input 'level' {\n from = 'a.ai1',\n unti = 'm' }",
         "project.lua:5: input \"level\": unknown key \"unti\" (did you mean \"unit\"?)"},
        {"input 'level' { from = 'a.ai1', -- raw = \n scale = { eng = { 0, 5 },\n raw = { 4, 4 } } }",
         "project.lua:5: input \"level\": scale: raw must be two different"},
        {"input 'level' { from = 'a.ai13' }", "project.lua:3: input \"level\": device \"a\" has no point \"ai13\""},
        {"input 'level' { from = 'a.ai1', poll = 100 }", "has no unit, so it is ambiguous: write \"100ms\""},
        {"input 'level' { from = 'a.ai1', invert = true }", "invert is for true and false"},
        {"input 'level' { }", "from is missing"},
        {"input 'level' { 'a.ai1' }", "has no key"},
        {"input 'level'", "a table must follow"},
        {"input { from = 'a.ai1' }", "input needs a name in quotes"},
        {"inptu 'level' {}", "project.lua:3: unknown global \"inptu\" (did you mean \"input\"?)"},
        {"input '水位' { from = 'a.ai1' }", "other text belongs in `description`"},
        {"input 'x' { from = 'r.di1' }\nmemory 'x' { type = 'int' }",
         "project.lua:4: memory \"x\": the name is taken by the input at project.lua:3"},
        {"output 'p' { to = 'r.do1', safe = 0 }", "safe must be true or false, not 0"},
        {"output 'p' { to = 'r.do1' } output 'q' { to = 'r.do1' }", "\"p\""},
        {"input 'level' { from = 'a.ai1' } output 'p' { to = 'r.do1', needs = { 'levle' } }",
         "(did you mean \"level\"?)"},
        {"output 'p' { to = 'r.do1', needs = 'level' }", "needs must be a list"},
        {"output 'p' { to = 'r.do1', task = 'mian' }", "there is no task \"mian\" (did you mean \"main\"?)"},
        {"memory 'm' { type = 'float' }", "type must be \"bool\", \"int\" or \"real\""},
        {"memory 'm' { type = 'int', init = 1.5 }", "init must be a whole number"},
        {"memory 'm' { type = 'real', init = 0/0 }", "init must be a finite number"},
        {"memory 'm' { type = 'real', init = 9, max = 5 }", "outside min and max"},
        {"memory 'm' { type = 'real', description = ('x'):rep(1001) }", "limit of 1000 bytes"},
        {"local t = {} t.t = t memory 'm' (t)", "holds itself"},
        {"task \"t\" { period = '100us', program = 'logic.lua' }", "period must be at least 250us"},
        {"task \"t\" { period = '1s', program = 'logic.lua', heap = '4' }", "heap must be a size"},
        {"for n = 1, 17 do task('t' .. n) { period = '1s', program = 'logic.lua' } end", "the limit is 16"},
        {"project 'again' {}", "one too many"},
        {"memory “m” {}", "project.lua:3: \"“\" is a curly quote: type a plain \" instead"},
        {"memory \"m” {}", "\"”\" is a curly quote"},
        {"memory 'm' { type = 'int'， unit = '，' }", "full-width punctuation or text: type a plain , instead"},
        {"memory\xC2\xA0'm' {}", "no-break space"},
        {"local s = ('x'):rep(1 << 30)", "out of memory"},
    };
    assert_all_refused(WIRING, "", cases, COUNT_OF(cases));
}

static char *errors_of(const char *declarations, const char *program_text, size_t expected_count) {
    report problems = {0};
    logic loaded;
    assert_false(logic_load(&loaded, sources_from(declarations, program_text), &problems));
    assert_int_equal(problems.errors, expected_count);
    char *text = report_text(&problems);
    report_clear(&problems);
    logic_clear(&loaded);
    return text;
}

static void all_errors_come_in_one_go_and_in_order(void **state) {
    char *text = errors_of("memory 'z' { type = 1 }\nmemory 'a' { type = 'int', retain = 'yes' }",
                           "local a = TON 'a' { pt = 5 }\nlocal b = CTU 'b' {}\nreturn function() end", 4);
    assert_string_equal(text,
                        "logic.lua:1: TON \"a\": pt = 5 has no unit, so it is ambiguous: write \"5ms\" or \"5s\"\n"
                        "logic.lua:2: CTU \"b\": pv is missing: add it, as in pv = 10\n"
                        "project.lua:2: memory \"z\": type must be \"bool\", \"int\" or \"real\", not 1\n"
                        "project.lua:3: memory \"a\": retain must be true or false, not the text \"yes\"");
    free(text);
}

static void a_program_must_compile_and_return_a_function(void **state) {
    static const char *const cases[][2] = {
        {"\nreturn function(", "logic.lua:2:"},
        {"local a = 1\nlocal b = 2\n", "logic.lua:2: the file must end by returning the function"},
        {"M.m = 1 return function() end", "only in a scan"},
        {"local a = TON 'a' {} local b = TOF 'a' {} return function() end", "a TON of task \"main\" has that name"},
        {"local a = TON 'a' return function() end", "a table must follow"},
        {"require '../secret'", "inside the project"},
        {"require 'absent'", "logic.lua:1: there is no file absent.lua"},
        {"\x1bLua", "logic.lua:1: unexpected symbol"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char *text = errors_of("memory 'm' { type = 'int' }", cases[i][0], 1);
        assert_contains(text, cases[i][1]);
        free(text);
    }
}

static char *changes_between(const char *before, const char *after) {
    project *running = project_from(before), *next = project_from(after);
    report problems = {0};
    project_check_changes(running, next, &problems);
    char *text = report_text(&problems);
    report_clear(&problems);
    project_free(running);
    project_free(next);
    return text;
}

static void a_reload_may_change_memory_and_texts_but_not_wiring(void **state) {
    static const char before[] = WIRING "input 'x' { from = 'r.di1' } memory 'm' { type = 'int' }";
    char *text = changes_between(
        before, "input 'x' { description = 'new', from = 'r.di1' } memory 'k' { type = 'real' }" WIRING);
    assert_string_equal(text, "");
    free(text);
    text = changes_between(before, WIRING "input 'x' { from = 'r.di2' } input 'y' { from = 'r.di1' }");
    assert_contains(text, "input \"x\" has changed; a reload cannot do that: restart the controller");
    assert_contains(text, "input \"y\" is new");
    free(text);
    text = changes_between(before, WIRING);
    assert_contains(text, "input \"x\" is gone");
    free(text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(defaults_are_as_documented),
        cmocka_unit_test(order_does_not_matter_and_loops_may_reuse_a_table),
        cmocka_unit_test(scaling_works_both_ways),
        cmocka_unit_test(each_mistake_is_named_with_its_line_and_mend),
        cmocka_unit_test(all_errors_come_in_one_go_and_in_order),
        cmocka_unit_test(a_program_must_compile_and_return_a_function),
        cmocka_unit_test(a_reload_may_change_memory_and_texts_but_not_wiring),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
