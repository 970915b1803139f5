#include "tests/unit/support.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

void assert_contains(const char *text, const char *part) {
    if (!text || !strstr(text, part))
        fail_msg("expected to find `%s` in `%s`", part, text ? text : "NULL");
}

void assert_near(double actual, double expected, double tolerance) {
    if (!(fabs(actual - expected) <= tolerance))
        fail_msg("%.17g is not within %g of %.17g", actual, tolerance, expected);
}

uint64_t dice_roll(uint64_t *state, uint64_t bound) {
    uint64_t mixed = *state += UINT64_C(0x9e3779b97f4a7c15);
    mixed = (mixed ^ mixed >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94d049bb133111eb);
    return (mixed ^ mixed >> 31) % bound;
}

sources *sources_from(const char *declarations, const char *logic) {
    const char *task = strstr(declarations, "task \"") ? "" : "task 'main' { period = '10ms', program = 'logic.lua' }";
    char *text = memory_format("project 'trial' {}\n%s\n%s\n", declarations, task);
    sources *files = sources_new(NULL);
    sources_add(files, "project.lua", text);
    sources_add(files, "logic.lua", logic);
    free(text);
    return files;
}

project *project_from(const char *declarations) {
    report problems = {0};
    project *loaded = project_load(sources_from(declarations, "return function() end"), &problems);
    if (problems.errors)
        fail_msg("%s", report_text(&problems));
    report_clear(&problems);
    return loaded;
}

void assert_refused(const char *declarations, const char *expected) {
    report problems = {0};
    project_free(project_load(sources_from(declarations, "return function() end"), &problems));
    char *text = report_text(&problems);
    assert_contains(text, expected);
    assert_true(problems.errors > 0);
    free(text);
    report_clear(&problems);
}

void assert_all_refused(const char *before, const char *after, const mistake *cases, size_t count) {
    for (size_t i = 0; i < count; i++) {
        char *text = memory_format("%s%s%s", before, cases[i].text, after);
        assert_refused(text, cases[i].message);
        free(text);
    }
}
