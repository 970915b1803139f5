#include "tests/unit/runtime/scenario.h"

#include "runtime/engine/logic.h"
#include "runtime/trial/suite.h"

#include <stdlib.h>

static const char wiring[] =
    "bus 'b' { driver = 'modbus-rtu', port = '/dev/null', baud = 19200 } "
    "profile 'p' { points = { level = { table = 'input', address = 0, type = 'f32' }, "
    "word = { table = 'input', address = 2 }, lamp = { table = 'coil', address = 0, writable = true }, "
    "speed = { table = 'holding', address = 0, writable = true } } } "
    "device 'd' { bus = 'b', profile = 'p' } device 's' { bus = 'b', profile = 's3301' } "
    "input 'x' { from = 's.di1' } input 'y' { from = 's.di2' } input 'z' { from = 's.di3' } "
    "input 'level' { from = 'd.level' } input 'count' { from = 's.count1' } input 'word' { from = 'd.word' } "
    "memory 'q' { type = 'bool' } memory 'q2' { type = 'bool' } memory 'n' { type = 'int' } "
    "memory 'r' { type = 'real' } memory 'r2' { type = 'real' }";

typedef struct {
    report problems;
    int tests;
} outcome;

static void take_result(void *context, const test_result *result) {
    outcome *seen = context;
    seen->tests++;
    if (result->failure)
        report_error(&seen->problems, (place){NULL, 0}, "%s", result->failure);
}

/* What went wrong, or "". For free(). */
static char *play(const char *declarations, const char *program_text, const char *steps) {
    char *whole = memory_format("%s %s", wiring, declarations);
    char *test = memory_format("test('scenario', function(t) %s end)", steps);
    sources *files = sources_from(whole, program_text);
    sources_add(files, "tests/scenario.lua", test);
    sources_add(files, "other.lua", "return function() M.echo = M.n end");
    outcome seen = {0};
    logic loaded;
    if (logic_load(&loaded, files, &seen.problems)) {
        suite_run(loaded.map, take_result, &seen);
        assert_int_equal(seen.tests, 1);
    }
    char *text = seen.problems.errors ? report_text(&seen.problems) : memory_format("%s", "");
    report_clear(&seen.problems);
    logic_clear(&loaded);
    free(whole);
    free(test);
    return text;
}

void assert_scenario(const char *declarations, const char *program_text, const char *steps) {
    char *text = play(declarations, program_text, steps);
    assert_string_equal(text, "");
    free(text);
}

void assert_scenario_fails(const char *declarations, const char *program_text, const char *steps,
                           const char *expected) {
    char *text = play(declarations, program_text, steps);
    assert_contains(text, expected);
    free(text);
}
